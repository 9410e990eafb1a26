"""Follows where in the trained movement the person is: a hidden Markov model whose states are the training rows.

Muscle activity is ambiguous at any one moment, but much less so given what came just before. Each state knows the
features to expect and the joint's position. From one row to the next the belief moves on through the training
data, at up to twice its pace, or across to a like moment of another repetition. The output is the belief's mean.

Left at that, the belief would walk on by itself after the person had stopped. So it has one more state, stillness,
which expects the features to stay at their recent level, and wins whenever the trained course fails to come.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse

from emg_core.recording import Array
from emg_core.targets import SPEED, TORQUE
from emg_decoders.decoders._maths.algebra import spread_pieces, squared_distances, standardiser, whitening
from emg_decoders.decoders.base import Regressor
from emg_features.parts import require

_CONTEXT = (-1.0, -0.5, 0.0, 0.5, 1.0)  # where the movement is compared, in units of `context_s`
_PACES = {0: 0.15, 1: 0.7, 2: 0.15}  # rows advanced: probability
_LIKE_MOMENTS = 8
_SAME_REPETITION_S = 0.3
_OWN_SHARE = 0.3  # of a row's own deviation from its template, which carries that repetition's vigour
_OWN_SMOOTHING_S = 0.04
_TAIL = 10.0  # degrees of freedom: an artefact must not throw the belief off
_PIECE_S = 10.0
_MAX_TEMPLATE_ROWS = 6000
_FEATURES_OF_FULL_WEIGHT = 16
_EXTENSION_PERCENTILE = 20
_WAKINGS = 0.5  # times a second that stillness is expected to end


class Tracker(Regressor):
    """Moments are alike within `width` target deviations, over ± `context_s`. `evidence` weighs a second of signal
    against the expected course. Each second, the belief crosses to another repetition `crossings` times, starts
    afresh `restarts` times, and expects a stop `stops` times. When still, the speed is 0 and the angle is the
    `posture` that goes with the muscles' level over `level_s`, or with `when_still: extend` the extended one.
    """

    def __init__(
        self,
        width: float = 0.33,
        context_s: float = 0.5,
        evidence: float = 10.0,
        crossings: float = 1.0,
        restarts: float = 0.05,
        stops: float = 0.003,
        level_s: float = 0.7,
        when_still: str = "posture",
        max_states: int = 3000,
        step_s: float = 0.02,
        target_names: tuple[str, ...] = (),
    ) -> None:
        self.width = width
        self.context_s = context_s
        self.evidence = evidence
        self.crossings = crossings
        self.restarts = restarts
        self.stops = stops
        self.level_s = level_s
        self.when_still = when_still
        self.max_states = max_states
        self.step_s = step_s
        self.target_names = target_names

    def load_warning(self) -> str:
        if self.when_still != "extend":
            return ""
        return (
            "straightens the joint whenever the person keeps still, even in a flexed hold (when_still: extend). "
            "Train it again with the default recipe"
        )

    def _fit(self, rows: Array, targets: Array, lengths: list[int]) -> None:
        require(min(self.width, self.evidence, self.restarts, self.level_s) > 0, "an option must be above 0")
        require(self.when_still in ("posture", "extend"), "when_still must be 'posture' or 'extend'")
        require(min(self.crossings, self.stops) >= 0 and 100 <= self.max_states <= 10_000, "an option is out of range")
        count = len(rows)
        last = np.repeat(np.cumsum(lengths) - 1, lengths)
        first = last - np.repeat(lengths, lengths) + 1
        offsets = np.round(np.array(_CONTEXT) * self.context_s / self.step_s).astype(int)
        around = np.clip(np.arange(count)[:, None] + offsets, first[:, None], last[:, None])
        centre, spread = standardiser(targets)
        movement = ((targets - centre) / spread)[around].reshape(count, -1) / np.sqrt(around.shape[1] * len(centre))
        states = spread_pieces(count, self.max_states, round(_PIECE_S / self.step_s))
        self.mean_, spread = standardiser(rows)
        scaled = (rows - self.mean_) / spread
        templates = self._templates(movement, scaled, states)
        deviations = scaled[states] - templates
        whitened = whitening(deviations)
        templates += _OWN_SHARE * ndimage.gaussian_filter1d(deviations, _OWN_SMOOTHING_S / self.step_s, axis=0)
        self.whitening_ = whitened / spread[:, None]
        self.templates_ = (templates @ whitened).astype(np.float32)
        self.targets_ = targets[states]
        self._fit_stillness(scaled @ whitened, targets)
        ends = np.flatnonzero((states == last[states]) | np.r_[np.diff(states) > 1, True])
        transitions = self._transitions(movement[states], ends[np.searchsorted(ends, np.arange(len(states)))])
        self.transitions_ = [transitions.data.astype(np.float32), transitions.indices, transitions.indptr]

    def _fit_stillness(self, seen: Array, targets: Array) -> None:
        # From one row to the next a muscle's drive hardly changes, so the difference is the noise of a steady one.
        self.noise_whitening_ = whitening(np.diff(seen, axis=0, prepend=seen[:1]) / np.sqrt(2))
        self.noise_gain_ = float(np.linalg.slogdet(self.noise_whitening_)[1])
        angles = [not name.endswith((SPEED, TORQUE)) for name in self.target_names]
        self.is_angle_ = np.array(angles or [True] * targets.shape[1])
        self.extension_ = np.percentile(targets, _EXTENSION_PERCENTILE, axis=0) * self.is_angle_

    def _templates(self, movement: Array, rows: Array, states: Array) -> Array:
        """For each state, the mean features of all moments like it."""
        others = slice(None, None, -(-len(rows) // _MAX_TEMPLATE_ROWS))
        templates = []
        for part in np.array_split(states, -(-len(states) // 256)):
            distances = squared_distances(movement[part], movement[others])
            weights = np.exp((distances.min(axis=1, keepdims=True) - distances) / (2 * self.width**2))
            templates.append(weights @ rows[others] / weights.sum(axis=1, keepdims=True))
        return np.concatenate(templates)

    def _transitions(self, movement: Array, last: Array) -> sparse.csr_matrix:
        """Column i holds where the belief in state i goes."""
        count, own = len(last), np.arange(len(last))
        like = min(_LIKE_MOMENTS, count)
        moments, weights = [], []
        for part in np.array_split(own, -(-count // 256)):
            distances = squared_distances(movement[part], movement)
            distances += 1e3 * (np.abs(part[:, None] - own) * self.step_s < _SAME_REPETITION_S)
            moments.append(np.argpartition(distances, like - 1, axis=1)[:, :like])
            nearest = np.take_along_axis(distances, moments[-1], axis=1)
            weights.append(np.exp((nearest.min(axis=1, keepdims=True) - nearest) / self.width**2))
        shares = np.concatenate(weights)
        # Near the end of a stretch there is no way on but across.
        crossing = np.where(
            (last - own) * self.step_s < _SAME_REPETITION_S / 2, 0.7, min(self.crossings * self.step_s, 1)
        )
        shares *= (crossing / shares.sum(axis=1))[:, None]
        destinations = np.minimum(np.concatenate(moments) + 1, last[np.concatenate(moments)])
        matrix = sparse.csr_matrix((shares.ravel(), (destinations.ravel(), np.repeat(own, like))), (count, count))
        for pace, share in _PACES.items():
            matrix += sparse.csr_matrix((share * (1 - crossing), (np.minimum(own + pace, last), own)), (count, count))
        return matrix

    def start(self) -> Callable[[Array], Array]:
        return _Belief(self).advance


class _Belief:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        count, size = tracker.templates_.shape
        self._transitions = sparse.csr_matrix(tuple(tracker.transitions_), (count, count), dtype=float)
        self._transitions.check_format()  # SciPy would follow a damaged index outside the array
        self._doubled = np.ascontiguousarray(-2 * tracker.templates_.T / _TAIL, dtype=float)
        self._norms = 1 + (tracker.templates_.astype(float) ** 2).sum(axis=1) / _TAIL
        weight = tracker.evidence * tracker.step_s * min(1.0, _FEATURES_OF_FULL_WEIGHT / size)
        self._weight = min(weight, 1.0)
        self._exponent = -0.5 * self._weight * (_TAIL + size)
        self._restart = min(tracker.restarts * tracker.step_s, 1.0)
        self._to_still = min(tracker.stops * tracker.step_s, 1.0)
        self._moving, self._still = np.full(count, 1 / count), 0.0
        self._level: Array | None = None  # the running mean of what was seen

    def advance(self, rows: Array) -> Array:
        return np.array([self._step(row) for row in rows])

    def _spreads(self, seen: Array) -> Array:
        """1 + (distance to each template)² / degrees of freedom."""
        spreads = seen @ self._doubled
        spreads += self._norms
        spreads += seen @ seen / _TAIL
        return spreads

    def _step(self, row: Array) -> Array:
        tracker = self._tracker
        seen = (row - tracker.mean_) @ tracker.whitening_
        if not math.isfinite(seen @ seen):
            return np.full(tracker.targets_.shape[1], np.nan)
        level = seen if self._level is None else self._level
        change = (seen - level) @ tracker.noise_whitening_
        self._level = level + min(tracker.step_s / tracker.level_s, 1.0) * (seen - level)
        fits = self._exponent * np.log(self._spreads(seen))
        still_fit = self._exponent * math.log1p(change @ change / _TAIL) + self._weight * tracker.noise_gain_
        best = max(fits.max(), still_fit)
        waking = self._still * _WAKINGS * tracker.step_s
        still = (self._still - waking + self._to_still) * math.exp(still_fit - best)
        moving = self._transitions @ self._moving
        moving += (self._restart + waking) / len(moving)
        moving *= np.exp(fits - best)
        total = moving.sum() + still
        moving /= total
        self._moving, self._still = moving, still / total
        return moving @ tracker.targets_ + (self._still * self._posture() if self._still > 1e-6 else 0.0)

    def _posture(self) -> Array:
        tracker = self._tracker
        if tracker.when_still == "extend":
            return tracker.extension_
        assert self._level is not None
        fits = -0.5 * (_TAIL + len(self._level)) * np.log(self._spreads(self._level))
        weights = np.exp(fits - fits.max())
        return weights @ tracker.targets_ / weights.sum() * tracker.is_angle_
