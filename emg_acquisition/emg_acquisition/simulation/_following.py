"""The simulated person's joint when cues lead it."""

from __future__ import annotations

import bisect

import numpy as np

from emg_acquisition.simulation._movements import JointMovement
from emg_core.recording import Array

_REACTION_S = 0.15
_CHANGE_S = 0.6  # to relax, or to fall into or out of the own movement


class Keyframes:
    def __init__(self, value: float) -> None:
        self._times, self._values = [-1.0], [value]

    def at(self, times: Array) -> Array:
        return np.interp(times, self._times, self._values)

    def head_for(self, value: float, start: float, duration_s: float) -> None:
        """Leave the old course at `start`."""
        here = float(self.at(np.array([start]))[0])
        kept = slice(max(bisect.bisect(self._times, start - 1) - 1, 0), bisect.bisect_left(self._times, start))
        self._times = [*self._times[kept], start, start + duration_s]
        self._values = [*self._values[kept], here, value]


class Following(JointMovement):
    """Moves as `own` does until it is told to rest or to follow a target."""

    def __init__(self, own: JointMovement) -> None:
        self._own = own
        self._target = Keyframes(0.0)
        self._freedom = Keyframes(1.0)
        self._free = True

    def move_freely(self, now: float, free: bool = True) -> None:
        if free != self._free:
            self._free = free
            self._freedom.head_for(float(free), now + _REACTION_S, _CHANGE_S)

    def follow(self, now: float, angle_deg: float, within_s: float = 0.05) -> None:
        self.move_freely(now, False)
        self._target.head_for(angle_deg, now + _REACTION_S, within_s)

    def rest(self, now: float) -> None:
        self.follow(now, 0.0, _CHANGE_S)

    def angle_deg(self, times: Array) -> Array:
        freedom = self._freedom.at(times)
        return freedom * self._own.angle_deg(times) + (1 - freedom) * self._target.at(times)

    def thigh(self, times: Array) -> Array:
        eased = (1 - np.cos(np.pi * self._freedom.at(times))) / 2  # a corner would be a jolt in the accelerometer
        return eased[:, None] * self._own.thigh(times)

    def muscles(self, angle: Array, speed: Array, channels: int) -> Array:
        return self._own.muscles(angle, speed, channels)

    def drive(self, times: Array, channels: int) -> Array:
        freedom, own = self._freedom.at(times)[:, None], self._own.drive(times, channels)
        return own if freedom.min() == 1 else freedom * own + (1 - freedom) * super().drive(times, channels)
