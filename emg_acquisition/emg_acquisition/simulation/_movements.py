"""What the simulated person does over time, and how the muscles drive it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from emg_core.recording import Array

# Bumps over the gait cycle from heel strike, as (phase, width, height).
_KNEE_DEG = ((0.15, 0.075, 14.0), (0.72, 0.105, 57.0))  # loading response, swing
_STANDING_DEG = 4.0
_HEEL_STRIKE_M = ((0.03, 0.015, 0.0015),)
_GAIT_BURSTS = (
    ((0.93, 0.08, 0.75), (0.62, 0.06, 0.25)),  # biceps femoris: brakes the swing
    ((0.06, 0.09, 0.85),),  # vastus lateralis: takes the load
    ((0.04, 0.10, 0.80), (0.40, 0.10, 0.10)),  # vastus medialis
    ((0.08, 0.07, 0.45), (0.57, 0.07, 0.55)),  # rectus femoris: loading, and toe-off
)


class Cycles:
    """Repetitions, each with a length and a vigour of its own."""

    def __init__(self, random: np.random.Generator, draw_length_s: Callable[[], float]) -> None:
        self._random = random
        self._draw_length_s = draw_length_s
        self._starts = np.zeros(1)
        self._vigour = np.ones(1)

    def at(self, times: Array) -> tuple[Array, Array]:
        """The count of cycles done, with its fraction, and the vigour at these rising times."""
        while self._starts[-1] <= times[-1]:
            self._starts = np.append(self._starts, self._starts[-1] + self._draw_length_s())
            self._vigour = np.append(self._vigour, self._random.uniform(0.88, 1.12))
        return np.interp(times, self._starts, np.arange(len(self._starts))), np.interp(
            times, self._starts, self._vigour
        )


class JointMovement:
    def angle_deg(self, times: Array) -> Array:
        raise NotImplementedError

    def speed_dps(self, times: Array) -> Array:
        return (self.angle_deg(times + 0.001) - self.angle_deg(times)) / 0.001

    def thigh(self, times: Array) -> Array:
        """Its swing forwards, its sway and its twist in radians, and the hip's lift in metres."""
        return np.zeros((len(times), 4))

    def drive(self, times: Array, channels: int) -> Array:
        """The activation, 0 to 1, that produces the movement at these times."""
        return self.muscles(self.angle_deg(times), self.speed_dps(times) / 120, channels)

    def muscles(self, angle: Array, speed: Array, channels: int) -> Array:
        """The first channel is a flexor that holds and lifts the limb; any others extend it. A brisk speed is 1."""
        flexor = 0.55 * np.sin(np.radians(np.clip(angle, 0, 120)) * 0.75) * (1 + 0.35 * np.tanh(speed))
        extensor = 0.25 * np.maximum(-np.tanh(speed), 0) + 0.15 * np.clip(1 - angle / 60, 0, 1)
        return np.column_stack([flexor + 0.1 * np.maximum(np.tanh(speed), 0)] + [extensor] * (channels - 1))


class Gait(JointMovement):
    """Level walking, about 1.2 s a stride."""

    def __init__(self, random: np.random.Generator) -> None:
        self._cycles = Cycles(random, lambda: random.uniform(1.1, 1.3))

    def angle_deg(self, times: Array) -> Array:
        phase, vigour = self._cycles.at(times)
        return _STANDING_DEG + vigour * _bumps(phase, _KNEE_DEG)

    def drive(self, times: Array, channels: int) -> Array:
        phase, vigour = self._cycles.at(times)
        return np.column_stack([vigour * _bumps(phase, _GAIT_BURSTS[k % len(_GAIT_BURSTS)]) for k in range(channels)])

    def thigh(self, times: Array) -> Array:
        phase, vigour = self._cycles.at(times)
        turn = 2 * np.pi * phase
        swing = 8 + 19 * np.cos(turn + 0.15) + 4 * np.cos(2 * turn + 2.3)
        angles = np.radians([swing, 4 * np.sin(turn + 0.6), 5 * np.sin(turn - 1)])
        lift = -0.02 * np.cos(2 * turn - 0.6) - _bumps(phase, _HEEL_STRIKE_M)
        return vigour[:, None] * np.column_stack([*angles, lift])


class Walks(Gait):
    """Stands for 2 to 4 s and walks for 4 to 9 s, in turn."""

    def __init__(self, random: np.random.Generator, pauses: np.random.Generator) -> None:
        super().__init__(random)
        self._pauses = pauses
        self._times, self._walking = [0.0], [0.0]

    def _share(self, times: Array) -> Array:
        while self._times[-1] <= times[-1]:
            lengths_s = self._pauses.uniform([2, 0.5, 4, 0.5], [4, 0.9, 9, 0.9])
            self._times += (self._times[-1] + np.cumsum(lengths_s)).tolist()
            self._walking += [0.0, 1.0, 1.0, 0.0]
        return (1 - np.cos(np.pi * np.interp(times, self._times, self._walking))) / 2

    def angle_deg(self, times: Array) -> Array:
        return _STANDING_DEG + self._share(times) * (super().angle_deg(times) - _STANDING_DEG)

    def drive(self, times: Array, channels: int) -> Array:
        return self._share(times)[:, None] * super().drive(times, channels)

    def thigh(self, times: Array) -> Array:
        return self._share(times)[:, None] * super().thigh(times)


def _bumps(phase: Array, bumps: tuple[tuple[float, float, float], ...]) -> Array:
    total = np.zeros(len(phase))
    for centre, width, height in bumps:
        total += height * np.exp(-0.5 * (((phase - centre + 0.5) % 1 - 0.5) / width) ** 2)
    return total


class Curls(JointMovement):
    """Flexion to about 85° and back, with a pause at each end."""

    def __init__(self, random: np.random.Generator) -> None:
        self._cycles = Cycles(random, lambda: random.uniform(3.5, 5.0))

    def angle_deg(self, times: Array) -> Array:
        phase, vigour = self._cycles.at(times)
        progress = np.interp(phase % 1, [0.15, 0.5, 0.6, 0.95], [0, 1, 1, 0])
        return 85 * vigour * (1 - np.cos(np.pi * progress)) / 2


class Holds(JointMovement):
    """Self-paced: large and small moves, slow and quick, to angles that are then held for a while or not at all."""

    _SPAN_DEG = (0.0, 90.0)

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._times, self._angles = np.array([0.0, 0.5]), np.zeros(2)

    def angle_deg(self, times: Array) -> Array:
        while self._times[-1] <= times[-1]:
            self._add_move()
        count = np.interp(times, self._times, np.arange(len(self._times)))
        eased = np.floor(count) + (1 - np.cos(np.pi * (count % 1))) / 2
        return np.interp(eased, np.arange(len(self._angles)), self._angles)

    def _add_move(self) -> None:
        random, here = self._random, self._angles[-1]
        nearby = np.clip(here + random.uniform(-15, 15), *self._SPAN_DEG)
        there = random.choice([0.0, nearby, random.uniform(*self._SPAN_DEG)], p=[0.25, 0.2, 0.55])
        arrival = self._times[-1] + 0.4 + abs(there - here) / random.uniform(30, 120)
        self._times = np.append(self._times, [arrival, arrival + random.choice([0.05, 0.7, 2.5])])
        self._angles = np.append(self._angles, [there, there])


class BothWays(Holds):
    """The same to both sides of 0, as a wrist does."""

    _SPAN_DEG = (-45.0, 45.0)

    def muscles(self, angle: Array, speed: Array, channels: int) -> Array:
        """Channels pull to the positive and the negative side in turn."""
        pull = 0.6 * np.tanh(angle / 60) + 0.12 * np.tanh(speed)
        return np.column_stack([np.maximum((-1) ** k * pull, 0) + 0.08 * np.abs(pull) for k in range(channels)])
