"""The sample clock behind messages that state no rate and no count, and come late and in bursts."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import minimum_filter1d

from emg_core.errors import EmgError
from emg_core.recording import Array

_REACH = 100  # messages, within which a sender catches up after a stall
_IN_PAUSES = 0.5  # a sender that spends more of its time in pauses has not lost them all
_ROUND = 0.005  # a device's clock is this close to its nominal rate


def sample_clock(seconds: Array, sizes: Array) -> tuple[Array, Array, float]:
    """For messages of so many samples, timed by their last: that sample's row, its time without jitter, and the rate.

    A message can only be late. So the least lag of those that follow is the clock, and a lasting rise of it is a loss.
    """
    rows = np.cumsum(sizes) - 1
    if not seconds[-1] > seconds[0]:
        raise EmgError("its messages all have one time, so they give no rate")
    burst = _burst(np.diff(seconds))
    reach = burst * max(1, min(max(_REACH // burst, 4), len(rows) // (4 * burst)))
    period = _usual_period(seconds, rows, reach, burst)
    for _ in range(2):
        placed = rows + _lost(seconds - rows * period, reach, float(np.median(sizes)), period)
        period = float(np.polyfit(placed, seconds - seconds[0], 1)[0])
    return placed, placed * period + _least_ahead(seconds - placed * period, reach), 1 / period


def nominal_rate(measured_hz: float) -> float:
    """The roundest rate near it."""
    size = math.floor(math.log10(measured_hz))
    first = min(round(measured_hz, -size), 2.0 ** round(math.log2(measured_hz)), key=lambda hz: abs(hz - measured_hz))
    for rate_hz, tolerance in ((first, 2 * _ROUND), (round(measured_hz, 1 - size), _ROUND)):
        if abs(rate_hz / measured_hz - 1) <= tolerance:
            return rate_hz
    return round(measured_hz, 3 - size)


def _burst(steps: Array) -> int:
    """How many messages come at once, as from a node that publishes a device's block sample by sample."""
    pauses = np.flatnonzero(steps > 3 * np.median(steps))
    return (
        int(np.median(np.diff(pauses)))
        if len(pauses) > 4 and np.sort(steps[pauses])[:-2].sum() > _IN_PAUSES * np.sort(steps)[:-2].sum()
        else 1
    )


def _usual_period(seconds: Array, rows: Array, reach: int, burst: int) -> float:
    steps = np.diff(seconds) / np.diff(rows)
    low, middle, high = np.quantile(steps, [0.1, 0.5, 0.75])
    if burst == 1 and middle > 0 and high - low < 0.2 * middle:  # steady, so that even frequent losses stand out
        return float(steps[np.abs(steps - middle) < 0.4 * middle].mean())
    spans = (seconds[reach:] - seconds[:-reach]) / (rows[reach:] - rows[:-reach])
    return float(np.median(spans)) or float(seconds[-1] - seconds[0]) / float(rows[-1] - rows[0])


def _least_ahead(lag: Array, reach: int) -> Array:
    return np.asarray(minimum_filter1d(lag, reach, mode="nearest", origin=-(reach // 2)))


def _lost(lag: Array, reach: int, size: float, period: float) -> Array:
    """How many samples were lost up to each message. They go in whole messages."""
    ahead = _least_ahead(lag, reach)
    least = max(0.7 * size * period, 1.5 * float(np.quantile(lag - ahead, 0.9)))
    lost, since = np.zeros(len(lag)), 0
    for k in (np.flatnonzero(np.diff(lag) > least) + 1).tolist():
        if (rise := ahead[k] - lag[max(since, k - reach) : k].min()) > least:
            lost[k], since = size * round(rise / (size * period)), k
    return np.rint(np.cumsum(lost))
