"""Scoring a live test, and judging a validation."""

from __future__ import annotations

import itertools
import math
import statistics
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emg_core.recording import NEUTRAL, Array
from emg_core.targets import ANGLE
from emg_decoders.decision import Decision
from emg_decoders.gesture_metrics import attempt_figures
from emg_decoders.metrics import Trace
from emg_tools._calibration.protocol import GESTURE, Step

ATTEMPTS = 15
ATTEMPT_S = 3.0
TEST_REST_S = 2.0  # its first half belongs to the attempt before, whose release it must hold
RECOGNISED_S = 0.15
COMPLETE_S = 0.5
ON_TARGET_DEG = 10.0
_TOO_ALIKE = 0.1
_ALLOWANCE_S = 1.0
_SHORTEST_HOLD_S = 2 * _ALLOWANCE_S + 0.05
_TRACE_HZ = 200
_DECISION_LASTS_S = 0.6  # longer than any step between decisions; after it they have stopped coming


def too_alike(confusion: dict[str, dict[str, float]]) -> tuple[str, str, float] | None:
    """The gesture most often taken for another, that other, and how often; None if that is rare."""
    pairs = itertools.permutations([name for name in confusion if name != NEUTRAL], 2)
    shares = [(meant, taken, confusion[meant].get(taken, 0.0)) for meant, taken in pairs]
    return max((each for each in shares if each[2] >= _TOO_ALIKE), key=lambda each: each[2], default=None)


def is_judged(decision: Decision) -> bool:
    """A joint decoder that does not judge its estimate leaves both at 0."""
    return bool(decision.values and (decision.confidence or decision.novelty))


class Recogniser:
    """A gesture counts as recognised once it has been decided for a moment without a break."""

    def __init__(self) -> None:
        self.count = 0
        self.gesture = ""  # while it lasts
        self._label = ""
        self._since = 0.0

    def update(self, now: float, label: str) -> None:
        if label != self._label:
            self._label, self._since, self.gesture = label, now, ""
        if not self.gesture and label not in ("", NEUTRAL) and now - self._since >= RECOGNISED_S:
            self.gesture, self.count = label, self.count + 1


@dataclass
class _Attempt:
    gesture: str
    cued: float
    recogniser: Recogniser = field(default_factory=Recogniser)
    first_recognised: str = ""
    selection_s: float | None = None
    completion_s: float | None = None
    held_s: float = 0.0


class Scorer:
    def __init__(self) -> None:
        self._attempts: list[_Attempt] = []
        self._errors: list[float] = []
        self._held: list[bool] = []
        self._cues: list[tuple[float, str]] = []
        self._decided: list[tuple[float, str]] = []
        self._end = 0.0

    def begin(self, step: Step, now: float) -> None:
        """An attempt counts even if no decision comes."""
        self._cues.append((now, step.label if step.kind == GESTURE else NEUTRAL))
        self._end = now + step.seconds
        if step.kind == GESTURE:
            self._attempts.append(_Attempt(step.label, now))

    def observe(self, step: Step, started: float, now: float, decision: Decision, period_s: float) -> bool:
        """Returns whether the attempt is complete, and has been held for long enough to be judged."""
        self._decided.append((now, decision.label))
        if step.courses and is_judged(decision):
            self._held.append(decision.held)
        for joint, target in step.targets_deg(now - started).items():
            self._errors.append(decision.values.get(joint + ANGLE, math.nan) - target)
        if step.kind != GESTURE or not self._attempts:
            return False
        attempt = self._attempts[-1]
        attempt.recogniser.update(now, decision.label)
        attempt.first_recognised = attempt.first_recognised or attempt.recogniser.gesture
        if decision.label == attempt.gesture and attempt.completion_s is None:
            attempt.selection_s = now - attempt.cued if attempt.selection_s is None else attempt.selection_s
            attempt.held_s += period_s
            if attempt.held_s >= COMPLETE_S - 1e-9:
                attempt.completion_s = now - attempt.cued
        return attempt.completion_s is not None and now - attempt.cued >= _SHORTEST_HOLD_S

    def result(self) -> dict[str, Any] | None:
        """None when nothing was scored."""
        if self._attempts:
            names = sorted({attempt.gesture for attempt in self._attempts})
            by_gesture = {name: _figures([a for a in self._attempts if a.gesture == name]) for name in names}
            rest_to_rest = attempt_figures([self._trace()], _ALLOWANCE_S)
            return {"kind": "gesture", **rest_to_rest, **_figures(self._attempts), "gestures": by_gesture}
        errors = [error for error in self._errors if math.isfinite(error)]
        if not errors:
            return None
        return {
            "kind": "joint",
            "rmse_deg": math.sqrt(statistics.fmean(error**2 for error in errors)),
            "on_target": statistics.fmean(abs(error) <= ON_TARGET_DEG for error in errors),
            **({"held": statistics.fmean(self._held)} if self._held else {}),
        }

    def _trace(self) -> Trace:
        times = np.arange(self._cues[0][0], self._end, 1 / _TRACE_HZ)

        def in_force(events: list[tuple[float, str]], lasting_s: float) -> Array:
            since, labels = map(np.array, zip((-math.inf, ""), *events, strict=True))
            newest = np.searchsorted(since, times + 1e-6, side="right") - 1
            return np.where(times - since[newest] < lasting_s, labels[newest], "")

        return Trace(_TRACE_HZ, in_force(self._cues, math.inf), in_force(self._decided, _DECISION_LASTS_S))


def _figures(attempts: list[_Attempt]) -> dict[str, Any]:
    def median(values: list[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return statistics.median(known) if known else None

    return {
        "attempts": len(attempts),
        "accuracy": statistics.fmean(attempt.first_recognised == attempt.gesture for attempt in attempts),
        "completion": statistics.fmean(attempt.completion_s is not None for attempt in attempts),
        "selection_s": median([attempt.selection_s for attempt in attempts]),
        "completion_s": median([attempt.completion_s for attempt in attempts]),
    }
