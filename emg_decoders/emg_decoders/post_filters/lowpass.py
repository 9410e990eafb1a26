"""First-order low-passes."""

from __future__ import annotations

import math
from dataclasses import dataclass

from emg_decoders.post_filters.base import ValueFilter
from emg_features.parts import require


def _share(hz: float, step_s: float) -> float:
    """How much of the way to its input a low-pass goes in one step."""
    return 1 - math.exp(-2 * math.pi * hz * step_s)


@dataclass
class Lowpass(ValueFilter):
    hz: float = 3.0

    def __post_init__(self) -> None:
        require(self.hz > 0, "hz must be above 0")

    def _advance(self, state: float | None, value: float) -> tuple[float, float]:
        output = value if state is None else state + _share(self.hz, self.step_s) * (value - state)
        return output, output


@dataclass
class GatedLowpass(ValueFilter):
    """Smooths an angle under `below_deg` and leaves peaks whole. It fades out over `blend_deg`, so nothing jumps."""

    only: tuple[str, ...] = ("_deg",)
    hz: float = 3.0
    below_deg: float = 30.0
    blend_deg: float = 10.0

    def __post_init__(self) -> None:
        require(self.hz > 0 and self.blend_deg > 0, "hz and blend_deg must be above 0")

    def _advance(self, state: float | None, value: float) -> tuple[float, float]:
        gate = min(max((self.below_deg - value) / self.blend_deg, 0.0), 1.0)
        output = value if state is None else value + gate * (1 - _share(self.hz, self.step_s)) * (state - value)
        return output, output
