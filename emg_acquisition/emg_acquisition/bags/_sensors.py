"""The further devices and motion sensors of a bag, placed by the stamps of the first device."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emg_acquisition.bags._assembly import Assembly, nanoseconds
from emg_acquisition.bags._joints import Joints
from emg_acquisition.formats._columns.angles import Angle, NoSuchAngle
from emg_acquisition.formats._time.joining import at_samples, motion_sensor, on_sample_clock, with_sensors
from emg_core.errors import unknown_name
from emg_core.recording import MOTION_AXES, Array, Recording, Sensor
from emg_core.ros import topics
from emg_core.targets import ANGLE, SPEED, TORQUE
from emg_core.units import STANDARD_GRAVITY

TO_MOTION_UNITS = np.repeat([1 / STANDARD_GRAVITY, math.degrees(1)], 3)  # from an Imu's
_CLOCK_STEP_NS = 1_000_000_000  # stamps that go back further were not corrected: the clock was set
_EPOCHS_APART_S = 3600.0  # how long the EMG paused meanwhile is not known, so leave room for what came then
_CLOCK_OFF_S = 0.5
_MARGIN_S = 10.0


class Readings:
    """Of one Imu topic."""

    def __init__(self) -> None:
        self.stamps, self.arrivals, self.values = array("q"), array("q"), array("d")

    def add(self, message: Any, arrival: int) -> None:
        self.stamps.append(nanoseconds(message))
        self.arrivals.append(arrival)
        for vector, covariance in (
            (message.linear_acceleration, message.linear_acceleration_covariance),
            (message.angular_velocity, message.angular_velocity_covariance),
        ):
            self.values.extend([math.nan] * 3 if covariance[0] == -1 else (vector.x, vector.y, vector.z))


class _Timeline:
    """The first device's stamps. A message's place in the bag tells whether the clock had been set back by then."""

    def __init__(self, first: Assembly) -> None:
        assert first.info
        self._rate_hz = first.info.rate_hz
        self._rows, self._stamps, self._arrivals = first.stamped_samples()
        steps = np.diff(self._stamps)
        set_back = steps < -_CLOCK_STEP_NS
        skipped = np.rint(np.diff(self._rows)[set_back] * 1e9 / self._rate_hz).astype(np.int64) - steps[set_back]
        self._shifts = np.cumsum(np.r_[-self._stamps[0], skipped])
        self._epochs = np.cumsum(np.r_[0, set_back])
        self._elapsed = self._stamps + self._shifts[self._epochs]
        seconds = self._elapsed / 1e9 + _EPOCHS_APART_S * self._epochs
        self._every_s = np.interp(np.arange(self._rows[-1] + 1), self._rows, seconds)

    def times(self, stamps: Array, arrivals: Array, notes: list[str]) -> Array:
        newest = np.maximum(np.searchsorted(self._arrivals, arrivals) - 1, 0)
        stamps = np.where(stamps == 0, self._stamps[newest], stamps)
        nearby = np.clip(self._epochs[newest] + [[0], [-1], [1]], 0, len(self._shifts) - 1)
        leads = stamps + self._shifts[nearby] - self._elapsed[newest]
        nearest = np.abs(leads).argmin(axis=0), np.arange(len(stamps))
        lead = leads[nearest]
        together = np.diff(newest, prepend=newest[0]) > 0  # the first message after a block
        if together.any() and abs(off_s := float(np.median(lead[together])) / 1e9) > _CLOCK_OFF_S:
            side = "ahead of" if off_s > 0 else "behind"
            notes.append(f"its stamps are {abs(off_s):.3g} s {side} the EMG's that came with them; is its clock off?")
        seconds = (self._elapsed[newest] + lead) / 1e9 + _EPOCHS_APART_S * nearby[nearest]
        return on_sample_clock(seconds, self._every_s, self._rate_hz)


def joined(first: Assembly, parts: Mapping[str, Assembly | Readings]) -> Recording:
    recording = first.recording()
    if not (parts and len(recording)):
        return recording
    timeline, notes = _Timeline(first), list(recording.notes)
    found: dict[str, Sensor | None] = {}
    for name, part in parts.items():
        own: list[str] = []
        if isinstance(part, Readings):
            found[name] = _motion(part, timeline, recording.duration_s, own)
        else:
            found[name] = _device(part, timeline, own)
        notes += [f"the sensor '{name}': {note}" for note in own]
    return with_sensors(replace(recording, notes=tuple(notes)), found)


def with_angles(recording: Recording, first: Assembly, joints: Joints, angles: Sequence[Angle]) -> Recording:
    """The joints that --angle names, from any JointState topic."""
    targets, rate_hz = dict(recording.targets), recording.info.rate_hz
    for angle in angles if len(recording) else ():
        if not (joint := joints.find(angle)):
            raise NoSuchAngle(str(unknown_name("--angle name", angle.name, joints.names()[:40])))
        ends = (ANGLE, SPEED, TORQUE)
        if joint[0].endswith(topics.REFERENCE) and joint[1] + ANGLE in recording.targets:  # less what was discarded
            found = {end: recording.targets[joint[1] + end] for end in ends if joint[1] + end in recording.targets}
        else:
            position, _, _, stamps, arrivals = joints.readings(joint, 2).T
            places = (_Timeline(first).times(stamps.astype(np.int64), arrivals, []) * rate_hz).round(2)
            order = np.argsort(places, kind="stable")
            found = {ANGLE: at_samples(places[order], np.degrees(position[order]), len(recording), rate_hz)}
        targets = {name: values for name, values in targets.items() if name not in [angle.joint + e for e in ends[:2]]}
        targets |= {angle.joint + end: angle.sign * values for end, values in found.items()}
    return replace(recording, targets=targets)


def _device(assembly: Assembly, timeline: _Timeline, notes: list[str]) -> Sensor | None:
    alone = assembly.recording()
    if not len(alone):
        return None
    notes += alone.notes
    rows, stamps, arrivals = assembly.stamped_samples()
    times = np.maximum.accumulate(timeline.times(stamps, arrivals, notes))
    return Sensor(alone.info, alone.emg, np.interp(np.arange(len(alone)), rows, times))


def _motion(readings: Readings, timeline: _Timeline, duration_s: float, notes: list[str]) -> Sensor | None:
    times = timeline.times(np.array(readings.stamps), np.array(readings.arrivals), notes)
    kept = (times > -_MARGIN_S) & (times < duration_s + _MARGIN_S)  # one wild stamp must not outdate all later ones
    if not kept.any():
        kept[:] = True  # it is left out whole, with its times
    kept &= times >= np.maximum.accumulate(np.where(kept, times, -np.inf))
    if not kept.all():
        notes.append(f"{int((~kept).sum())} reading(s) that are out of order or far from the EMG were left out")
    values = np.array(readings.values).reshape(-1, len(MOTION_AXES))[kept] * TO_MOTION_UNITS
    return motion_sensor(dict(zip(MOTION_AXES, values.T, strict=True)), times[kept])
