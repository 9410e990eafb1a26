"""A simulated person who moves a limb to targets by their own muscles, and whose EMG comes from that effort.

They know neither the limb's weight nor that a drive helps. They correct what they feel, late, and learn from those
corrections how hard to hold the limb up and to move it. A working muscle is stiff, so one that is helped is less so.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emg_acquisition.reference import ReferenceJoint
from emg_acquisition.simulation.person import Instruction, SimulatedPerson, SimulationSettings
from emg_core.errors import EmgError
from emg_core.recording import LABEL, Array, Recording
from emg_core.settings import setting
from emg_core.targets import ANGLE, TORQUE

_TARGETS = (0.6, 0.25, 0.95, 0.5, 0.05, 0.8, 0.35)  # shares of the range, in turn
_MOVE_S, _HOLD_S = 1.2, 1.3
_HEADING_S = 0.4  # for a cued target
_ACTIVATION_S = 0.05  # force follows the EMG
_BRACING = 0.01  # of both sides, while the limb is in use
_NOISE_S, _MISJUDGING_S = 0.1, 2.0  # how long each lasts
# For a strength of 1 N·m, so that a knee's person is an elbow's, scaled.
_STIFFNESS, _DAMPING = 0.1, 0.02  # of the corrections: per rad, and per rad/s
_VISCOSITY = 0.015  # of the relaxed joint, per rad/s
_FORCE_VELOCITY = 0.2  # the share of its force that a muscle loses for each rad/s that it shortens
_MUSCLE_STIFFNESS = 1.5  # the share that it gains for each rad that it is stretched beyond the intended angle
# What they expect to need, and how fast each is learnt: for the weight, for each rad/s and rad/s², and always.
_EXPECTED, _LEARNING = (0.2, 0.04, 0.008, 0.0), np.array([3.0, 0.6, 0.05, 0.2])
_KEPT = 200_000


@dataclass(frozen=True)
class ReachingSettings:
    strength_nm: float = setting(20.0, "Torque at full activation, either way", low=0.1, high=500)
    reaction_s: float = setting(0.1, "From an error to the EMG that corrects it", low=0.01, high=0.5)
    noise: float = setting(0.05, "Unsteadiness, as a share of the effort", low=0, high=0.5)
    misjudging_deg: float = setting(2.0, "Their error in sensing the angle, which drifts", low=0, high=20)
    from_deg: float = setting(10.0, "The targets lie between this angle", low=-180, high=180)
    to_deg: float = setting(90.0, "And this one", low=-180, high=180)
    hanging_deg: float = setting(0.0, "Where the relaxed limb hangs", low=-180, high=180)
    repeat_s: float = setting(len(_TARGETS) * (_MOVE_S + _HOLD_S), "The targets start again after this", low=0.01)
    topic: str = setting("joint_states", "Where the limb is seen. The scenario's bridge gives it")
    robot: ReferenceJoint | None = setting(None, "The limb's joint there. The scenario's bridge gives it")


@dataclass(frozen=True)
class PersonSettings(SimulationSettings):
    reaching: ReachingSettings | None = setting(None, "Once they see a limb, the person moves it to targets")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reaching and not (self.movement == "gestures" and {"flexion", "extension"} & set(self.gestures)):
            raise EmgError("'reaching' needs the movement 'gestures', with the muscles of flexion or extension")
        if self.reaching and (self.epoch_s is not None or self.placement or self.drift_ppm):
            raise EmgError("a 'reaching' person wears one simulated device, whose clock does not drift")


class Moment(NamedTuple):
    time_s: float  # since the person first saw the limb
    target_deg: float
    angle_deg: float
    effort: float  # flexors' and extensors' activation together; 1 is one side's strongest


class Reacher:
    """The nerves and muscles. Angles are in radians."""

    def __init__(self, settings: ReachingSettings, random: np.random.Generator, angle: float) -> None:
        self._settings, self._random = settings, random
        self._start = self._led = angle
        self._time_s = 0.0
        self._felt: deque[tuple[float, float, float]] = deque([(-math.inf, 0.0, 0.0)])  # time, error, its rate
        self._expected = np.array(_EXPECTED)
        self._noises = np.zeros(2)  # of the effort and of the sensed angle, each of size 1
        self._activation = np.zeros(2)
        self.torque_nm = 0.0

    def step(self, step_s: float, angle: float, speed: float, aim: float | None = None) -> tuple[Array, Moment]:
        """The drive to flexors and extensors, 0 to 1, for the next `step_s`. `aim` replaces their own targets."""
        settings, now = self._settings, self._time_s
        self._time_s += step_s
        target, target_speed, _ = self._target(now)
        coming, *motion = self._target(now + _ACTIVATION_S)
        if aim is not None:
            target_speed = (aim - self._led) / _HEADING_S
            target = coming = self._led = self._led + step_s * target_speed
            motion = [target_speed, 0.0]
        kept = np.exp(-step_s / np.array([_NOISE_S, _MISJUDGING_S]))
        self._noises = kept * self._noises + np.sqrt(1 - kept**2) * self._random.standard_normal(2)
        error = target - angle + math.radians(settings.misjudging_deg) * self._noises[1]
        self._felt.append((now, error, target_speed - speed))
        while self._felt[1][0] <= now - settings.reaction_s + 1e-9:
            self._felt.popleft()
        correction = _STIFFNESS * self._felt[0][1] + _DAMPING * self._felt[0][2]
        demands = np.array([math.sin(coming - math.radians(settings.hanging_deg)), *motion, 1.0])
        self._expected = np.clip(self._expected + step_s * _LEARNING * correction * demands, -1, 1)
        wanted = (self._expected @ demands + correction) * (1 + settings.noise * self._noises[0])
        drive = np.minimum(np.maximum([wanted, -wanted], 0) + _BRACING, 1)
        self._activation += (drive - self._activation) * -math.expm1(-step_s / _ACTIVATION_S)
        stretch = _MUSCLE_STIFFNESS * error - _FORCE_VELOCITY * speed  # of the flexors
        flexors, extensors = self._activation * np.clip([1 + stretch, 1 - stretch], 0, 1.5)
        self.torque_nm = settings.strength_nm * float(flexors - extensors - _VISCOSITY * speed)
        return drive, Moment(now, math.degrees(target), math.degrees(angle), float(self._activation.sum()))

    def _target(self, now: float) -> tuple[float, float, float]:
        """The angle, speed and acceleration of a minimum-jerk move to each target, and a hold there."""
        rounds, within = divmod(now, self._settings.repeat_s)
        count, since = divmod(within, _MOVE_S + _HOLD_S)
        start = self._course(self._settings.repeat_s) if rounds else self._start
        here, there = self._angle(count - 1) if count else start, self._angle(count)
        gone, speed, acceleration = ((there - here) * share for share in _minimum_jerk(since))
        return here + gone, speed, acceleration

    def _course(self, time_s: float) -> float:
        count, since = divmod(time_s, _MOVE_S + _HOLD_S)
        here = self._angle(count - 1) if count else self._start
        return here + _minimum_jerk(since)[0] * (self._angle(count) - here)

    def _angle(self, count: float) -> float:
        low, high = self._settings.from_deg, self._settings.to_deg
        return math.radians(low + _TARGETS[int(count) % len(_TARGETS)] * (high - low))


def _minimum_jerk(since_s: float) -> tuple[float, float, float]:
    """The share of the way gone, and its two derivatives."""
    x = min(since_s / _MOVE_S, 1.0)
    bell = x * (1 - x)
    return x**3 * (10 - 15 * x + 6 * x * x), 30 * bell**2 / _MOVE_S, 60 * bell * (1 - 2 * x) / _MOVE_S**2


class ReachingPerson(SimulatedPerson):
    """With no limb in sight, and while cued by a label, they push against a held limb as in a calibration."""

    def __init__(self, settings: PersonSettings) -> None:
        super().__init__(settings)
        assert settings.reaching
        self.reaching = settings.reaching
        patterns = np.array(
            [settings.gestures.get(name, [0.0] * len(settings.channels)) for name in ("flexion", "extension")]
        )
        self._muscles = patterns / np.maximum(patterns.max(axis=1, keepdims=True), 1e-9)
        self._unsteadiness = np.random.default_rng([settings.seed, 1])
        self._limb: tuple[float, float] | None = None
        self._reacher: Reacher | None = None
        self._cued = False
        self._aim: float | None = None
        self.moments: deque[Moment] = deque(maxlen=_KEPT)

    @property
    def torque_nm(self) -> float:
        return self._reacher.torque_nm if self._reacher else 0.0

    def see(self, angle: float, speed: float) -> None:
        """The limb's angle and speed in radians, flexion positive. Any thread may call this."""
        self._limb = (angle, speed)

    def follow(self, cue: Instruction) -> None:
        super().follow(cue)
        if cue.effort is not None:
            return
        target = (cue.targets_deg or {}).get(self.settings.joint, cue.target_deg)
        if target is None:
            self._cued, self._aim, self._reacher = not cue.finished, None, None
        else:
            self._cued, self._aim = False, math.radians(target)

    def generate(self, count: int) -> Recording:
        """The limb is looked at once a call, so a call should cover about 10 ms."""
        limb, rate_hz, joint = self._limb, self.settings.rate_hz, self.settings.joint
        if limb is None or self._cued:
            return super().generate(count)
        self._reacher = self._reacher or Reacher(self.reaching, self._unsteadiness, limb[0])
        drive, moment = self._reacher.step(count / rate_hz, *limb, self._aim)
        self.moments.append(moment)
        times = (self._index + np.arange(count)) / rate_hz
        self._index += count
        emg = self._emg(times, np.tile(drive @ self._muscles, (count, 1)))
        targets = {joint + ANGLE: moment.angle_deg, joint + TORQUE: self.torque_nm, LABEL: ""}
        columns = {name: np.full(count, value) for name, value in targets.items()}
        return Recording(self.info, emg, columns, None, float(times[0]), "simulated signal", "simulated")


def effort_and_error(moments: list[Moment], from_s: float, to_s: float) -> tuple[float, float] | None:
    """The mean effort, and the RMS distance from the target in degrees."""
    chosen = np.array([moment for moment in moments if from_s <= moment.time_s < to_s])
    if not len(chosen):
        return None
    return float(chosen[:, 3].mean()), float(np.sqrt(np.mean((chosen[:, 1] - chosen[:, 2]) ** 2)))
