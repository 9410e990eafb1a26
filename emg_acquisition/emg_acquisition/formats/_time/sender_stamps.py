"""The sample clock behind a sender's own stamps, which jitter, stall and may even go back, as LSL's do."""

from __future__ import annotations

import numpy as np

from emg_core.errors import EmgError
from emg_core.recording import Array

_MOST_LOST = 0.1  # more, in short gaps all along, is a device that is slower than it says
_NEAR = 128  # samples
_CATCH_UP = 10  # a sender has this many times the length of its stall to make up for it
_ROUNDS = 8


def sample_numbers(stamps: Array) -> tuple[Array, float]:
    """Each sample's number, and the rate at which they came. A pause is a gap only as far as it is not made up for."""
    steps = np.diff(stamps)
    pauses = _pauses(steps, steps)
    lost, period = _settled(stamps, pauses)
    # The short steps of catching up are no jitter, and would hide a single lost sample elsewhere.
    calm = np.ones(len(steps), bool)
    for k in np.flatnonzero(pauses & (lost == 0)).tolist():
        calm[max(0, k - _NEAR) : k + _NEAR + int(2 * steps[k] / period)] = False
    if 0.5 < calm.mean() < 1:
        lost, period = _settled(stamps, _pauses(steps, steps[calm]))
    return np.append(0, np.cumsum(1 + np.rint(lost))), 1 / period


def _pauses(steps: Array, calm: Array) -> Array:
    usual, longest = float(np.median(steps)), float(np.quantile(steps, 0.99, method="lower"))
    # Loss only lengthens steps, so the short ones show how far jitter goes.
    pauses: Array = steps > 1.5 * usual + 3 * (usual - np.quantile(calm, 0.001))
    if np.sum(steps[pauses & (steps <= longest)] - usual) > _MOST_LOST * steps.sum() or usual < steps.mean() / 2:
        pauses = steps > 3 * max(longest, steps.mean())
    return pauses


def _settled(stamps: Array, pauses: Array) -> tuple[Array, float]:
    """The samples lost in each step, and the period. Each depends on the other."""
    steps = np.diff(stamps)
    period = float(steps[~pauses].mean())
    if not period > 0:
        raise EmgError("the stream's time stamps do not advance; record it again")
    jitter = float(np.median(steps) - np.quantile(steps, 0.25))
    for _ in range(_ROUNDS):  # catching up shortens the mean step, until its stall is counted in
        lost = _lost(stamps / period, np.flatnonzero(pauses), 0.5 + 6 * jitter / period)
        before, period = period, float((steps - np.where(lost > 0, lost * period, 0)).mean())
        if abs(period / before - 1) < 1e-6:
            break
    return lost, period


def _lost(stamps: Array, pauses: Array, noise: float) -> Array:
    """For each step, by how much the stamps lag further for good. All is in sample periods."""
    lag = stamps - np.arange(len(stamps))
    lost, since = np.zeros(len(lag) - 1), 0
    for k in pauses.tolist():
        whole = lag[k + 1] - lag[k]
        reach = max(_NEAR, int(_CATCH_UP * min(whole, len(lag))))
        # A step back may also come first, and the pause make up for it.
        before = max(lag[k], np.median(lag[max(since, k - min(reach, 8 * _NEAR)) : k + 1]))
        stays = lag[k + 1 : k + 1 + reach].min() - before
        lost[k] = max(0, whole) if whole - stays <= noise else stays if stays > noise else 0
        since = k + 1 if lost[k] else since
    return lost


def steadied(stamps: Array, numbers: Array, rate_hz: float) -> Array:
    """When the samples were taken: on a steady clock that follows the stamps from second to second."""
    steady = numbers / rate_hz
    blocks = np.array_split(np.arange(len(stamps)), max(1, int(len(stamps) / max(rate_hz, _NEAR))))
    lag = stamps - steady
    knots = np.array([(steady[block].mean(), np.median(lag[block])) for block in blocks])
    times: Array = np.maximum.accumulate(steady + np.interp(steady, *knots.T))
    return times
