"""The one rule for several sensors: a row of the first device gets each other's newest row that is no later."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from emg_core.errors import EmgError
from emg_core.gaps import bridged
from emg_core.recording import Array, Recording, Sensor, finite_rows, true_runs
from emg_core.units import SAME_MOMENT_S
from emg_features._motion import Motion, MotionStream
from emg_features.front_end import FrontEnd, Rows
from emg_features.matching import match

_STALE_S, _STALE_STEPS = 0.1, 3


class Joined(NamedTuple):
    indices: Array  # of the first device's newest sample in each row
    values: Array
    activity: Array  # of the most active device


class _Stamped(NamedTuple):
    times: Array
    values: Array
    activity: Array


def _stale_after_s(part: FrontEnd | Motion) -> float:
    return max(_STALE_S, _STALE_STEPS * part.step_s)


def fitted_sensors(front_end: FrontEnd, recording: Recording) -> dict[str, Sensor]:
    """The sensors that this front end reads, in its channel order and unit."""
    fitted = {}
    for name, part in front_end.sensors.items():
        if name not in recording.sensors:
            found = ", ".join(recording.sensors) or "none"
            raise EmgError(f"{recording.name} lacks the sensor {name}, which the model reads (its sensors: {found})")
        sensor = recording.sensors[name]
        try:
            if isinstance(part, Motion):
                samples = sensor.samples[:, part.columns_in(sensor.info.channels)]
            else:
                samples = match(part.info, sensor.info).apply(sensor.samples)
        except EmgError as error:
            raise EmgError(f"the sensor {name} of {recording.name} does not fit: {error}") from error
        fitted[name] = Sensor(part.info, samples, sensor.times)
    return fitted


def unbroken_stretches(device: Sensor) -> list[tuple[int, Array]]:
    """Each with its first index."""
    emg = bridged(device.samples, device.info.rate_hz)
    return [(start, emg[start:stop]) for start, stop in true_runs(finite_rows(emg))]


class Join:
    """One recording's further sensors, ready for the first device's rows."""

    def __init__(self, front_end: FrontEnd, recording: Recording) -> None:
        assert front_end.scale is not None
        self._scale, self._rate_hz = front_end.scale, recording.info.rate_hz
        self._parts: Mapping[str, FrontEnd | Motion] = front_end.sensors
        self._stamped = {
            name: _stamped(self._parts[name], sensor) for name, sensor in fitted_sensors(front_end, recording).items()
        }

    def __call__(self, rows: Rows) -> Joined:
        """A row for which a sensor is stale is left out."""
        times, fresh = rows.indices / self._rate_hz, np.ones(len(rows.indices), bool)
        values, activity = [rows.values], self._scale.activity(rows.levels)
        if not self._stamped:
            return Joined(rows.indices, rows.values, activity)
        for name, stamped in self._stamped.items():
            newest = np.searchsorted(stamped.times, times + SAME_MOMENT_S, side="right") - 1
            fresh &= times - stamped.times[newest] <= _stale_after_s(self._parts[name]) + SAME_MOMENT_S
            values.append(stamped.values[newest])
            activity = np.maximum(activity, stamped.activity[newest])
        return Joined(rows.indices[fresh], np.hstack(values)[fresh], activity[fresh])


def _stamped(part: FrontEnd | Motion, sensor: Sensor) -> _Stamped:
    pieces = [_Stamped(np.array([-np.inf]), np.zeros((1, len(part.names()))), np.zeros(1))]  # stale at any time
    if isinstance(part, Motion):
        known = finite_rows(sensor.samples)
        values = MotionStream(part, _stale_after_s(part)).process(sensor.times[known], sensor.samples[known])
        pieces.append(_Stamped(sensor.times[known], values, np.zeros(len(values))))
    else:
        assert part.scale is not None
        for start, signal in unbroken_stretches(sensor):
            if len((rows := part.start(start).process(signal)).indices):
                pieces.append(_Stamped(sensor.times[rows.indices], rows.values, part.scale.activity(rows.levels)))
    return _Stamped(*map(np.concatenate, zip(*pieces, strict=True)))
