"""Which of a recording's further sensors' rows go with a block of its first device."""

from __future__ import annotations

import math

import numpy as np

from emg_core.recording import Recording, Sensor
from emg_core.units import SAME_MOMENT_S


def due_with(recording: Recording, start: int, stop: int, from_the_outset: bool = False) -> dict[str, Sensor]:
    """Those after sample `start` - 1, up to sample `stop` - 1, timed from sample `start`."""
    rate_hz = recording.info.rate_hz
    after_s = -math.inf if from_the_outset else (start - 1) / rate_hz + SAME_MOMENT_S
    due = {}
    for name, sensor in recording.sensors.items():
        first, end = np.searchsorted(sensor.times, [after_s, (stop - 1) / rate_hz + SAME_MOMENT_S], "right")
        if end > first:
            due[name] = Sensor(sensor.info, sensor.samples[first:end], sensor.times[first:end] - start / rate_hz)
    return due
