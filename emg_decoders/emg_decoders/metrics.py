"""Error figures. As on a robot, a decision counts from its time until the next, so delay is an error too."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from emg_core.recording import Array

_MAX_LAG_S = 0.5
_LAG_SMOOTHING_S = 0.01
_LAG_RESOLUTION_S = 0.005


@dataclass(frozen=True)
class Trace:
    """A target and its estimate at each sample of one recording. NaN, or an empty truth, is not scored."""

    rate_hz: float
    truth: Array
    estimate: Array
    name: str = ""
    scores: dict[str, Array] = field(default_factory=dict)  # for gestures, each class's probability
    command: Array | None = None  # for an angle, what the bridge made of the estimate, in the truth's terms
    cued: Array | None = None  # for gestures, the labels also where `truth` is empty for want of a decision
    held: Array | None = None  # for joints, where the decoder did not know the movement


def joint_figures(traces: list[Trace]) -> dict[str, Any]:
    """RMSE, Pearson r, and the lag at which the estimate matches best (positive: it is late)."""
    truth, estimate = _pairs(traces, 0.0)
    return {
        "rmse": float(np.sqrt(np.mean((truth - estimate) ** 2))),
        "pearson_r": _pearson(truth, estimate),
        "lag_s": _lag(traces),
        "rmse_of_the_mean": float(truth.std()),
    }


def share_held(traces: list[Trace]) -> float:
    """Of the time that is scored."""
    held_s = scored_s = 0.0
    for trace in traces:
        scored = np.isfinite(trace.truth + trace.estimate)
        scored_s += scored.sum() / trace.rate_hz
        held_s += 0.0 if trace.held is None else trace.held[scored].sum() / trace.rate_hz
    return float(held_s / scored_s) if scored_s else 0.0


def _lag(traces: list[Trace]) -> float | None:
    lags = np.arange(-_MAX_LAG_S, _MAX_LAG_S + 1e-9, _LAG_RESOLUTION_S)
    thinned = [_thinned(trace) for trace in traces]
    fits = np.array([_pearson(*_pairs(thinned, lag)) or 0.0 for lag in lags])
    best = int(fits.argmax())
    if fits[best] <= 0:
        return None
    lag = lags[best]
    if 0 < best < len(lags) - 1:  # the top of a parabola through the best three: the bridge's lag is a few ms
        rise, fall = fits[best] - fits[best - 1], fits[best] - fits[best + 1]
        lag += _LAG_RESOLUTION_S * (rise - fall) / (2 * (rise + fall)) if fall else 0.0
    return round(float(lag), 3) + 0.0


def _thinned(trace: Trace) -> Trace:
    stride = max(1, int(trace.rate_hz * _LAG_RESOLUTION_S))
    truth, estimate = (  # smoothed alike, because two staircases match best only where their edges meet
        gaussian_filter1d(values.astype(float), trace.rate_hz * _LAG_SMOOTHING_S)[::stride]
        for values in (trace.truth, trace.estimate)
    )
    return Trace(trace.rate_hz / stride, truth, estimate)


def _pairs(traces: list[Trace], lag_s: float) -> tuple[Array, Array]:
    truths, estimates = [], []
    for trace in traces:
        shift = round(lag_s * trace.rate_hz)
        count = max(len(trace.truth) - abs(shift), 0)
        truths.append(trace.truth[max(-shift, 0) :][:count])
        estimates.append(trace.estimate[max(shift, 0) :][:count])
    truth, estimate = np.concatenate(truths), np.concatenate(estimates)
    known = np.isfinite(truth) & np.isfinite(estimate)
    return truth[known], estimate[known]


def _pearson(truth: Array, estimate: Array) -> float | None:
    if len(truth) < 2 or not np.ptp(truth) or not np.ptp(estimate):
        return None
    return float(np.corrcoef(truth, estimate)[0, 1])
