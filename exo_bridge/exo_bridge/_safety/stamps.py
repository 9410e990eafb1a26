"""How late a report is by its stamp, also where the driver stamps by a clock of its own, or not at all."""

from __future__ import annotations

import math

_OTHER_CLOCK_S = 10.0  # no report is this late
_DRIFT = 1e-3  # allowed between two clocks


class Stamps:
    def __init__(self) -> None:
        self.repeating = False  # the newest report is the one before, sent again
        self._stamp_s = self._position = 0.0
        self._least_age_s = math.inf
        self._meaningless = False

    def delay(self, stamp_s: float, age_s: float, position: float) -> float:
        moved, self._position = position != self._position, position
        advance_s, self._stamp_s = stamp_s - self._stamp_s, stamp_s
        self._meaningless |= bool(stamp_s) and moved and not advance_s
        if not stamp_s or self._meaningless:
            self.repeating = False
            return 0.0
        self.repeating = not advance_s
        if advance_s and abs(age_s - self._least_age_s) > _OTHER_CLOCK_S:  # a clock was set
            self._least_age_s = age_s
        self._least_age_s = min(self._least_age_s + _DRIFT * max(advance_s, 0.0), age_s)
        return age_s if 0 <= self._least_age_s <= _OTHER_CLOCK_S else age_s - self._least_age_s
