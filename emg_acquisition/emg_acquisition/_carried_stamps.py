"""Stamps for the sensors that a device carries. Each row must fall between the same two samples as it did before."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from emg_core.recording import Array
from emg_core.units import SAME_MOMENT_S

_SAME_MOMENT_NS = round(1e9 * SAME_MOMENT_S)


class CarriedStamps:
    """For one block. Times are in ns after its first sample; the block before ended at `previous_ns`."""

    def __init__(self, rate_hz: float, count: int, previous_ns: int | None) -> None:
        self._period_ns = 1e9 / rate_hz
        self._previous_ns = previous_ns
        self._edges = np.arange(-1.0, count) * self._period_ns + _SAME_MOMENT_NS
        if previous_ns is not None:
            self._edges[0] = min(previous_ns, -3 * _SAME_MOMENT_NS) + _SAME_MOMENT_NS

    def of(self, times_s: Array) -> Array:
        stamps = 1e9 * times_s
        # The sample clock slews between blocks, so the step into this one is not quite a period.
        if self._previous_ns is not None and abs(self._previous_ns + self._period_ns) > 2:
            between = np.interp(stamps, [_SAME_MOMENT_NS - self._period_ns, 0], [self._edges[0], 0])
            stamps = np.where(stamps < 0, between, stamps)
        return np.rint(stamps).astype(np.int64)

    def runs(self, times_s: Array, rate_hz: float) -> Iterator[tuple[int, int, int]]:
        """The start, stop and stamp of each message. Its rows are evenly spaced, which a drifting device's are not."""
        stamps, start, period_ns = self.of(times_s), 0, 1e9 / rate_hz
        places = np.searchsorted(self._edges, stamps)
        while start < len(stamps):
            even = stamps[start] + np.arange(len(stamps) - start) * period_ns
            off = (np.searchsorted(self._edges, even) != places[start:]) | (np.abs(even - stamps[start:]) > period_ns)
            stop = start + int(off.argmax()) if off.any() else len(stamps)
            yield start, stop, int(stamps[start])
            start = stop
