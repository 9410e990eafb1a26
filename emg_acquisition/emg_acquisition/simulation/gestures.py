"""Gestures of the simulated person: held for a while, with rest between, in shuffled rounds."""

from __future__ import annotations

import bisect
import math
import zlib
from typing import NamedTuple

import numpy as np

from emg_acquisition.simulation._following import Keyframes
from emg_core.recording import NEUTRAL, Array

USUAL_EFFORT = 0.5  # of the strongest comfortable one; the patterns are at this effort
_HOLD_S = 2.0
_REST_S = 1.2
_REACTION_S = 0.05
_RISE_S = 0.1  # of the effort
# The ranges of each muscle's own timing: its lag and its rise, then its lag and its fall.
_TIMING_S = np.array([[0.0, 0.1], [0.1, 0.25], [0.0, 0.1], [0.15, 0.4]])
_HABIT = 0.7  # the share of that timing which is the gesture's own; the rest differs from attempt to attempt
_FADED_S = _REACTION_S + _TIMING_S[2:, 1].sum()


class _Contraction(NamedTuple):
    """Muscles rise and fall out of step, so both edges of a gesture pass through other patterns than its hold."""

    levels: Array
    timing_s: Array

    def at(self, times: Array, cued: float, released: float) -> Array:
        lag, rise, late, fall = self.timing_s
        risen = _eased((times[:, None] - cued - _REACTION_S - lag) / rise)
        return self.levels * risen * (1 - _eased((times[:, None] - released - _REACTION_S - late) / fall))


def _eased(progress: Array) -> Array:
    return (1 - np.cos(np.pi * np.clip(progress, 0, 1))) / 2


class Gestures:
    """All with the same `order_seed` make the same gesture at the same time, whatever their channels."""

    def __init__(
        self, random: np.random.Generator, patterns: dict[str, tuple[float, ...]], order_seed: int | None = None
    ) -> None:
        self._random = random
        self._order_seed = order_seed
        self._names = list(patterns) if order_seed is None else sorted(patterns)
        self._begin_the_order()
        self._patterns = {name: np.array(levels) for name, levels in patterns.items()}
        self._rest = 0 * next(iter(self._patterns.values()))
        self._strength = Keyframes(1.0)
        self._scripted = True
        # When each cue came, its label, and the contraction that answers it.
        self._times, self._labels = [0.0], [NEUTRAL]
        self._answers: list[_Contraction | None] = [None]

    def _begin_the_order(self) -> None:
        self._order = self._random if self._order_seed is None else np.random.default_rng(self._order_seed)

    def follow(self, now: float, label: str | None) -> None:
        """Drop the script for this cue; None takes the script up again."""
        coming = bisect.bisect(self._times, now)
        del self._times[coming:], self._labels[coming:], self._answers[coming:]
        self._scripted = label is None
        self._begin_the_order()
        self._cue(now, label or NEUTRAL)

    def exert(self, now: float, effort: float) -> None:
        self._strength.head_for(effort / USUAL_EFFORT, now + _REACTION_S, _RISE_S)

    def _cue(self, time: float, label: str) -> None:
        variation = self._random.uniform(0.8, 1.2) * self._random.uniform(0.92, 1.08, len(self._rest))
        self._times.append(time)
        self._labels.append(label)
        self._answers.append(None if label == NEUTRAL else self._contraction(label, variation))

    def _contraction(self, label: str, variation: Array) -> _Contraction:
        habit, today = (
            np.random.default_rng([zlib.crc32(label.encode()), seed]).random((len(_TIMING_S), len(self._rest)))
            for seed in (1, round(1e9 * variation[0]))
        )
        timing_s = _TIMING_S[:, :1] + np.diff(_TIMING_S) * (_HABIT * habit + (1 - _HABIT) * today)
        return _Contraction(self._pattern(label) * variation, timing_s)

    def _pattern(self, label: str) -> Array:
        if label in self._patterns:
            return self._patterns[label]
        return (
            np.random.default_rng(zlib.crc32(label.encode())).uniform(0.2, 0.95, len(self._rest)) ** 2
        )  # a new gesture

    def at(self, times: Array) -> tuple[Array, Array]:
        """The label and the muscles' activation at these rising times."""
        while self._scripted and self._times[-1] <= times[-1]:
            for label in self._order.permutation(self._names).tolist():
                self._cue(self._times[-1] + _REST_S, label)
                self._cue(self._times[-1] + _HOLD_S, NEUTRAL)
        past = max(bisect.bisect(self._times, times[0] - _FADED_S) - 1, 0)
        del self._times[:past], self._labels[:past], self._answers[:past]
        drive = np.zeros((len(times), len(self._rest)))
        for answer, cued, released in zip(self._answers, self._times, [*self._times[1:], math.inf], strict=True):
            if answer and cued < times[-1]:
                rows = slice(*np.searchsorted(times, [cued, released + _FADED_S]))
                drive[rows] += answer.at(times[rows], cued, released)
        current = np.searchsorted(self._times, times, side="right") - 1
        return np.array(self._labels)[current], self._strength.at(times)[:, None] * drive
