"""Bringing a stream that has its own times onto a recording, from a file's columns or a bag's topics alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emg_core.recording import MAX_RATE_HZ, MAX_SENSORS, MOTION_AXES, Array, Recording, Sensor, StreamInfo, finite_rows
from emg_core.units import SAME_MOMENT_S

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
    usual, longest = _intervals(places, rate_hz)
    samples = np.arange(count)
    fenced = np.r_[places[0] - usual, places, places[-1] + usual]
    after = np.clip(np.searchsorted(fenced, samples), 1, len(fenced) - 1)
    known = (fenced[after] - fenced[after - 1] <= longest) & (samples > fenced[0]) & (samples < fenced[-1])
    return np.where(known | np.isin(samples, places), np.interp(samples, places, values), np.nan)


def labels_at_samples(places: Array, labels: Array, count: int, rate_hz: float, ends: Array | None = None) -> Array:
    """Each label from its place to its end. Without `ends` they are readings, and a dropout stays unlabelled."""
    if ends is None:
        usual, longest = _intervals(places, rate_hz)
        following = np.append(places[1:], np.inf)
        ends = np.where(following - places <= longest, following, places + usual)
    samples = np.arange(count)
    newest = np.searchsorted(places, samples, side="right") - 1
    return np.where((newest >= 0) & (samples < ends[newest]), labels[newest], "")


def newest_at(times: Array, own_times: Array, values: Array) -> Array:
    """A slower axis keeps its last value, as it would live."""
    newest = np.searchsorted(own_times, times + SAME_MOMENT_S, side="right") - 1
    return np.where(newest < 0, np.nan, values[newest])


def _intervals(places: Array, rate_hz: float) -> tuple[float, float]:
    """The usual one between readings, and the longest that is no dropout; in samples."""
    steps = np.diff(places) if len(places) > 1 else np.ones(1)
    usual, short = float(np.median(steps)), steps[steps <= _LONGEST_BRIDGE_S * rate_hz]
    if len(short) and usual < short.mean() / 2:  # stamped as they arrived, in bursts
        usual = float(np.quantile(short, 0.95))
    usual = max(usual, 1.0)
    return usual, max(min(_BRIDGED_STEPS * usual, _LONGEST_BRIDGE_S * rate_hz), 1.5 * usual)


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
