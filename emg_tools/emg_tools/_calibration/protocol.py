"""What a person is asked to do, step by step."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, replace

from emg_acquisition.errors import EmgError, unknown_name
from emg_acquisition.recording import NEUTRAL
from emg_acquisition.settings import parse, setting
from emg_tools.scenario import Scenario

REST, EFFORT, GESTURE, MOVE, TRACK = "rest", "effort", "gesture", "move", "track"
# repetitions, hold_s, rest_s
PRESETS = {
    "gesture": {"default": (5, 2.0, 5.0), "short": (3, 2.0, 1.5)},
    "joint": {"default": (5, 12.0, 5.0), "short": (3, 8.0, 2.0)},
}
MAX_GESTURES = 50
MAX_NAME_LENGTH = 80
_CYCLE_S = 4.0


@dataclass(frozen=True)
class Step:
    kind: str
    seconds: float
    label: str = NEUTRAL
    repetition: int = 0  # from 1, for the steps that can be redone
    peaks_deg: tuple[float, ...] = ()  # of a moving target, one for each cycle

    @property
    def title(self) -> str:
        texts = {
            REST: "Relax",
            EFFORT: "Tense as hard as is comfortable",
            MOVE: "Move the joint",
            TRACK: "Follow the target",
        }
        return texts.get(self.kind, self.label)

    def target_deg(self, elapsed_s: float) -> float:
        """Up, a pause, down, a pause."""
        cycle, phase = divmod(min(elapsed_s / self.seconds, 0.9999) * len(self.peaks_deg), 1)
        progress = min(max(min(phase - 0.05, 0.95 - phase) / 0.37, 0.0), 1.0)
        return self.peaks_deg[int(cycle)] * (1 - math.cos(math.pi * progress)) / 2


@dataclass(frozen=True)
class Protocol:
    gestures: tuple[str, ...] = setting((), "For a gesture scenario")
    reference: str = setting("sensor", "For a joint: what gives its angle", choices=("sensor", "target"))
    range_deg: float = setting(70.0, "How far a moving target goes", low=5, high=180)
    repetitions: int = setting(5, "Of each movement", low=1, high=100)
    hold_s: float = setting(2.0, "Length of a repetition", low=0.5, high=300)
    rest_s: float = setting(5.0, "Rest before each", low=0.5, high=60)

    def __post_init__(self) -> None:
        if len(self.gestures) > MAX_GESTURES or len(set(self.gestures)) < len(self.gestures):
            raise EmgError(f"choose at most {MAX_GESTURES} gestures, each once")
        for name in self.gestures:
            if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable() or name.casefold() == NEUTRAL:
                raise EmgError(
                    f"a gesture's name has 1 to {MAX_NAME_LENGTH} printable characters, and is not '{NEUTRAL}'"
                )

    def repetition_steps(self, shuffler: random.Random) -> list[Step]:
        """In rounds, each in an order of its own."""
        steps = []
        for number in range(1, self.repetitions + 1):
            if self.gestures:
                names = shuffler.sample(self.gestures, len(self.gestures))
                steps += [Step(GESTURE, self.hold_s, name, number) for name in names]
            elif self.reference == "sensor":
                steps.append(Step(MOVE, self.hold_s, MOVE, number))
            else:
                cycles = max(1, round(self.hold_s / _CYCLE_S))
                peaks = tuple(self.range_deg * shuffler.uniform(0.55, 1) for _ in range(cycles))
                steps.append(Step(TRACK, self.hold_s, TRACK, number, peaks))
        return steps

    def with_rests(self, steps: list[Step]) -> list[Step]:
        return [part for step in steps for part in (Step(REST, self.rest_s), step)]

    def calibration_steps(self, shuffler: random.Random) -> list[Step]:
        """Rest and the strongest effort come first: they set the range of levels that the model accepts."""
        opening = [Step(REST, max(self.rest_s, 2.0)), Step(EFFORT, 2.0, "")]
        return [*opening, *self.with_rests(self.repetition_steps(shuffler)), Step(REST, 1.0)]


def scenario_gestures(scenario: Scenario) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for actions in scenario.bridge.modes.values() for name in actions))


def make_protocol(scenario: Scenario, preset: str = "default", **changes: object) -> Protocol:
    """A preset, with those changes that are not None."""
    presets = PRESETS[scenario.decodes.kind]
    if preset not in presets:
        raise unknown_name("preset", preset, presets)
    values: dict[str, object] = dict(zip(("repetitions", "hold_s", "rest_s"), presets[preset], strict=True))
    values.update(gestures=scenario_gestures(scenario))
    protocol = parse(Protocol, {**values, **{key: value for key, value in changes.items() if value is not None}})
    if scenario.decodes.kind == "joint":
        return replace(protocol, gestures=())
    if not protocol.gestures:
        raise EmgError("choose at least one gesture")
    return protocol
