"""The biceps as a straight line from its origin to its insertion."""

from __future__ import annotations

import math
from dataclasses import dataclass

from emg_decoders.decision import Decision
from emg_decoders.post_filters.base import PostFilter
from emg_features.parts import require


@dataclass
class BicepsGeometry(PostFilter):
    """Adds the muscle's length, and its moment for a force of 1 N, where the angle is decoded."""

    insertion_m: float = 0.045  # from the elbow
    origin_m: float = 0.3
    angle: str = "elbow_deg"
    kind = "joint"

    def __post_init__(self) -> None:
        require(0 < self.insertion_m < self.origin_m, "insertion_m must be above 0 and below origin_m")

    def apply(self, decision: Decision) -> None:
        if self.angle in decision.values:
            theta = math.radians(decision.values[self.angle])
            sine, cosine = (math.sin(theta), math.cos(theta)) if math.isfinite(theta) else (math.nan, math.nan)
            length = math.hypot(self.insertion_m * sine, self.origin_m + self.insertion_m * cosine)
            decision.values["biceps_length_m"] = length
            decision.values["biceps_moment_nm"] = self.origin_m * self.insertion_m * sine / length
