"""Writing a recording as plain CSV."""

from __future__ import annotations

import csv
from itertools import zip_longest
from pathlib import Path

import numpy as np

from emg_acquisition.formats._columns.assign import assign_roles
from emg_acquisition.formats._columns.roles import GYRO_NAMES, Heading, Role, describe
from emg_acquisition.formats._columns.sensor_titles import titles_of
from emg_acquisition.formats._text.cells import csv_text
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError
from emg_core.files import atomic_path
from emg_core.recording import Array, Recording

_CHUNK_CELLS = 100_000


def write_csv(recording: Recording, path: str | Path) -> None:
    """Write a file that reads back with the same samples, names, unit and clock. An old file survives a failure."""
    titles = [_channel_title(name, recording.info.unit, path) for name in recording.info.channels]
    columns = list(recording.emg.T)
    if recording.gyro_dps is not None:
        titles += GYRO_NAMES
        columns += list(recording.gyro_dps.T)
    titles += recording.targets
    columns += recording.targets.values()
    for name, sensor in recording.sensors.items():
        titles += titles_of(name, sensor)
        columns += [(recording.start_s + sensor.times).round(12), *sensor.samples.T]
    if recording.sensors:
        _check_sensors_read_back(recording, titles, path)
    step = max(1, _CHUNK_CELLS // len(columns))
    with atomic_path(Path(path)) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *map(csv_text, titles)])
        for start in range(0, max(map(len, columns)), step):
            times = recording.times(np.arange(start, min(start + step, len(recording)))).round(12)
            cells = (_cells(column[start : start + step]) for column in columns)
            writer.writerows(zip_longest(_cells(times), *cells, fillvalue=""))


def _check_sensors_read_back(recording: Recording, titles: list[str], path: str | Path) -> None:
    feeds = [column.feed for column in assign_roles([Heading(title) for title in titles], ReadOptions(), [])]
    for name, sensor in recording.sensors.items():
        if [feed.channel for feed in feeds if feed and feed.sensor == name] != ["", *sensor.info.channels]:
            raise EmgError(f"cannot write {path}: the sensor '{name}' would not read back; rename it or its channels")


def _channel_title(name: str, unit: str, path: str | Path) -> str:
    title = f"{name} ({unit})" if unit else name
    if describe(title).role not in (Role.EMG, Role.OTHER):
        raise EmgError(f"cannot write {path}: a column called '{title}' would not read back as EMG; rename the channel")
    return title


def _cells(values: Array) -> list[str]:
    if values.dtype.kind != "f":
        return [csv_text(str(value)) for value in values.tolist()]
    # numpy prints the fewest digits that give the same value at the array's own precision.
    cells: list[str] = np.where(np.isfinite(values), values.astype(str), "").tolist()
    return cells
