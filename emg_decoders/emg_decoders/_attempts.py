"""Gestures judged from rest to rest, so that what is decided as the muscles rise and fall counts too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_core.recording import NEUTRAL, Array, true_runs
from emg_decoders.metrics import Trace

_ALLOWANCE_S = 1.0
_ALLOWED_SHARE = 0.45  # of the usual hold: just under half, so that holds of that length are still scored
_WRONG_S = 0.1
_PHASES = ("rest", "onset", "hold", "release", "rest")


@dataclass(frozen=True)
class _Attempt:
    gesture: str
    clean: bool
    delay_s: float | None
    wrong_s: dict[tuple[str, str], float]  # by gesture and phase; empty if all of it is within the tolerance


def usual_allowance(traces: list[Trace], at_least_s: float) -> float:
    """A second, or less where the holds are too short for that."""
    lengths = [(stop - start) / t.rate_hz for t in traces for start, stop in true_runs(_moving(_cued(t)))]
    fitting = round(_ALLOWED_SHARE * float(np.median(lengths)), 2) if lengths else _ALLOWANCE_S
    return max(at_least_s, min(fitting, _ALLOWANCE_S))


def attempt_figures(traces: list[Trace], allowance_s: float) -> dict[str, Any]:
    """In a clean attempt the right gesture starts within `allowance_s`, and covers half the hold.

    All other movement lasts at most 0.1 s. That includes the right gesture from `allowance_s` after the hold.
    """
    attempts = [attempt for trace in traces for attempt in _attempts(trace, allowance_s)]
    counts: Counter[tuple[str, str, str]] = Counter()
    seconds: dict[tuple[str, str, str], float] = {}
    for attempt in attempts:
        for movement, lasted in attempt.wrong_s.items():
            key = (attempt.gesture, *movement)
            counts[key] += 1
            seconds[key] = seconds.get(key, 0.0) + lasted
    return {
        **_shares(attempts),
        "allowance_s": allowance_s,
        "holds_left_out": sum(int(_hold_starts(_cued(trace)).sum()) for trace in traces) - len(attempts),
        "attempts_by_gesture": {
            name: _shares([attempt for attempt in attempts if attempt.gesture == name])
            for name in sorted({attempt.gesture for attempt in attempts})
        },
        "wrong_movements": [
            {"cued": key[0], "decided": key[1], "phase": key[2], "attempts": counts[key], "seconds": seconds[key]}
            for key in sorted(counts, key=lambda key: (-counts[key], -seconds[key]))
        ],
    }


def _shares(attempts: list[_Attempt]) -> dict[str, Any]:
    delays = [attempt.delay_s for attempt in attempts if attempt.delay_s is not None]
    return {
        "attempts": len(attempts),
        "clean_attempts": sum(attempt.clean for attempt in attempts) / len(attempts) if attempts else None,
        "wrong_attempts": sum(bool(attempt.wrong_s) for attempt in attempts) / len(attempts) if attempts else None,
        "attempt_delay_s": float(np.median(delays)) if delays else None,
    }


def _cued(trace: Trace) -> Array:
    return trace.truth if trace.cued is None else trace.cued


def _moving(labels: Array) -> Array:
    return np.asarray((labels != NEUTRAL) & (labels != ""))


def _hold_starts(labels: Array) -> Array:
    return _moving(labels) & np.append(True, labels[1:] != labels[:-1])


def _attempts(trace: Trace, allowance_s: float) -> Iterator[_Attempt]:
    """Each reaches from the middle of the rest before its hold to the middle of the rest after it."""
    labels, allowed = _cued(trace), round(allowance_s * trace.rate_hz)
    starts = _hold_starts(labels)
    if 2 * (starts[1:] & (labels[:-1] != NEUTRAL)).sum() >= starts.sum():
        return  # spliced holds: even those that happen to lie between rests have no true start or release
    for first, last in true_runs(labels != ""):
        runs = [(first + start, first + stop) for start, stop in true_runs(labels[first:last] != NEUTRAL)]
        for k, (start, stop) in enumerate(runs):
            begin = (runs[k - 1][1] + start) // 2 if k else first
            end = (stop + runs[k + 1][0]) // 2 if k + 1 < len(runs) else last
            beside_the_unknown = start == first > 0 or stop == last < len(labels)
            no_rest = stop - start == last - first or starts[start:stop].sum() > 1
            if not (beside_the_unknown or no_rest or stop - start < 2 * allowed):
                hold = slice(start - begin, stop - begin)
                yield _judged(str(labels[start]), trace.estimate[begin:end], hold, allowed, trace.rate_hz)


def _judged(gesture: str, decided: Array, hold: slice, allowed: int, rate_hz: float) -> _Attempt:
    right = decided == gesture
    right[hold.stop + allowed :] = False
    wrong = np.flatnonzero(_moving(decided) & ~right)
    wrong_s = {}
    if len(wrong) > _WRONG_S * rate_hz:
        phases = np.searchsorted([hold.start, hold.start + allowed, hold.stop, hold.stop + allowed], wrong, "right")
        ranked = Counter(zip(decided[wrong].tolist(), (_PHASES[k] for k in phases), strict=True)).most_common()
        named = [(movement, count) for movement, count in ranked if count > _WRONG_S * rate_hz] or ranked[:1]
        wrong_s = {movement: count / rate_hz for movement, count in named}
    held = right[hold]
    clean = bool(held[:allowed].any() and held.mean() >= 0.5 and not wrong_s)
    return _Attempt(gesture, clean, int(held.argmax()) / rate_hz if held.any() else None, wrong_s)
