"""What each column is, from its name and unit."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from emg_acquisition.errors import EmgError, unknown_name
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.formats.units import DEGREES, DEGREES_PER_SECOND, EMG_UNITS, SECONDS, normalise_unit
from emg_acquisition.recording import LABEL, MAX_CHANNELS, UNNAMED_JOINT

SKIP = "-"
GYRO_NAMES = ("gyro_x_dps", "gyro_y_dps", "gyro_z_dps")
_TIMES = frozenset({"time", "t", "timestamp", "time_stamp", "elapsed", "elapsed_time"})
_COUNTERS = re.compile(r"#|index|idx|counter|unnamed:_0(\.\d+)?|(sample|row|frame)(_?(index|number|no|counter))?")
_BRACKETS = re.compile(r"(.*)[(\[\uff08]([^()\[\]\uff08]*)[)\]\uff09]", re.DOTALL)
_MOTION = {**dict.fromkeys(DEGREES, "deg"), **dict.fromkeys(DEGREES_PER_SECOND, "dps")}


class Role(Enum):
    EMG = auto()
    TIME = auto()
    LABEL = auto()
    MOTION = auto()  # a joint's angle or speed, or an axis of the gyroscope
    COUNTER = auto()
    TEXT = auto()  # remarks, under a name that would otherwise mean EMG
    UNNAMED = auto()
    SKIPPED = auto()


@dataclass(frozen=True)
class Column:
    role: Role
    name: str
    unit: str = ""

    @property
    def numeric(self) -> bool:
        return self.role in (Role.EMG, Role.TIME, Role.MOTION)


def describe(title: str, unit: str = "") -> Column:
    """The column with this title. A unit in the title wins over `unit`."""
    name, unit = title.strip(), normalise_unit(unit)
    if (match := _BRACKETS.fullmatch(name)) and match[1].strip() and normalise_unit(match[2]):
        name, unit = match[1].strip(), normalise_unit(match[2])
    if name in ("", SKIP):
        return Column(Role.SKIPPED if name else Role.UNNAMED, name)
    key = re.sub(r"[\s_-]+", "_", name.lower())
    stem, _, ending = key.rpartition("_")
    suffix = normalise_unit(ending)
    if key == LABEL:
        return Column(Role.LABEL, LABEL)
    if key in _TIMES:
        return Column(Role.TIME, "time", unit if unit in SECONDS else "")
    if suffix in SECONDS and (stem in _TIMES or (not stem and (len(key) > 2 or key == "ms"))):
        return Column(Role.TIME, "time", suffix)
    if unit not in EMG_UNITS:
        if _COUNTERS.fullmatch(key):
            return Column(Role.COUNTER, name)
        if suffix in _MOTION:
            return Column(Role.MOTION, f"{stem or UNNAMED_JOINT}_{_MOTION[suffix]}", suffix)
        if unit in _MOTION:
            return Column(Role.MOTION, f"{key}_{_MOTION[unit]}", unit)
        unit = suffix if suffix in ("mV", "uV") else ""
    return Column(Role.EMG, name, unit)


def assign_roles(
    titles: Sequence[str], units: Sequence[str], width: int, options: ReadOptions, worded: Sequence[int] = ()
) -> list[Column]:
    """The `width` columns of a file, renamed by --columns and narrowed by --channels. `worded` ones hold words."""
    units = units or [""] * width
    if options.columns:
        given = len(options.columns)
        if given > width or any(titles[given:]):
            raise EmgError(f"--columns names {given} columns, but the file has {width}; write - for one to skip")
        if titles:  # a new name keeps the unit of the old one
            units = [describe(title, unit).unit for title, unit in zip(titles, units, strict=True)]
        titles = [*options.columns, *[""] * (width - given)]
    elif not titles:
        raise EmgError(f"found no header row; name the {width} columns with --columns, such as time,biceps,label")
    columns = [describe(title, unit) for title, unit in zip(titles, units, strict=True)]
    if columns[0].role is Role.UNNAMED:  # as pandas writes its index
        columns[0] = Column(Role.COUNTER, "")
    for k in worded:
        if columns[k].role is Role.EMG and not columns[k].unit and not options.channels:
            columns[k] = replace(columns[k], role=Role.TEXT)
    columns = _keep_channels(columns, options.channels)
    used = Counter(column.name for column in columns if column.numeric or column.role is Role.LABEL)
    for name, count in used.items():
        if count > 1:
            raise EmgError(f"{count} columns stand for '{name}'; rename or skip all but one with --columns")
    channels = sum(column.role is Role.EMG for column in columns)
    if not 0 < channels <= MAX_CHANNELS:
        raise EmgError(f"expected 1 to {MAX_CHANNELS} EMG columns, found {channels}; check --columns and --channels")
    return columns


def find_channel(wanted: str, names: Sequence[str]) -> str:
    """The channel that --channels means: the exact name, or else the only one in another letter case."""
    if wanted in names:
        return wanted
    matches = [name for name in names if name.casefold() == describe(wanted).name.casefold()]
    if len(matches) != 1:
        raise unknown_name("--channels name", wanted, names)
    return matches[0]


def _keep_channels(columns: list[Column], wanted: Sequence[str]) -> list[Column]:
    if not wanted:
        return columns
    names = [column.name for column in columns if column.role is Role.EMG]
    kept = {find_channel(name, names) for name in wanted}
    if len(kept) < len(wanted):
        raise EmgError("--channels names a channel twice; name each once")
    return [replace(c, role=Role.SKIPPED) if c.role is Role.EMG and c.name not in kept else c for c in columns]
