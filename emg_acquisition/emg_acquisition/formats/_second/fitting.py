"""Placing a second file on the EMG's clock, or refusing it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emg_acquisition.formats._columns.roles import GYRO_NAMES, listed
from emg_acquisition.formats._second.tracks import Second
from emg_acquisition.formats._time.joining import at_samples, labels_at_samples, motion_sensor, with_sensors
from emg_core.errors import EmgError
from emg_core.recording import LABEL, MOTION_AXES, Array, Recording, true_runs
from emg_core.units import SECONDS

_SPARE_ROWS = 5  # by which a file at the EMG's rate may be longer or shorter
_SPARE_SHARE, _SPARE_S = 0.05, 0.1  # by which two durations may differ and count as equal
_USUAL_HZ = (10, 20, 25, 30, 40, 50, 60, 75, 90, 100, 120, 125, 128, 150, 200, 240, 250, 256, 300, 500, 512, 1000, 2000)
_DATED_S = 1e8  # later times are dates


def joined(recording: Recording, seconds: Sequence[Second]) -> Recording:
    givers: dict[str, str] = {}
    for second in seconds:
        for name in second.tracks:
            if name in givers:
                raise EmgError(f"{givers[name]} and {second.file.path} both give {name}; leave one --with out")
            givers[name] = second.file.path
        recording = _joined(recording, second)
    return recording


def _joined(recording: Recording, second: Second) -> Recording:
    path, rate_hz, count = second.file.path, recording.info.rate_hz, len(recording)
    notes = list(second.notes)
    scale = _seconds_per_step(recording, second, notes)
    zero, how = _zero(recording, second, scale)

    def places(times: Array) -> Array:
        return np.round((times * scale - zero) * rate_hz, 3)

    targets = {}
    for name, track in second.tracks.items():
        if name == LABEL:
            ends = None if track.ends is None else places(track.ends)
            targets[name] = labels_at_samples(places(track.times), track.values, count, rate_hz, ends)
        else:
            targets[name] = at_samples(places(track.times), track.values, count, rate_hz)
    notes += _gaps({name: np.isnan(values) for name, values in targets.items() if name != LABEL}, rate_hz)
    notes.insert(0, f"gives {listed([*targets, *second.sensors]) or 'nothing'}, {how}")
    if replaced := [name for name in (*targets, *second.sensors) if name in (*recording.targets, *recording.sensors)]:
        notes.append(f"it replaces the recording's own {listed(replaced)}")
    gyro = recording.gyro_dps
    if any(name in targets for name in GYRO_NAMES):
        notes += [f"no {name} column: taken as 0" for name in GYRO_NAMES if name not in targets]
        gyro = np.column_stack([targets.pop(name, np.zeros(count)) for name in GYRO_NAMES])
    sensors = {
        name: motion_sensor(dict(zip(MOTION_AXES, track.values.T, strict=True)), track.times * scale - zero)
        for name, track in second.sensors.items()
    }
    notes = [*recording.notes, *(f"{path}: {note}" for note in notes)]
    recording = replace(recording, targets=recording.targets | targets, gyro_dps=gyro, notes=tuple(notes))
    return with_sensors(recording, sensors)


def _gaps(missing: dict[str, Array], rate_hz: float) -> list[str]:
    holed = {name: runs for name, rows in missing.items() if (runs := true_runs(rows))}
    if not holed:
        return []
    runs = next(iter(holed.values()))
    lost_s = sum(stop - start for start, stop in runs) / rate_hz
    return [
        f"{listed(list(holed))}: no value for {lost_s:.3g} s in {len(runs)} gap(s), the first "
        f"{runs[0][0] / rate_hz:.6g} s in; that is not trained on"
    ]


def _seconds_per_step(recording: Recording, second: Second, notes: list[str]) -> float:
    """What the file's times count: seconds, a unit that it does not state, or rows."""
    first, end = second.span
    if second.counts == "rows":
        return 1 / _rate_by_duration(recording, end - first, second)
    if second.counts == "s":
        return 1.0
    fitting = (unit for unit, size in SECONDS.items() if (end - first) * size < 100 * recording.duration_s)
    if (unit := next(fitting, "s")) != "s":
        notes.append(f"its times have no unit and were read as {unit}")
    return SECONDS[unit]


def _rate_by_duration(recording: Recording, rows: float, second: Second) -> float:
    """Any number of rows lasts as long as the EMG at some rate, so the rate must be one that a device has."""
    emg_hz, duration_s = recording.info.rate_hz, recording.duration_s
    if abs(rows - len(recording)) <= _SPARE_ROWS:
        return emg_hz
    rate_hz = rows / duration_s
    nearest = min((emg_hz, *_USUAL_HZ), key=lambda hz: abs(math.log(hz / rate_hz)))
    likely: list[float] = [nearest, emg_hz / max(1, round(emg_hz / rate_hz))]
    likely += [] if 0.7 < rate_hz / emg_hz < 1.4 else [round(rate_hz)]
    for hz in likely:
        if hz and abs(rows - hz * duration_s) <= max(1.01, 0.002 * rows):
            return hz
    raise EmgError(
        f"it lasts {duration_s:.6g} s, but {second.file.path} has no times, and its {rows:.0f} rows last "
        f"{rows / nearest:.6g} s at {nearest:g} Hz; if it is this take's, give its rate: --with-rate {rate_hz:.6g} "
        "makes them equal"
    )


def _zero(recording: Recording, second: Second, scale: float) -> tuple[float, str]:
    """The time in the second file of the EMG's first sample, and how that was found."""
    file, start_s, emg_s = second.file, recording.start_s, recording.duration_s
    first, end = (time * scale for time in second.span)
    own_s = end - first
    spare_s = max(_SPARE_S, _SPARE_SHARE * max(own_s, emg_s))
    equal = abs(own_s - emg_s) <= spare_s
    one_is_dated = (abs(first) > _DATED_S) != (abs(start_s) > _DATED_S)
    if file.same_start or second.counts == "rows" or (equal and (one_is_dated or not second.has_clock)):
        zero, how = first, "taken to start with the EMG"
        how += f" and to last as long, at {1 / scale:.6g} Hz" if second.counts == "rows" else ""
    elif second.has_clock or not (file.rate_hz or abs(start_s) > _DATED_S):
        zero, how = start_s, "by its times"
    else:
        zero, how = first, "taken to start with the EMG"
    zero -= file.offset_s or 0
    how += f", {file.offset_s:+g} s" if file.offset_s else ""
    late_s = first - zero
    shared_s = min(late_s + own_s, emg_s) - max(late_s, 0)
    inside = shared_s >= min(own_s, emg_s) - _SPARE_S
    if second.is_events:
        fits = -emg_s < late_s < emg_s and late_s + own_s <= emg_s + spare_s and late_s + own_s >= 0
    else:
        # One that was cut from the other keeps its times. Two that both start at 0 show no common clock.
        fits = (equal and shared_s > emg_s / 2) or (inside and abs(late_s) > spare_s and shared_s > 0)
    if fits or ((file.offset_s is not None or file.same_start) and shared_s > 0):
        return zero, how
    way_on = "--with-offset start" if shared_s <= 0 else "--with-offset 0"
    way_on += " joins them at their starts" if shared_s <= 0 else " joins what they share"
    raise EmgError(
        f"it lasts {emg_s:.6g} s, from {start_s:.12g} s, and {file.path} lasts {own_s:.6g} s, from "
        f"{start_s + late_s:.12g} s, so they do not fit; if they are one take, {way_on}, "
        "and another number shifts the second file by so many seconds"
    )
