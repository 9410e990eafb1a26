"""Bringing a stream that has its own times onto a recording, from a file's columns or a bag's topics alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emg_core.recording import MAX_RATE_HZ, MAX_SENSORS, MOTION_AXES, Array, Recording, Sensor, StreamInfo, finite_rows

SAME_MOMENT_S = 1e-6  # a reading this little after a sample still counts for it, live too
_PAUSE_STEPS = 5
_BRIDGED_STEPS, _LONGEST_BRIDGE_S = 4, 0.25


def on_sample_clock(stamps_s: Array, sample_stamps_s: Array, rate_hz: float) -> Array:
    """Stamps as `Sensor.times`: each keeps its place among those of the recording's samples, however they drift."""
    knots = np.maximum.accumulate(sample_stamps_s) + SAME_MOMENT_S
    inside = np.clip(stamps_s, knots[0], knots[-1])
    times: Array = np.interp(inside, knots, np.arange(len(knots)) / rate_hz + SAME_MOMENT_S) + (stamps_s - inside)
    return times


def at_samples(places: Array, values: Array, count: int, rate_hz: float) -> Array:
    """A target's readings at each of `count` samples. `places` rise, and are in samples after the first.

    Straight lines join the readings, but not over more than four of their usual intervals: a dropout stays NaN.
    """
    usual = max(float(np.median(np.diff(places))), 1.0) if len(places) > 1 else 1.0
    longest = max(min(_BRIDGED_STEPS * usual, _LONGEST_BRIDGE_S * rate_hz), 1.5 * usual)
    samples = np.arange(count)
    fenced = np.r_[places[0] - usual, places, places[-1] + usual]
    after = np.clip(np.searchsorted(fenced, samples), 1, len(fenced) - 1)
    known = (fenced[after] - fenced[after - 1] <= longest) & (samples > fenced[0]) & (samples < fenced[-1])
    return np.where(known | np.isin(samples, places), np.interp(samples, places, values), np.nan)


def motion_sensor(axes: Mapping[str, Array], times: Array) -> Sensor | None:
    """Of these MOTION_AXES, those that have values, and the readings in which none of them is missing."""
    channels = tuple(axis for axis in MOTION_AXES if axis in axes and np.isfinite(axes[axis]).any())
    if not channels:
        return None
    with np.errstate(over="ignore"):
        readings = np.column_stack([axes[axis] for axis in channels]).astype(np.float32)
    came = finite_rows(readings)
    steps = np.diff(times[came])
    if not steps.sum() > 0:
        return None
    usual = steps[steps <= _PAUSE_STEPS * steps.mean()].mean() or steps.mean()
    return Sensor(StreamInfo(min(float(f"{1 / usual:.4g}"), MAX_RATE_HZ), channels), readings[came], times[came])


def with_sensors(recording: Recording, found: Mapping[str, Sensor | None]) -> Recording:
    """The recording with those of these sensors that ran while it did, and a note for each other one."""
    sensors, notes = dict(recording.sensors), []
    for name, sensor in found.items():
        if sensor is None or not len(sensor.times):
            notes.append(f"the sensor '{name}' has under two whole readings and was left out")
        elif sensor.times[0] > recording.duration_s or sensor.times[-1] < 0:
            notes.append(
                f"the sensor '{name}' was left out: it runs from {sensor.times[0]:.6g} to {sensor.times[-1]:.6g} s "
                f"and the EMG from 0 to {recording.duration_s:.6g} s, so its clock is off"
            )
        elif len(sensors) == MAX_SENSORS:
            notes.append(f"the sensor '{name}' was left out: a recording holds at most {MAX_SENSORS}")
        else:
            sensors[name] = sensor
    return replace(recording, sensors=sensors, notes=(*recording.notes, *notes))
