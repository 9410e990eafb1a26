"""Joints from motion sensors and muscles: a network reads the sensors, and a follower the muscles.

A thigh tells much of a walking knee, and nothing of a seated one. So pieces of the training data are at first kept from
both, and show for each kind of movement how far the muscles improve on the sensors.
"""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from emg_core.recording import Array
from emg_core.targets import ANGLE, SPEED
from emg_decoders.decoders import JOINT_DECODERS
from emg_decoders.decoders._maths.algebra import softmax, spread_pieces, squared_distances, standardiser
from emg_decoders.decoders._maths.course import Timeline
from emg_decoders.decoders._maths.direct import RunningMean, rate_of
from emg_decoders.decoders._maths.motion import (
    bands_of,
    gyroscopes,
    is_motion,
    learn_bands,
    learn_centres,
    misworn,
    slipped,
)
from emg_decoders.decoders._maths.network import network_outputs, new_network, trained_network
from emg_decoders.decoders.base import Decoder, Note, Regressor, Stream
from emg_decoders.examples import Examples
from emg_features.parts import build, require

_MAX_ROWS, _LONG_PIECE_S = 60_000, 10.0
_PIECE_S, _KEPT_BACK, _MOST_KEPT_BACK = 2.0, 4, 4000  # every fourth piece
_FINDING_S = 0.5  # the follower starts so long before a piece
_SLOPE_S = 0.02
_CENTRES = 256
_SOFTNESS = 0.1  # a centre counts 1/e as much, if its squared distance is greater by this for each band
_NEGLIGIBLE = 0.05  # of the outputs' deviation: a correction this small earns the muscles no share
_LEAST_RADIUS = 0.25
_JUDGING_S, _USUAL_PERCENTILE, _UNLIKE = 0.3, 99, 1.8
_MISWORN_ROWS, _MISWORN = 12_000, 0.5  # the likelihood of a turned sensor that is novelty 1
_STILL_DPS = 5.0
_HALF_SURE = 0.3  # the expected error, in deviations of the outputs, at confidence 0.5
_RELEASE = 0.8  # of `hold_above`
_RESUMING_S = 0.1
_STEADYING_S = 0.1


class Fusion(Regressor):
    """From novelty `hold_above`, angles hold and the rest is 0. With `muscles: false` it reads only the sensors.
    With no motion sensor it is the follower.
    """

    judges_itself = True

    def __init__(
        self,
        hidden: int = 128,
        hold_above: float = 1.0,
        muscles: bool = True,
        random_state: int = 0,
        step_s: float = 0.02,
        feature_names: tuple[str, ...] = (),
        target_names: tuple[str, ...] = (),
    ) -> None:
        self.hidden = hidden
        self.hold_above = hold_above
        self.muscles = muscles
        self.random_state = random_state
        self.step_s = step_s
        self.feature_names = feature_names
        self.target_names = target_names

    def _fit(self, rows: Array, targets: Array, lengths: list[int]) -> None:
        require(2 <= self.hidden <= 512 and self.hold_above > 0, "hidden must be from 2 to 512, and hold_above above 0")
        self.is_motion_ = is_motion(self.feature_names, rows.shape[1])
        require(self.muscles or bool(self.is_motion_.any()), "with muscles: false, the decoder needs a motion sensor")
        self.members_ = [self._follower(rows, targets, lengths)] if self.muscles else []
        names = list(self.target_names)
        speeds = {k: name.removesuffix(ANGLE) + SPEED for k, name in enumerate(names) if name.endswith(ANGLE)}
        self.output_names_ = [*names, *(name for name in speeds.values() if name not in names)]
        if not self.is_motion_.any():
            return
        require(len(names) == targets.shape[1], "with motion sensors, the decoder needs target_names")
        self.angles_ = np.array(list(speeds), int)
        self.speeds_ = np.array([self.output_names_.index(name) for name in speeds.values()], int)
        kept = spread_pieces(len(rows), _MAX_ROWS, round(_LONG_PIECE_S / self.step_s))
        rows, outputs, lengths = rows[kept], self._with_speeds(targets, lengths)[kept], _lengths_of(kept, lengths)
        self.bands_ = learn_bands(self.feature_names, rows)
        self.mean_, self.spread_ = standardiser(outputs)
        self.lowest_, self.highest_ = outputs.min(axis=0), outputs.max(axis=0)
        bands, random = bands_of(self.bands_, rows), np.random.default_rng(self.random_state)
        back = _kept_back(len(rows), self.step_s)
        self.layers_ = new_network((bands.shape[1], self.hidden, self.hidden // 2, outputs.shape[1]), random)
        self._train(rows[~back], outputs[~back], random)
        self.centres_ = learn_centres(bands[~back], _CENTRES)
        self.shares_ = np.zeros((len(self.centres_), outputs.shape[1]))
        sensed = self._sensed(bands[back])
        errors = outputs[back] - sensed
        around = softmax(-squared_distances(self.centres_, bands[back]) / bands.shape[1] / _SOFTNESS)
        if self.muscles:
            # Around each centre, the share of the follower's correction that leaves the least squared error.
            offered = self._unseen_following(rows, outputs, lengths, back) - sensed
            scale = around @ offered**2 + (_NEGLIGIBLE * self.spread_) ** 2
            self.shares_ = (around @ (errors * offered) / scale).clip(0, 1)
        self.errors_ = around @ np.mean((errors / self.spread_) ** 2, axis=1)
        self._train(rows, outputs, random)
        self._learn_wearing(rows, random)
        self._learn_radii(bands, lengths)
        self.gyroscopes_ = gyroscopes(self.feature_names)
        turning = np.linalg.norm(rows[:, self.gyroscopes_], axis=1)
        turning = Timeline(lengths, self.step_s).smoothed(turning, _JUDGING_S / 2)
        self.stillest_ = float(np.percentile(turning, 100 - _USUAL_PERCENTILE))

    def _follower(self, rows: Array, targets: Array, lengths: list[int], **options: int) -> Regressor:
        names = [name for name, moves in zip(self.feature_names, self.is_motion_, strict=False) if not moves]
        spec = {"follower": {"hold_above": self.hold_above, **options}}
        follower = build(JOINT_DECODERS, spec, step_s=self.step_s, feature_names=names, target_names=self.target_names)
        return follower.fit(rows[:, ~self.is_motion_], targets, lengths)

    def _with_speeds(self, targets: Array, lengths: list[int]) -> Array:
        time = Timeline(lengths, self.step_s)
        angles = targets[:, self.angles_[self.speeds_ >= targets.shape[1]]]
        return np.hstack((targets, time.smoothed(time.slopes(angles), _SLOPE_S)))

    def _train(self, rows: Array, outputs: Array, random: np.random.Generator) -> None:
        bands = np.vstack([bands_of(self.bands_, slipped(self.feature_names, rows, random)) for _ in range(2)])
        scaled = np.tile((outputs - self.mean_) / self.spread_, (2, 1))
        self.layers_ = trained_network(self.layers_, bands, scaled, random)

    def _learn_wearing(self, rows: Array, random: np.random.Generator) -> None:
        """A sensor that is turned round can stay near trained movement, so a second network learns to tell."""
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MISWORN_ROWS)).astype(int)]
        bands = np.vstack(
            [bands_of(self.bands_, worn(self.feature_names, rows, random)) for worn in (slipped, misworn)]
        )
        start = new_network((bands.shape[1], 48, 24, 1), random)
        self.wearing_ = trained_network(start, bands, np.repeat([[0.0], [1.0]], len(rows), axis=0), random)

    def _sensed(self, bands: Array) -> Array:
        return (network_outputs(self.layers_, bands) * self.spread_ + self.mean_).clip(self.lowest_, self.highest_)

    def _unseen_following(self, rows: Array, outputs: Array, lengths: list[int], back: Array) -> Array:
        """For the rows kept back, the outputs of a follower that has learnt the others."""
        learnt, unseen = np.flatnonzero(~back), np.flatnonzero(back)
        targets = outputs[learnt, : len(self.target_names)]
        follower = self._follower(rows[learnt], targets, _lengths_of(learnt, lengths), max_states=1000)
        first, followed = Timeline(lengths, self.step_s).first, []
        for piece in np.split(unseen, np.cumsum(_lengths_of(unseen, lengths))[:-1]):
            start = max(piece[0] - round(_FINDING_S / self.step_s), first[piece[0]])
            followed.append(follower.start()(rows[start : piece[-1] + 1, ~self.is_motion_])[-len(piece) :, :-2])
        return np.concatenate(followed)

    def _nearness(self, bands: Array) -> tuple[Array, Array]:
        """Each row's weights on the centres, and its mean squared distance from the nearest."""
        distances = squared_distances(bands, self.centres_) / bands.shape[1]
        return softmax(-distances / _SOFTNESS), distances.min(axis=1)

    def _learn_radii(self, bands: Array, lengths: list[int]) -> None:
        """So that trained movement stays under novelty 1: running strays further from its centres than standing."""
        weights, distances = self._nearness(bands)
        radii = np.sqrt((distances @ weights + distances.mean()) / (weights.sum(axis=0) + 1) + _LEAST_RADIUS**2)
        novelty = Timeline(lengths, self.step_s).smoothed(np.sqrt(distances) / (weights @ radii), _JUDGING_S / 2)
        self.radii_ = radii * _UNLIKE * max(np.percentile(novelty, _USUAL_PERCENTILE), 1.0)

    def adapted_to(self, remembered: Examples, new: Examples, note: Note) -> tuple[Decoder, Examples]:
        """The muscles move to where they now lie. The network goes on from what it knows, which is more than is
        remembered, and keeps its shares.
        """
        examples = remembered.moved_to(new, note)
        examples = replace(examples, rows=np.where(self.is_motion_, remembered.joined(new).rows, examples.rows))
        if not self.is_motion_.any():
            return self.refitted(examples), examples
        adapted = copy.copy(self)
        if self.muscles:
            adapted.members_ = [self._follower(examples.rows, examples.targets, examples.lengths())]
        outputs = self._with_speeds(examples.targets, examples.lengths())
        adapted._train(examples.rows, outputs, np.random.default_rng(self.random_state))
        return adapted, examples

    def start(self) -> Stream:
        return _Fusing(self).advance if self.is_motion_.any() else self.members_[0].start()


def _kept_back(count: int, step_s: float) -> Array:
    length = max(1, min(round(_PIECE_S / step_s), count // _KEPT_BACK))
    every = max(_KEPT_BACK, -(-count // _MOST_KEPT_BACK))
    return np.arange(count) // length % every == 1


def _lengths_of(chosen: Array, lengths: list[int]) -> list[int]:
    """Of the unbroken stretches among these row numbers."""
    breaks = np.flatnonzero((np.diff(chosen) > 1) | np.isin(chosen[1:], np.cumsum(lengths))) + 1
    return np.diff([0, *breaks, len(chosen)]).tolist()


class _Fusing:
    def __init__(self, fusion: Fusion) -> None:
        self._fusion = fusion
        self._follow = fusion.members_[0].start() if fusion.members_ else None
        self._local = np.column_stack((fusion.radii_, fusion.errors_, fusion.shares_))
        self._novelty = RunningMean(rate_of(_JUDGING_S, fusion.step_s))
        self._shares = RunningMean(rate_of(_RESUMING_S, fusion.step_s))
        self._resuming = float(rate_of(_RESUMING_S, fusion.step_s))
        self._steadying = float(rate_of(_STEADYING_S, fusion.step_s))
        self._holding = False
        self._following = 1.0
        self._angles: Array | None = None

    def advance(self, rows: Array) -> Array:
        return np.array([self._step(row) for row in rows[:, None]])

    def _step(self, row: Array) -> Array:
        fusion = self._fusion
        if not np.isfinite(row).all():
            return np.full(len(fusion.mean_) + 2, np.nan)
        bands = bands_of(fusion.bands_, row)
        weights, distance = fusion._nearness(bands)
        local = weights[0] @ self._local
        estimate, confidence = fusion._sensed(bands)[0], 1 / (1 + local[1] / _HALF_SURE**2)
        turned = min(max(network_outputs(fusion.wearing_, bands)[0, 0], 0.0), 1.0)
        turning = np.linalg.norm(row[0, fusion.gyroscopes_])
        *signs, turning = self._novelty.add(np.array([np.sqrt(distance[0]) / local[0], turned / _MISWORN, turning]))
        # A walk passes near the pose of standing, so an untrained stop shows only in how still it is.
        novelty = max(*signs, fusion.stillest_ / (_UNLIKE * (turning + _STILL_DPS)))
        if self._follow:
            followed = self._follow(row[:, ~fusion.is_motion_])[0]
            # Strange muscles are left out, and hold the joint only where it rests on them.
            novelty = max(novelty, min(followed[-1], 2 * local[2:].max() * fusion.hold_above))
            shares = self._shares.add(local[2:] * (followed[-2] > 0))
            estimate += shares * (followed[:-2] - estimate)
            confidence += shares.mean() * (followed[-2] - confidence)
        return np.concatenate((self._held(estimate, novelty), (self._following * confidence, novelty)))

    def _held(self, estimate: Array, novelty: float) -> Array:
        """Angles go on at their speeds, and are drawn to the estimate: that stills their jitter, with no lag."""
        fusion = self._fusion
        self._holding = novelty >= fusion.hold_above * (_RELEASE if self._holding else 1.0)
        self._following = 0.0 if self._holding else self._following + self._resuming * (1 - self._following)
        output, angles = self._following * estimate, estimate[fusion.angles_]
        if self._angles is not None:
            ahead = self._angles + output[fusion.speeds_] * fusion.step_s
            angles = ahead + self._following * self._steadying * (angles - ahead)
        output[fusion.angles_] = self._angles = angles
        return output
