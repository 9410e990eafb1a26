"""Every column of a file with the role that it was given, also of a file that is refused."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emg_acquisition.formats._columns.roles import GYRO_NAMES, Column, Role
from emg_acquisition.formats._columns.watch import WATCHER, Seen
from emg_acquisition.formats._text.cells import parse_number
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.formats.reader import read_recording
from emg_core.errors import EmgError
from emg_core.recording import LABEL, Array, Recording

EMG, TARGET, SENSOR, TIME, SKIPPED = ROLES = ("EMG", "Targets", "Further sensors", "Time", "Skipped")
_ROLES = {Role.EMG: EMG, Role.MOTION: TARGET, Role.LABEL: TARGET, Role.TIME: TIME, Role.CLOCK: TIME}
_WHYS = {Role.COUNTER: "a row index", Role.TEXT: "text", Role.UNNAMED: "it has no name"}
_MOST_PARSED = 20_000


@dataclass(frozen=True)
class Shown:
    role: str  # one of ROLES
    name: str
    values: Array  # numbers, or texts
    seconds: float | None = None  # how long they last, if they have a clock
    unit: str = ""
    remark: str = ""  # why it was skipped, or what the file calls it
    rows: int = 0  # in the file; `values` may be thinned


@dataclass(frozen=True)
class Survey:
    columns: list[Shown]
    recording: Recording | None
    refusal: EmgError | None = None


def survey(path: str | Path, options: ReadOptions) -> Survey:
    """What is used is shown as the recording has it. Raises if reading fails before any column is known."""
    seen: Seen = []
    token = WATCHER.set(seen)
    try:
        recording = read_recording(path, options)
    except EmgError as error:
        if not seen:
            raise
        return Survey(
            [_as_in_the_file(column, cells, _ROLES.get(column.role, SKIPPED)) for column, cells in seen], None, error
        )
    finally:
        WATCHER.reset(token)
    titles = {column.name: column.title for column, _ in seen if column.essential or column.role is Role.LABEL}
    shown = _used(recording, titles)
    used = {each.name for each in shown}
    for column, cells in seen:
        if column.feed and column.feed.sensor in recording.sensors:
            continue
        if column.role not in (Role.EMG, Role.MOTION, Role.LABEL) or column.name not in used:
            shown.append(_as_in_the_file(column, cells, TIME if _ROLES.get(column.role) == TIME else SKIPPED))
    return Survey(shown, recording)


def _used(recording: Recording, titles: dict[str, str]) -> list[Shown]:
    def one(role: str, name: str, values: Array, unit: str = "") -> Shown:
        remark = f"from '{titles[name]}'" if role != EMG and titles.get(name, name) != name else ""
        return Shown(role, name, values, recording.duration_s, unit, remark)

    info = recording.info
    shown = [one(EMG, name, values, info.unit) for name, values in zip(info.channels, recording.emg.T, strict=True)]
    shown += [one(TARGET, name, v.astype(str) if name == LABEL else v) for name, v in recording.targets.items()]
    if recording.gyro_dps is not None:
        shown += [one(TARGET, name, values) for name, values in zip(GYRO_NAMES, recording.gyro_dps.T, strict=True)]
    times = np.arange(len(recording)) / info.rate_hz
    for name, sensor in recording.sensors.items():
        newest = np.searchsorted(sensor.times, times, "right") - 1
        present = (newest >= 0) & (times - sensor.times[newest] < 5 / sensor.info.rate_hz)
        for channel, values in zip(sensor.info.channels, sensor.samples.T, strict=True):
            shown.append(one(SENSOR, f"{name}/{channel}", np.where(present, values[newest], np.nan), sensor.info.unit))
    return shown


def _as_in_the_file(column: Column, cells: Array, role: str) -> Shown:
    why = (column.why or _WHYS.get(column.role, "see the notes")) if role == SKIPPED else ""
    values = cells.astype(float) if cells.dtype.kind in "biuf" else _parsed(cells[:: 1 + len(cells) // _MOST_PARSED])
    return Shown(role, column.title or column.name or "unnamed", values, None, "", why, len(cells))


def _parsed(cells: Array) -> Array:
    """Numbers, if most of the cells that are filled hold one. The reader does not parse what it skips."""
    texts = [str(cell).strip() for cell in cells]
    numbers = np.full(len(texts), np.nan)
    for k, text in enumerate(texts):
        with contextlib.suppress(ValueError):
            numbers[k] = parse_number(text, "," if "," in text else ".")
    return numbers if 2 * np.isfinite(numbers).sum() >= sum(map(bool, texts)) else np.array(texts, object)
