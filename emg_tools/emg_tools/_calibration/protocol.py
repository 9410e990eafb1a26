"""What a person is asked to do, step by step."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from emg_core.errors import EmgError, unknown_name
from emg_core.recording import NEUTRAL
from emg_core.settings import parse, setting
from emg_decoders.efforts import EXTENSION, FLEXION
from emg_tools._calibration.courses import HOLDS, PACE, SMALL, SWEEPS, Course, make_course
from emg_tools._calibration.instructions import ARM, EVERYDAY_MOVEMENTS, FACE, FACIAL, INSTRUCTIONS, POSTURES
from emg_tools._calibration.joints import SENSOR, TARGET, Span, target_spans
from emg_tools.scenario import Scenario

REST, EFFORT, GESTURE, MOVE, TRACK, REACH = "rest", "effort", "gesture", "move", "track", "reach"
RAMP, PUSH, EVERYDAY = "ramp", "push", "everyday"
LIGHT, STRONG = 0.2, 0.8  # of the strongest comfortable effort
_LIGHT_SHARE = 0.25  # of a ramp: training leaves out the start of a hold, and must still see the light effort
_FITTING_S = 3.0
_REACTION_S = 0.5
# repetitions, hold_s, rest_s
_PRESETS = {
    "gesture": {"default": (5, 2.0, 5.0), "short": (3, 2.0, 1.5), RAMP: (4, 4.0, 3.0)},
    "joint": {"default": (8, 12.0, 4.0), "short": (4, 8.0, 2.0)},
    "joints": {"default": (4, 12.0, 3.0), "short": (3, 6.0, 1.5)},  # for each alone, and for all together
    "torque": {"default": (1, 4.0, 4.0), "short": (1, 3.0, 2.5)},
}
_EVERYDAY_S = {"default": 90.0, "short": 5.0, RAMP: 90.0}
_LEAST_EVERYDAY_PART_S = 10.0
MAX_GESTURES = 50
MAX_NAME_LENGTH = 80
_TITLES = {
    REST: "Relax",
    EFFORT: "Tense as hard as is comfortable",
    MOVE: "Move as you will in use",
    EVERYDAY: "Move about with no gesture",
    REACH: "Reach the target and stay",
    SWEEPS: "Follow the target",
    HOLDS: "Follow and hold",
    PACE: "Follow, slow and quick",
    SMALL: "Follow in small moves",
    FLEXION: "Bend against the held limb, as hard as is comfortable",
    EXTENSION: "Straighten against the held limb, as hard as is comfortable",
}


@dataclass(frozen=True)
class Step:
    kind: str
    seconds: float
    label: str = NEUTRAL
    repetition: int = 0  # from 1, for the steps that can be redone
    courses: dict[str, Course] = field(default_factory=dict)  # of each joint's moving target
    pattern: str = ""  # of those courses
    part: str = ""  # which of several joints move, the arm's posture, or how to move about
    ramp: bool = False  # the effort rises from light to strong

    @property
    def title(self) -> str:
        return _TITLES.get(self.pattern or self.kind, self.label)

    @property
    def full_title(self) -> str:
        return f"{self.title}: {self.part}" if self.part else self.title

    def effort(self, elapsed_s: float) -> float | None:
        """None where the person chooses it."""
        risen = (elapsed_s / self.seconds - _LIGHT_SHARE) / (1 - _LIGHT_SHARE)
        return LIGHT + (STRONG - LIGHT) * min(max(risen, 0.0), 1.0) if self.ramp else None

    def targets_deg(self, elapsed_s: float) -> dict[str, float]:
        return {joint: course.at(elapsed_s) for joint, course in self.courses.items()}


@dataclass(frozen=True)
class Protocol:
    gestures: tuple[str, ...] = setting((), "For a gesture scenario")
    reference: str = setting(SENSOR, "For a joint, what gives its angle: sensor, target, robot, or a topic")
    reference_joints: str = setting("", "What that topic calls each joint: JOINT=NAME,…")
    range_deg: float = setting(70.0, "How far a moving target goes", low=5, high=180)
    repetitions: int = setting(5, "Of each movement", low=1, high=100)
    hold_s: float = setting(2.0, "Length of a repetition", low=0.5, high=300)
    rest_s: float = setting(5.0, "Rest before each", low=0.5, high=60)
    spans: dict[str, Span] = field(default_factory=dict)  # each joint's share of that range, set by `make_protocol`
    ramp: bool = setting(False, "Each gesture rises from light to strong effort")
    push: bool = False  # the gestures are a joint's efforts, for torque; set by `make_protocol`
    everyday_s: float = setting(0.0, "Time of moving about with no gesture, recorded as neutral", low=0, high=900)
    postures: int = setting(1, "How many postures of the arm the rounds take in turn", low=1, high=len(POSTURES))
    worn_on: str = ""  # ARM or FACE, where the scenario shows it; set by `make_protocol`

    def __post_init__(self) -> None:
        if len(self.gestures) > MAX_GESTURES or len(set(self.gestures)) < len(self.gestures):
            raise EmgError(f"choose at most {MAX_GESTURES} gestures, each once")
        for name in self.gestures:
            if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable() or name.casefold() == NEUTRAL:
                raise EmgError(
                    f"a gesture's name has 1 to {MAX_NAME_LENGTH} printable characters, and is not '{NEUTRAL}'"
                )

    def repetition_steps(self, shuffler: random.Random, patterns: tuple[str, ...] = (SWEEPS,)) -> list[Step]:
        """In rounds, each in an order of its own. A joint's rounds take the patterns in turn."""
        steps = []
        for number in range(1, self.repetitions + 1):
            if self.push:
                steps += [Step(PUSH, self.hold_s, name, number, pattern=name) for name in self.gestures]
            elif self.gestures:
                names = shuffler.sample(self.gestures, len(self.gestures))
                steps += [Step(GESTURE, self.hold_s, name, number, ramp=self.ramp) for name in names]
            else:
                steps += self._joint_round(patterns[(number - 1) % len(patterns)], number, shuffler)
        return steps

    def _patterns(self) -> tuple[str, ...]:
        """A target cannot lead a walk, so where the angle is measured the person also moves freely."""
        own = SWEEPS if self.reference == TARGET else MOVE
        return (HOLDS, PACE, SMALL, own) if len(self.spans) > 1 else (own, HOLDS, PACE, SMALL)

    def _joint_round(self, pattern: str, number: int, shuffler: random.Random) -> list[Step]:
        joints = list(self.spans)
        parts = {f"{joint} alone": [joint] for joint in shuffler.sample(joints, len(joints))}
        parts = {**parts, "together": joints} if len(joints) > 1 else {"": joints}
        if pattern == MOVE:
            return [Step(MOVE, self.hold_s, MOVE, number, part=part) for part in parts]
        steps = []
        for part, moving in parts.items():
            courses = {joint: Course((0.0,), (span.home,)) for joint, span in self.spans.items()}
            courses.update({joint: make_course(pattern, self.spans[joint], self.hold_s, shuffler) for joint in moving})
            steps.append(Step(TRACK, self.hold_s, TRACK, number, courses, pattern, part))
        return steps

    def with_rests(self, steps: list[Step]) -> list[Step]:
        return [part for step in steps for part in (Step(REST, self.rest_s), step)]

    def calibration_steps(self, shuffler: random.Random) -> list[Step]:
        """Rest and the strongest effort come first: they set the range of levels that the model accepts."""
        opening = [] if self.push else [Step(REST, max(self.rest_s, 2.0)), Step(EFFORT, 2.0, "")]
        steps = self.repetition_steps(shuffler, self._patterns())
        if self.postures > 1:
            steps = [replace(step, part=POSTURES[(step.repetition - 1) % self.postures]) for step in steps]
        # One after each of the first rounds, so that a calibration which is finished early has some.
        steps = sorted([*steps, *self._everyday_steps()], key=lambda step: step.repetition)
        return [*opening, *self.with_rests(steps), Step(REST, 1.0)]

    def _everyday_steps(self) -> list[Step]:
        if not self.everyday_s:
            return []
        ways = EVERYDAY_MOVEMENTS[self.worn_on][: max(int(self.everyday_s // _LEAST_EVERYDAY_PART_S), 1)]
        return [Step(EVERYDAY, self.everyday_s / len(ways), NEUTRAL, k, part=way) for k, way in enumerate(ways, 1)]


def fitting_steps(gestures: Sequence[str]) -> list[Step]:
    """Rest and one of a model's gestures: enough to fit it to where the electrodes now lie."""
    gesture = "flexion" if "flexion" in gestures else next(name for name in gestures if name != NEUTRAL)
    return [Step(REST, _FITTING_S), Step(GESTURE, _REACTION_S + _FITTING_S, gesture, 1)]


def scenario_gestures(scenario: Scenario) -> tuple[str, ...]:
    acting = [name for actions in scenario.bridge.modes.values() for name in actions]
    return tuple(dict.fromkeys([*acting, *scenario.bridge.lock.gestures]))


def _worn_on(scenario: Scenario) -> str:
    names = set(scenario_gestures(scenario))
    if names & FACIAL:
        return FACE
    return ARM if scenario.decodes.ring or names & INSTRUCTIONS.keys() else ""


def presets_of(scenario: Scenario) -> dict[str, tuple[int, float, float]]:
    if scenario.decodes.torque:
        return _PRESETS["torque"]
    several = len({rule.source for rule in scenario.bridge.follow.values()}) > 1
    return _PRESETS["joints" if several else scenario.decodes.kind]


def make_protocol(scenario: Scenario, preset: str = "default", **changes: object) -> Protocol:
    """A preset, with those changes that are not None."""
    presets = presets_of(scenario)
    if preset not in presets:
        raise unknown_name("preset", preset, presets)
    values: dict[str, object] = dict(zip(("repetitions", "hold_s", "rest_s"), presets[preset], strict=True))
    values.update(gestures=scenario_gestures(scenario), ramp=preset == RAMP)
    if scenario.decodes.kind == "gesture":
        worn_on = _worn_on(scenario)
        postures = len(POSTURES) if worn_on == ARM and preset != "short" else 1  # its rests leave no time to change
        values.update(worn_on=worn_on, postures=postures)
    elif changes.get("everyday_s") or changes.get("postures") not in (None, 1):
        raise EmgError(f"everyday movement and postures are for gestures, which {scenario.name} does not decode")
    if scenario.decodes.torque:
        values["gestures"] = (FLEXION, EXTENSION)
    protocol = parse(Protocol, {**values, **{key: value for key, value in changes.items() if value is not None}})
    if scenario.decodes.torque:
        if not protocol.gestures or not set(protocol.gestures) <= {FLEXION, EXTENSION}:
            raise EmgError(f"the efforts of a torque calibration are {FLEXION}, {EXTENSION}, or both")
        if protocol.reference != SENSOR:
            raise EmgError(f"the scenario {scenario.name} calibrates on rest and efforts, which need no reference")
        return replace(protocol, push=True, reference=TARGET)  # so that only the cues are recorded
    if scenario.decodes.kind == "joint":
        return replace(protocol, gestures=(), spans=target_spans(scenario, protocol.range_deg))
    if not protocol.gestures:
        raise EmgError("choose at least one gesture")
    if changes.get("everyday_s") is None:  # whoever shortens the gestures wants a short calibration
        repetitions, hold_s, _ = presets[preset]
        share = min(protocol.repetitions * protocol.hold_s / (repetitions * hold_s), 1.0)
        return replace(protocol, everyday_s=share * _EVERYDAY_S[preset])
    return protocol
