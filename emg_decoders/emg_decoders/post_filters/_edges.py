"""Withholds the movements that a gesture passes through while the muscles rise and fall."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from emg_core.recording import NEUTRAL, Array
from emg_decoders.decision import Decision
from emg_decoders.post_filters.sticky import Sticky
from emg_features.parts import require

_TREND_S = 0.05  # activity is compared with its own average over this time
_FALL = 0.1  # activity this share below that average is a release
_WEAKNESS = 0.6  # the power of a contraction's strength by which its evidence counts
_DOUBT = 0.6  # what a moment against a gesture takes away, of what a moment for it adds
_AFTERMATH_S = 0.75  # a limb that swings back to rest works other muscles for about this long
_GIVE_WAY = 0.8  # of the evidence for a change: from here the old gesture is withheld too
_MARGIN, _MOST = 1.25, 1.25  # a wait exceeds the calibration's wrong evidence by the one, and its least by the other


@dataclass
class Edges(Sticky):
    """As `sticky`, but a gesture starts only once it has gathered evidence: seconds of certainty at full strength.

    Evidence counts less while activity rises, not at all while it falls, and less for a contraction that is weaker
    than the gesture was in training. From rest `onset_s` are needed, and `change_s` during or just after another
    gesture. Both grow where the calibration shows longer wrong spells. Clips of steady holds show no edges, and a
    model trained on them withholds nothing.
    """

    evidence: float = 18.0
    onset_s: float = 0.12
    change_s: float = 0.65

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 < self.onset_s <= self.change_s <= 5, "onset_s must be above 0, and change_s from there to 5")

    def fit(self, decisions: list[Decision], truth: Array) -> None:
        attempts = _attempts(decisions, truth)
        self.waits_: list[float] = []
        if not attempts:
            return
        activity = np.array([decision.activity for decision in decisions])
        self.rest_ = float(np.percentile(activity[truth == NEUTRAL], 25))  # much of it is everyday movement
        self.strengths_ = [
            max(float(np.median(activity[truth == name] if name in truth else activity)) - self.rest_, 1e-3)
            for name in self.classes
        ]
        wrong = [self._wrong_evidence(decisions, str(truth[attempt[2]]), *attempt) for attempt in attempts]
        least = np.array([self.onset_s, self.change_s])
        self.waits_ = np.clip(_MARGIN * np.percentile(wrong, 75, axis=0), least, _MOST * least).tolist()

    def _wrong_evidence(self, decisions: list[Decision], meant: str, start: int, stop: int, middle: int) -> list[float]:
        """The most that any other gesture gathers before the middle of the hold, and after. Cue times hardly matter."""
        gatherer, most = self.started(), []
        assert isinstance(gatherer, Edges)
        for decision in decisions[start:stop]:
            gatherer._gather(decision, meant)
            most.append(max(gatherer._evidence))
        return [max(most[: middle - start]), max(most[middle - start :])]

    def reset(self) -> None:
        super().reset()
        self._evidence = [0.0] * len(self.classes)
        self._average = self._aftermath = 0.0
        self._gesture = self._last = ""

    def apply(self, decision: Decision) -> None:
        if not self.waits_:
            super().apply(decision)
            return
        self._gather(decision, self._gesture)
        super().apply(decision)
        self._aftermath = 1.0 if self._gesture else max(self._aftermath - self.step_s / _AFTERMATH_S, 0.0)
        onset_s, change_s = self.waits_
        wait_s = onset_s + (change_s - onset_s) * self._aftermath
        best = self.classes[self._evidence.index(max(self._evidence))]
        progress = max(self._evidence) / (onset_s if best == self._last else wait_s)
        if self._aftermath and not self._gesture and decision.label == self._last:  # it only dipped
            best, progress = self._last, 1.0
        if progress >= 1:
            self._gesture = self._last = best
            self._evidence, progress = [0.0] * len(self.classes), 0.0
        if decision.label == NEUTRAL:
            self._gesture = ""
        elif decision.label and decision.label != self._gesture:
            decision.label = self._gesture if progress < _GIVE_WAY else ""
            decision.confidence = decision.probabilities[self.classes.index(decision.label)] if decision.label else 0.0

    def _gather(self, decision: Decision, besides: str) -> None:
        activity = max(1e-3, decision.activity - self.rest_)  # in this order, NaN counts as rest
        self._average += (activity - self._average) * min(self.step_s / _TREND_S, 1.0)
        trend = (activity - self._average) / max(activity, self._average)
        steadiness = max(0.0, 1 - trend if trend > 0 else 1 + trend / _FALL)
        for k, (name, usual, seen) in enumerate(
            zip(self.classes, self.strengths_, decision.probabilities, strict=True)
        ):
            gain = steadiness * min(activity / usual, 1.0) ** _WEAKNESS * seen - _DOUBT * (1 - seen)
            self._evidence[k] = 0.0 if name in (NEUTRAL, besides) else max(0.0, self._evidence[k] + self.step_s * gain)


def _attempts(decisions: list[Decision], truth: Array) -> list[tuple[int, int, int]]:
    """The start, end and middle of each hold that goes unbroken from rest to rest; none unless most holds do."""
    breaks = np.diff([decision.index for decision in decisions])
    stretch = np.cumsum(np.r_[0, breaks != np.median(breaks)]) if len(breaks) else np.zeros(len(truth))
    known = np.flatnonzero(truth != "")  # a guided calibration leaves the time to react unlabelled
    runs = [list(run) for _, run in itertools.groupby(known.tolist(), lambda k: (stretch[k], truth[k]))]
    found = [
        (before[len(before) // 2], after[len(after) // 2] + 1, hold[len(hold) // 2])
        for before, hold, after in zip(runs, runs[1:], runs[2:], strict=False)
        if truth[before[0]] == truth[after[0]] == NEUTRAL and stretch[before[0]] == stretch[after[0]]
    ]
    return found if 2 * len(found) > sum(truth[run[0]] != NEUTRAL for run in runs) else []
