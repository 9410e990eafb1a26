"""Follows the person: by the trained course while the muscles confirm it, by the muscles' levels in holds and slow
movement, and not at all when their activity is unlike the training.

Muscle activity is ambiguous at any one moment, but much less so given what came just before. So a belief moves over
the moments of the training data, and its mean is the estimate. Where those moments are slow, the course says little
and a hold can be at any angle, so the direct reading takes over most of the estimate.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from emg_core.recording import Array
from emg_core.targets import ANGLE, SPEED
from emg_decoders.decoders._maths.algebra import spread_pieces, standardiser
from emg_decoders.decoders._maths.course import Timeline, learn_course
from emg_decoders.decoders._maths.direct import DirectReading, RunningMean, learn_direct, rate_of
from emg_decoders.decoders.base import Regressor
from emg_features.parts import require

_MAX_ROWS, _PIECE_S = 30_000, 10.0
_TAIL = 10.0  # degrees of freedom: an artefact must not throw the belief off
_RESTARTS = 0.02  # times a second that the belief starts afresh
_DRIFT_SHARE, _DRIFT_S = 0.3, 2.0  # of a lasting misfit, as from fatigue, that is put down to drift
_SETTLINGS = _LEAVINGS = 0.5  # times a second that a hold is prolonged, and that it then ends
_CORRECTING_S = 0.2  # the direct reading jitters
_CREEP_S = 2.0  # within the play, so that a small, meant change still arrives
_HALF_SURE = 0.3  # the belief's spread, in deviations of the target, at confidence 0.5
_LEVEL_S, _JUDGING_S = 0.3, 0.7
_FINDING_S = 0.1  # at the start, the belief has yet to find the person
_NOISE_FLOOR = 0.6
_BIAS_WEIGHT = 0.35
_MAX_BIAS = 1.5  # capped, or a mere surge of effort would hold the joint
_UNLIKE = 0.5  # the score at novelty 1
_RELEASE = 0.63  # of `hold_above`
_RESUMING_S = 0.1
_RHYTHM_S = np.array([[0.06], [0.15]])  # the difference of these two means keeps the bursts, and drops level and noise
_CONFIRMING_S = np.array([[1.5], [0.3]])  # the rhythm must have agreed for long, and must still do so
_AGREEING, _DISAGREEING = 0.45, 0.7  # the share of the rhythm that the course leaves unexplained
_EFFORT_S = 0.7
_CALM = 0.5  # the novelty of trained movement, up to which the effort counts as the trained one


class Follower(Regressor):
    """Moments are alike within `width` target deviations. `evidence` weighs a second of signal against the expected
    course. In a hold, `direct` is the direct reading's share, and an angle has `play` target deviations of slack.
    From novelty `hold_above`, angles hold and the rest is 0.
    """

    judges_itself = True

    def __init__(
        self,
        width: float = 0.3,
        evidence: float = 10.0,
        direct: float = 0.7,
        play: float = 0.2,
        hold_above: float = 1.0,
        max_states: int = 3000,
        step_s: float = 0.02,
        target_names: tuple[str, ...] = (),
    ) -> None:
        self.width = width
        self.evidence = evidence
        self.direct = direct
        self.play = play
        self.hold_above = hold_above
        self.max_states = max_states
        self.step_s = step_s
        self.target_names = target_names

    def _fit(self, rows: Array, targets: Array, lengths: list[int]) -> None:
        require(min(self.width, self.evidence, self.hold_above) > 0, "width, evidence and hold_above must be above 0")
        require(0 <= self.direct <= 1 and 0 <= self.play <= 1, "direct and play must be from 0 to 1")
        require(100 <= self.max_states <= 6000, "max_states must be from 100 to 6000")
        kept = spread_pieces(len(rows), _MAX_ROWS, round(_PIECE_S / self.step_s))
        breaks = np.flatnonzero((np.diff(kept) > 1) | np.isin(kept[1:], np.cumsum(lengths))) + 1
        time = Timeline(np.diff([0, *breaks, len(kept)]).tolist(), self.step_s)
        varies = np.ptp(rows, axis=0) > 0  # a constant would pass for a noiseless feature that always fits
        self.columns_ = np.flatnonzero(varies | ~varies.any())
        rows, targets = rows[kept][:, self.columns_], targets[kept]
        self.mean_, self.spread_ = standardiser(rows)
        rows = (rows - self.mean_) / self.spread_
        self.is_angle_ = np.array([name.endswith(ANGLE) for name in self.target_names] or [True] * targets.shape[1])
        self.target_spread_ = standardiser(targets)[1]
        course = learn_course(rows, targets, self.is_angle_, time, self.width, self.max_states)
        self.projection_, self.templates_ = course.projection, course.templates.astype(np.float32)
        self.noise_, self.shares_ = course.noise, course.shares
        self.targets_, self.slowness_ = course.targets, course.slowness
        # The bridge feeds an angle's speed forward, and the course knows it better than differences would.
        names = list(self.target_names)
        speeds = {k: name.removesuffix(ANGLE) + SPEED for k, name in enumerate(names) if name.endswith(ANGLE)}
        speeds = {k: name for k, name in speeds.items() if name not in names}
        self.speeds_, self.output_names_ = course.speeds[:, list(speeds)], [*names, *speeds.values()]
        self.unprojection_ = np.linalg.lstsq(rows @ course.projection, rows, rcond=None)[0]
        transitions = course.transitions
        self.transitions_ = [transitions.data.astype(np.float32), transitions.indices, transitions.indptr]
        self.direct_ = learn_direct(rows, targets, course.trust, time)

    def start(self) -> Callable[[Array], Array]:
        return _Following(self).advance


class _Belief:
    """The probability of each trained moment. In a slow one it can stay, as a hold may outlast every trained one."""

    def __init__(self, follower: Follower) -> None:
        templates, step_s = follower.templates_.astype(float), follower.step_s
        count, size = templates.shape
        self._transitions = sparse.csr_matrix(tuple(follower.transitions_), (count, count), dtype=float)
        self._transitions.check_format()  # SciPy would follow a damaged index outside the array
        scales = 1 / (_TAIL * follower.noise_)
        # One product with (seen, its square, 1) gives 1 + distance² / (noise × degrees of freedom) for every state.
        self._spreads = np.vstack((-2 * templates.T * scales, scales, 1 + (templates**2).sum(axis=1) * scales))
        weight = min(follower.evidence * step_s, 1.0)
        self._exponent = -0.5 * weight * (_TAIL + size)
        self._heights = follower.noise_ ** (-0.5 * weight * size)
        self._restarts = min(_RESTARTS * step_s, 1.0) * follower.shares_
        self._settling = min(_SETTLINGS * step_s, 1.0) * follower.slowness_.min(axis=1) ** 4  # only in true holds
        self._leaving = min(_LEAVINGS * step_s, 1.0)
        self._moving, self._staying = follower.shares_, np.zeros(count)

    def update(self, seen: Array) -> Array:
        fits = np.log(np.append(seen, [float(seen @ seen), 1.0]) @ self._spreads)
        fits -= fits.min()
        fits *= self._exponent
        fits = np.exp(fits, out=fits) * self._heights
        settling = self._settling * self._moving - self._leaving * self._staying
        moving = (self._transitions @ (self._moving - settling) + self._restarts) * fits
        staying = (self._staying + settling) * fits
        scale = 1 / (moving.sum() + staying.sum())
        self._moving, self._staying = moving * scale, staying * scale
        return self._moving + self._staying


class _Judge:
    """Novelty is high when the muscles' own recent level foretells them better than the trained course does, as in a
    stop or a hold that was never trained, and when they keep to one side of what the course expects.
    """

    def __init__(self, step_s: float) -> None:
        self._level = RunningMean(rate_of(_LEVEL_S, step_s))
        self._misfit = RunningMean(rate_of(_JUDGING_S, step_s))
        self._bias = RunningMean(rate_of(_JUDGING_S, step_s))
        self._finding = math.ceil(_FINDING_S / step_s)

    def novelty(self, seen: Array, surprise: Array) -> float:
        change = seen - self._level.value
        self._level.add(seen)
        if self._finding:
            self._finding -= 1
            change = surprise = np.zeros(len(seen))
        floor = _NOISE_FLOOR * len(seen)
        misfit = float(self._misfit.add(math.log((surprise @ surprise + floor) / (change @ change + floor))))
        bias = self._bias.add(surprise.clip(-_MAX_BIAS, _MAX_BIAS))
        return math.exp(min(misfit + _BIAS_WEIGHT * math.sqrt(bias @ bias / len(bias)) - _UNLIKE, 5.0))


class _Effort:
    """Another effort shifts the muscles' logarithmic levels and keeps their rhythm. So the shift is learnt only while
    the rhythm is that of the course, which in a stop or an untrained movement it is not.
    """

    def __init__(self, step_s: float, directions: int) -> None:
        self._means = RunningMean(rate_of(_RHYTHM_S, step_s))
        self._powers = np.zeros((len(_CONFIRMING_S), 2))
        self._confirming = rate_of(_CONFIRMING_S, step_s)
        self._learning = float(rate_of(_EFFORT_S, step_s))
        self._waiting = math.ceil(_CONFIRMING_S.min() / step_s)
        self.shift = self._confirmed = np.zeros(directions)

    def learn(self, seen: Array, surprise: Array, novelty: float) -> None:
        """Both are without the shift."""
        quick, slow = self._means.add(np.concatenate((surprise + self.shift, seen + self.shift)))
        powers = ((quick - slow) ** 2).reshape(2, -1).sum(axis=1)
        self._powers += self._confirming * (powers - self._powers)
        self._waiting -= 1
        if self._waiting < 0:
            unexplained = max(missed / (rhythm + 1e-12) for missed, rhythm in self._powers.tolist())
            agreement = min(max((_DISAGREEING - unexplained) / (_DISAGREEING - _AGREEING), 0.0), 1.0)
            need = min(max((novelty - _CALM) / (1 - _CALM), 0.0), 1.0)
            # Without this, a stop would live off the last stride.
            bursting = min(2 * powers[1] / (self._powers[1, 1] + 1e-12), 1.0)
            self.shift = self.shift + self._learning * agreement * bursting * need * surprise
            self._confirmed = self._confirmed + self._confirming[0, 0] * agreement * (self.shift - self._confirmed)
            if not agreement:  # the start of a stop passes for a weaker effort
                self.shift = self.shift + self._confirming[1, 0] * (self._confirmed - self.shift)


class _Play:
    """The muscles waver in a hold, though the limb does not. So there an angle gives way only to a larger change."""

    def __init__(self, follower: Follower) -> None:
        self._widths = follower.play * follower.target_spread_ * follower.is_angle_
        self._creeping = rate_of(_CREEP_S, follower.step_s)
        self._value: Array | None = None

    def steadied(self, estimate: Array, slowness: Array) -> Array:
        behind = 0.0 if self._value is None else (1 - self._creeping) * (self._value - estimate)
        width = self._widths * slowness
        self._value = estimate + np.minimum(np.maximum(behind, -width), width)
        return self._value


class _Following:
    def __init__(self, follower: Follower) -> None:
        self._follower = follower
        self._belief = _Belief(follower)
        self._direct = DirectReading(follower.direct_, follower.step_s)
        self._correction = RunningMean(rate_of(_CORRECTING_S, follower.step_s))
        self._judge = _Judge(follower.step_s)
        # A model from before `unprojection_` keeps to the trained effort.
        learns = hasattr(follower, "unprojection_")
        self._effort = _Effort(follower.step_s, follower.templates_.shape[1]) if learns else None
        self._play = _Play(follower)
        targets = follower.targets_
        squares = np.mean((targets / follower.target_spread_) ** 2, axis=1)
        known = (targets, follower.speeds_, follower.slowness_, squares[:, None], follower.templates_)
        self._known = np.hstack(known).T.copy()
        ends = np.cumsum([part.shape[1] for part in known])
        self._parts = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self._is_angle = np.pad(follower.is_angle_, (0, follower.speeds_.shape[1]))
        self._drift = np.zeros(follower.templates_.shape[1])
        self._drifting = rate_of(_DRIFT_S, follower.step_s)
        self._resuming = rate_of(_RESUMING_S, follower.step_s)
        self._holding = False
        self._following = 1.0  # the share of the way to the estimate that a step goes; it grows again after a hold
        self._output: Array | None = None

    def advance(self, rows: Array) -> Array:
        return np.array([self._step(row) for row in rows])

    def _step(self, row: Array) -> Array:
        follower = self._follower
        row = (row[follower.columns_] - follower.mean_) / follower.spread_
        if self._effort:
            row = row - self._effort.shift @ follower.unprojection_
        seen = row @ follower.projection_
        if not math.isfinite(seen @ seen):
            return np.full(len(self._is_angle) + 2, np.nan)
        expected = self._known @ self._belief.update(seen - _DRIFT_SHARE * self._drift)
        course, speeds, slowness, square, template = (expected[part] for part in self._parts)
        surprise = seen - template
        self._drift += self._drifting * (surprise - self._drift)
        novelty = self._judge.novelty(seen, surprise)
        if self._effort:
            self._effort.learn(seen, surprise, novelty)
        correction = self._correction.add(follower.direct * slowness * (self._direct.read(row) - course))
        output = self._held(np.concatenate((self._play.steadied(course + correction, slowness), speeds)), novelty)
        scaled = course / follower.target_spread_
        confidence = self._following / (1 + max(square[0] - scaled @ scaled / len(scaled), 0.0) / _HALF_SURE**2)
        return np.concatenate((output, (confidence, novelty)))

    def _held(self, estimate: Array, novelty: float) -> Array:
        follower = self._follower
        self._holding = novelty >= follower.hold_above * (_RELEASE if self._holding else 1.0)
        self._following = 0.0 if self._holding else self._following + float(self._resuming) * (1 - self._following)
        still = (estimate if self._output is None else self._output) * self._is_angle
        self._output = still + self._following * (estimate - still)
        return self._output
