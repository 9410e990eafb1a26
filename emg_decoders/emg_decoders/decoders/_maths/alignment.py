"""How the electrodes sit now: the ring's turn, their gains and the rest level, estimated from unlabelled use.

For every placement, each gesture remembers the steady moment that has matched it best of late, and so has one vote.
No amount of one movement, trained or not, makes a second vote, and a turn needs two from movements that really differ.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from emg_core.recording import Array
from emg_decoders._sittings import ENOUGH_GESTURES
from emg_decoders.decoders._maths.ring import Ring

_NO_MATCH = 1.15  # the mean squared deviation at which a moment is no evidence for a gesture
_VOTE = 0.15  # the least evidence that counts as one
_MARGIN = 0.25  # by which another placement must be better to be taken
_CLOSE, _CLEARLY_BETTER = 0.1, 0.6  # a rival with two votes, and with one, that causes doubt
_DISTINCT = 0.6  # of the trained difference between two gestures, that their moments must show
_MEMORY_S = 60.0  # of movement; rest wears nothing out
_LABEL_WEIGHT = 2.0
_GAIN_PRIOR = 1.0  # gestures' worth of belief that the gains are as trained
_REST_SHARE = 0.5
_USUAL_CHANGE, _MOST_CHANGE = 0.05, math.log(4)
_EFFORT_PRIOR, _EFFORT_MEMORY = 1.5, 200  # moments


class Gestures(NamedTuple):
    """What the alignment needs of the trained classes."""

    means: Array  # (classes, features)
    whitenings: Array  # (classes, features, features), allowing for unknown gains
    common: Array  # the whitening of all classes together
    moving: Array  # (classes,): all but rest


class Alignment:
    def __init__(self, ring: Ring, gestures: Gestures, labelled: Array, is_labelled: Array) -> None:
        """`labelled` holds the mean features, as worn now, of the classes in `is_labelled`."""
        self.frozen = self.has_moved = False
        self._ring, self._gestures = ring, gestures
        self._whitenings = np.hstack(list(gestures.whitenings))
        self._centres = np.einsum("kd,kde->ke", gestures.means, gestures.whitenings)
        placements, classes = len(ring.turns), len(gestures.means)
        self._evidence = np.zeros((placements, classes))
        self._moments = np.zeros((placements, *gestures.means.shape))
        self._told = np.zeros(placements)  # what the labels say of each placement
        self._efforts, self._effort_counts = np.zeros(classes), np.full(classes, _EFFORT_PRIOR)
        for k in np.flatnonzero(is_labelled):
            self._moments[:, k] = labelled[k] @ ring.undo
            evidence = np.log(_NO_MATCH / self._misfits(self._moments[:, k])[:, k])
            self._evidence[:, k] = np.maximum(evidence, _VOTE)
            self._told += evidence * (_LABEL_WEIGHT if gestures.moving[k] else _LABEL_WEIGHT / 2)
        self.placement = int(np.argmax(self._told - ring.costs[0]))
        self.rival: int | None = None  # another placement that is about as likely
        self.certainty = 1.0
        self._choose()
        self._estimate_gains()

    def observe(self, steady: Array, seconds: float) -> None:
        """Take the mean features of a steady moment."""
        gestures, every = self._gestures, np.arange(len(self._told))
        moments = steady @ self._ring.undo
        misfits = self._misfits(moments)
        nearest = misfits.argmin(axis=1)
        evidence = np.log(_NO_MATCH / misfits[every, nearest])
        if gestures.moving[own := nearest[self.placement]]:
            self._evidence *= math.exp(-seconds / _MEMORY_S)
            self._told *= math.exp(-seconds / _MEMORY_S)
            effort = np.mean((moments[self.placement] - gestures.means[own])[self._ring.is_amplitude])
            self._effort_counts[own] = min(self._effort_counts[own] + 1, _EFFORT_MEMORY)
            self._efforts[own] += (effort**2 - self._efforts[own]) / self._effort_counts[own]
        else:  # rest is no evidence of a weak gesture elsewhere on the ring
            evidence[gestures.moving[nearest]] = 0
        better = evidence > self._evidence[every, nearest]
        self._evidence[better, nearest[better]] = evidence[better]
        self._moments[better, nearest[better]] = moments[better]
        self._choose()
        self._estimate_gains()

    def _misfits(self, moments: Array) -> Array:
        apart = (moments @ self._whitenings).reshape(len(moments), *self._centres.shape) - self._centres
        return np.einsum("pkd,pkd->pk", apart, apart) / apart.shape[2] + 1e-3

    def _choose(self) -> None:
        if len(self._told) == 1:
            return
        ring, total = self._ring, self._evidence.sum(axis=1) + self._told
        voted = np.count_nonzero((self._evidence >= _VOTE) & self._gestures.moving, axis=1) >= 2
        leads = total - total[self.placement] - ring.costs[self.placement]
        best = int(np.argmax(np.where(voted, leads, -np.inf)))
        if leads[best] > _MARGIN and self._has_two_votes(best):
            self.placement, leads = best, total - total[best] - ring.costs[best]
        self.has_moved |= bool(ring.differs[0, self.placement])
        rival = int(np.argmax(np.where(ring.differs[self.placement], leads, -np.inf)))
        doubt = leads[rival] > _CLEARLY_BETTER or (leads[rival] > -_CLOSE and self._has_two_votes(rival))
        self.rival = rival if doubt else None
        self.certainty = 0.5 - 0.5 * math.tanh(2 * leads[rival])

    def _has_two_votes(self, placement: int) -> bool:
        gestures = self._gestures
        voters = (self._evidence[placement] >= _VOTE) & gestures.moving
        seen, trained = self._moments[placement, voters] @ gestures.common, gestures.means[voters] @ gestures.common
        seen, trained = seen[:, None] - seen, trained[:, None] - trained
        return bool(((seen * trained).sum(axis=2) > _DISTINCT * (trained * trained).sum(axis=2)).any())

    def _estimate_gains(self) -> None:
        """All gestures share the gains. Those `from_others` let no movement vouch for itself."""
        means, moving = self._gestures.means, self._gestures.moving[:, None]
        weights = np.minimum(self._evidence[self.placement] / _VOTE, 1)[:, None]
        changes = weights * (self._moments[self.placement] - means).clip(-_MOST_CHANGE, _MOST_CHANGE)
        total, weight = (changes * moving).sum(axis=0), (weights * moving).sum() + _GAIN_PRIOR
        self.gains = total / weight
        self.offsets = np.where(moving, self.gains, _REST_SHARE * changes)
        self.offsets_from_others = (total - changes * moving) / (weight - weights * moving)

    def own_changes(self) -> Array:
        """What the gains leave of each gesture's change. With few gestures seen, it could be another's disguise."""
        voters = (self._evidence[self.placement] >= _VOTE) & self._gestures.moving
        changes = (self._moments[self.placement] - self._gestures.means).clip(-_MOST_CHANGE, _MOST_CHANGE)
        return (changes - self.gains) * voters[:, None] * (np.count_nonzero(voters) > ENOUGH_GESTURES)

    def agreed_gains(self) -> Array:
        """The changes that most gestures show. On a few muscles, one gesture's could as well be a change of effort."""
        voters = (self._evidence[self.placement] >= _VOTE) & self._gestures.moving
        changes = (self._moments[self.placement] - self._gestures.means)[voters].clip(-_MOST_CHANGE, _MOST_CHANGE)
        agreed = np.median(np.pad(changes, ((2, 0), (0, 0))), axis=0)  # with two votes for no change
        return agreed - agreed.clip(-_USUAL_CHANGE, _USUAL_CHANGE)

    def effort_variance(self, gesture: int) -> float:
        """How far from their trained effort the other gestures have lately been made."""
        others = sorted(e for k, e in enumerate(self._efforts.tolist()) if k != gesture and self._gestures.moving[k])
        return (others[len(others) // 2] + others[(len(others) - 1) // 2]) / 2 if others else 0.0

    def report(self) -> dict[str, object]:
        ring, moving = self._ring, self._gestures.moving
        levels = np.exp(self.offsets[:, ring.is_amplitude].mean(axis=1))
        values: dict[str, object] = {
            "alignment": "frozen" if self.frozen else "settled" if self.rival is None else "unsure: holding",
            "gain": round(float(levels[moving][0]), 2),
            "rest_level": round(float(levels[~moving][0]), 2) if not moving.all() else 1.0,
        }
        if len(ring.turns) > 1:
            values["turn_deg"] = round(360 * float(ring.turns[self.placement]))
            values["flipped"] = bool(ring.flipped[self.placement])
            values["turn_certainty"] = round(self.certainty, 2)
        return values
