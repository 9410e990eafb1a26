"""One decision, as it passes from the decoder through the post-filters."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(slots=True)
class Decision:
    index: int  # of the newest sample used
    # `<joint>_deg` and `<joint>_dps`, flexion positive, then any further outputs; empty for gestures
    values: dict[str, float] = field(default_factory=dict)
    label: str = ""  # empty for a rejection
    confidence: float = 0.0
    probabilities: list[float] = field(default_factory=list)  # in the order of the model's classes
    activity: float = 0.0  # 0 at rest, 1 at the strongest effort in training
    effort: float = 0.0  # 0 to 1
    novelty: float = 0.0  # about 1 or less for a trained gesture

    @property
    def held(self) -> bool:
        """A joint decoder does not know this movement, so the bridge holds the joint."""
        return bool(self.values) and self.confidence == 0 and self.novelty > 0
