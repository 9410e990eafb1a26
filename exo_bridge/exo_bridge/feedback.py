"""The measured positions of the joints."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping


class Feedback:
    def __init__(self, joints: Iterable[str], timeout_s: float) -> None:
        self.positions: dict[str, float] = {}  # rad
        self._timeout_s = timeout_s
        self._measured = dict.fromkeys(joints, -math.inf)

    def receive(self, positions: Mapping[str, float], now: float) -> None:
        """Other joints are ignored. A value that is not finite counts as no report."""
        for joint in self._measured:
            if math.isfinite(positions.get(joint, math.nan)):
                self.positions[joint], self._measured[joint] = positions[joint], now

    def fault(self, now: float) -> str:
        silent = [joint for joint, at in self._measured.items() if not 0 <= now - at <= self._timeout_s]
        return f"no measured position of {', '.join(silent)}" if silent else ""
