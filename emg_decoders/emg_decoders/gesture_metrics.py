"""Figures for gesture decoding. A rejection moves nothing, so it counts as neutral for accuracy."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from emg_core.errors import EmgError
from emg_core.recording import NEUTRAL, Array, true_runs
from emg_decoders._attempts import attempt_figures as attempt_figures
from emg_decoders._attempts import usual_allowance
from emg_decoders.metrics import Trace

REJECTED = "(rejected)"
_AUC_SAMPLES = 200_000


def gesture_figures(traces: list[Trace], settle_s: float) -> dict[str, Any]:
    """Shares are from 0 to 1. The first `settle_s` of each hold counts only for delays and attempts."""
    masks = [_settled(trace, settle_s) for trace in traces]
    truth = np.concatenate([trace.truth[mask] for trace, mask in zip(traces, masks, strict=True)])
    decided = np.concatenate([trace.estimate[mask] for trace, mask in zip(traces, masks, strict=True)])
    if not len(truth):
        raise EmgError(f"no label lasts longer than the {settle_s:g} s that are left for settling")
    classes = np.unique(truth).tolist()
    answers = [*classes, *sorted(set(np.unique(decided).tolist()) - {*classes, ""}), ""]
    confusion = {
        name: {answer or REJECTED: float(np.mean(decided[truth == name] == answer)) for answer in answers}
        for name in classes
    }
    by_class = {name: row[name] + (row[REJECTED] if name == NEUTRAL else 0) for name, row in confusion.items()}
    delays = [delay for trace in traces for delay in _onset_delays(trace)]
    reached = [delay for delay in delays if delay is not None]
    return {
        "accuracy": float(np.mean(list(by_class.values()))),
        "accuracy_by_class": by_class,
        "confusion": confusion,
        "auc": _auc(traces, masks, truth),
        "rejected": float(np.mean(decided == "")),
        **_at_rest(traces, masks),
        "onset_delay_s": float(np.median(reached)) if reached else None,
        "gestures": len(delays),
        "gestures_missed": len(delays) - len(reached),
        "settle_s": settle_s,
        **attempt_figures(traces, usual_allowance(traces, settle_s)),
    }


def holds(labels: Array) -> list[tuple[int, int]]:
    """The (start, stop) of each run of one label."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return list(pairwise(edges)) if len(labels) else []


def _settled(trace: Trace, settle_s: float) -> Array:
    mask = trace.truth != ""
    for start, stop in holds(trace.truth):
        mask[start : min(stop, start + round(settle_s * trace.rate_hz))] = False
    return mask


def _onset_delays(trace: Trace) -> Iterator[float | None]:
    """From each change of label to a gesture until the first decision for it; None if none comes."""
    for start, stop in holds(trace.truth):
        if trace.truth[start] not in (NEUTRAL, "") and start and trace.truth[start - 1]:
            right = trace.estimate[start:stop] == trace.truth[start]
            yield int(right.argmax()) / trace.rate_hz if right.any() else None


def _at_rest(traces: list[Trace], masks: list[Array]) -> dict[str, float | None]:
    """A false activation is a movement that starts in rest. One that outlasts its cue adds to the time alone."""
    starts, rest_s, moving_s = 0, 0.0, 0.0
    for trace, mask in zip(traces, masks, strict=True):
        rest = mask & (trace.truth == NEUTRAL)
        moving = (trace.estimate != NEUTRAL) & (trace.estimate != "")
        starts += sum(bool(rest[start]) for start, _ in true_runs(moving))
        rest_s += int(rest.sum()) / trace.rate_hz
        moving_s += int((rest & moving).sum()) / trace.rate_hz
    return {
        "false_activations_per_min": 60 * starts / rest_s if rest_s else None,
        "moving_at_rest": moving_s / rest_s if rest_s else None,
    }


def _auc(traces: list[Trace], masks: list[Array], truth: Array) -> float | None:
    """The area under the ROC curve of each class against the rest, averaged."""
    from sklearn.metrics import roc_auc_score

    thin = slice(None, None, -(-len(truth) // _AUC_SAMPLES))
    classes = np.unique(truth[thin]).tolist()
    if len(classes) < 2 or not all(trace.scores for trace in traces):
        return None
    areas = []
    for name in classes:
        scores = [trace.scores.get(name, np.zeros(len(mask)))[mask] for trace, mask in zip(traces, masks, strict=True)]
        areas.append(roc_auc_score(truth[thin] == name, np.concatenate(scores)[thin]))
    return float(np.mean(areas))
