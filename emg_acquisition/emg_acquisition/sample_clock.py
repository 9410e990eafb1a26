"""The time of each sample: even steps from the sample count, tied to the host's steady clock."""

from __future__ import annotations

import math

_WINDOW_S = 0.5
_DEAD_BAND_S = 0.001
_MAX_SLEW = 0.01  # a ceramic resonator is off by up to 0.5 %
_MAX_ERROR_S = 0.06  # more than this is no drift


class SampleClock:
    """Arrival is only ever late, so the smallest lateness in a while is the error of the clock."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._origin: float | None = None  # time of sample 0
        self._window_start: float | None = None
        self._least_late = math.inf
        self._correction = 0.0
        self._newest = 0
        self.run_ahead_s = 0.0  # how far samples have come before their time, in all

    def time_of(self, index: int) -> float:
        return (self._origin or 0.0) + index / self._rate_hz

    def observe(self, newest: int, now: float) -> int:
        """Note that sample `newest` has just arrived. Returns how many samples must have gone missing unseen."""
        if self._origin is None:
            self._origin = now - newest / self._rate_hz
        reach = _MAX_SLEW * max(newest - self._newest, 0) / self._rate_hz
        slew = min(max(self._correction, -reach), reach)
        self._origin += slew
        self._correction -= slew
        self._least_late -= slew
        self._newest = newest
        late = now - self.time_of(newest)
        if late < -_MAX_ERROR_S:  # the first samples were a backlog
            self._origin += late
            self.run_ahead_s -= late
            late, self._least_late, self._correction = 0.0, 0.0, 0.0
        self._least_late = min(self._least_late, late)
        if self._window_start is None:
            self._window_start = now
        if now - self._window_start < _WINDOW_S:
            return 0
        error, self._least_late, self._window_start = self._least_late, math.inf, None
        if error > _MAX_ERROR_S:
            self._correction = 0.0
            return round(error * self._rate_hz)
        self._correction = error if abs(error) > _DEAD_BAND_S else 0.0
        return 0
