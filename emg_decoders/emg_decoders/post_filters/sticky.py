"""Bayesian filtering of class probabilities, on the assumption that a gesture tends to last."""

from __future__ import annotations

from dataclasses import dataclass

from emg_decoders.decision import Decision
from emg_decoders.post_filters.base import PostFilter
from emg_features.parts import require

_FLOOR = 1e-4


@dataclass
class Sticky(PostFilter):
    """Clear evidence changes the gesture at once, and weak evidence only if it lasts.

    The person is taken to change gesture `changes` times a second. A second of decisions counts as `evidence`
    independent ones, since their windows overlap. The decoder's own rejections stay.
    """

    step_s: float
    classes: list[str]
    changes: float = 0.4
    evidence: float = 12.0
    kind = "gesture"

    def __post_init__(self) -> None:
        require(self.changes > 0 and self.evidence > 0, "changes and evidence must be above 0")

    def reset(self) -> None:
        self._belief = [1 / len(self.classes)] * len(self.classes)

    def apply(self, decision: Decision) -> None:
        if not decision.label:
            return
        change, weight = min(self.changes * self.step_s, 1.0), min(self.evidence * self.step_s, 1.0)
        fresh = change / len(self.classes)
        belief = [
            (old * (1 - change) + fresh) * (seen + _FLOOR) ** weight
            for old, seen in zip(self._belief, decision.probabilities, strict=True)
        ]
        total = sum(belief)
        self._belief = decision.probabilities = [share / total for share in belief]
        decision.confidence = max(self._belief)
        decision.label = self.classes[self._belief.index(decision.confidence)]
