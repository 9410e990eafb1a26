"""Telling another computer's wrong clock from lag."""

from __future__ import annotations

import math
from collections import deque

_WINDOW_S, _WINDOWS, _STEADY_S = 0.3, 3, 0.01


class ClockOffset:
    """Lag comes and goes, so the least age of each moment varies. An offset keeps it the same."""

    def __init__(self) -> None:
        self._leasts: deque[float] = deque(maxlen=_WINDOWS)
        self._least, self._since = math.inf, -math.inf
        self._offset_s: float | None = None

    def observe(self, age_s: float, now: float) -> None:
        if not 0 <= now - self._since < _WINDOW_S:
            self._leasts.append(self._least)
            self._least, self._since = math.inf, now
            if len(self._leasts) < _WINDOWS or not max(self._leasts) - min(self._leasts) < _STEADY_S:
                self._offset_s = None
            elif self._offset_s is None or abs(self._offset_s - self._leasts[-1]) > 5 * _STEADY_S:
                self._offset_s = min(self._leasts)  # kept meanwhile, so that the text does not flicker
        self._least = min(self._least, age_s)

    def beyond(self, behind_s: float, ahead_s: float) -> str:
        """Such as "2.00 s behind this computer's"; empty for lag, and for an offset within these bounds."""
        if self._offset_s is None or -ahead_s <= self._offset_s <= behind_s:
            return ""
        return f"{abs(self._offset_s):.2f} s {'behind' if self._offset_s > 0 else 'ahead of'} this computer's"
