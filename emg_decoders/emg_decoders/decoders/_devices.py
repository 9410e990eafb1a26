"""`aligned` on several sensors: each device has an aligned classifier of its own, and their evidence is multiplied.

Motion sensors only help to choose among gestures. Whether there is one at all is for the muscles to say.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import clone

from emg_core.recording import NEUTRAL, Array
from emg_decoders.decoders._maths.algebra import softmax, squared_distances
from emg_decoders.decoders._maths.alignment import Alignment
from emg_decoders.decoders._maths.motion import bands_of, is_motion, learn_bands
from emg_features.parts import require

AlignedClassifier = Any  # its module imports this one

_ALIKE, _CLEARER = 3.0, 2.0  # in deviations; and how many times further apart another device must find two classes
_FLOOR = 1e-4  # one device's certainty cannot overrule all the others
_MOTION_FLOOR = 0.05  # nor can another posture overrule sure muscles
_MOTION_NOISE, _MOTION_TAIL = 0.25, 4.0


def fit_devices(decoder: AlignedClassifier, rows: Array, classes: Array, lengths: list[int]) -> None:
    """A device takes the classes that only another tells apart for one, so a gesture that is silent there is rest."""
    assert decoder.sensor_columns
    motion = is_motion(decoder.feature_names, rows.shape[1])
    spans = {name: slice(*span) for name, span in decoder.sensor_columns.items() if not motion[span[0]]}

    def fitted(name: str, labels: Array, **changes: object) -> AlignedClassifier:
        names = [each.replace(f":{name}/", ":", 1).rstrip(":") for each in decoder.feature_names[spans[name]]]
        member = clone(decoder).set_params(sensor_columns=None, feature_names=tuple(names), **changes)
        return member.fit(rows[:, spans[name]], labels[classes], lengths)

    apart = {name: fitted(name, decoder.classes_, member=None).separations() for name in spans}
    clearest = np.max(list(apart.values()), axis=0)
    decoder.devices_, decoder.members_, decoder.as_classes_ = [], [], []
    for name, own in apart.items():
        labels = decoder.classes_[_stand_ins((own < _ALIKE) & (clearest > _CLEARER * _ALIKE), decoder.moving_)]
        if len(set(labels.tolist())) > 1:
            decoder.devices_.append(name)
            decoder.members_.append(fitted(name, labels))
            decoder.as_classes_.append(np.unique(labels, return_inverse=True)[1])
    require(bool(decoder.members_), "no device tells the gestures apart")
    decoder.motion_ = _learn_motion(decoder, rows, classes) if motion.any() else []


def _stand_ins(alike: Array, moving: Array) -> Array:
    """For each class, the first that it is like, or itself. Rest comes first."""
    chosen = np.arange(len(alike))
    leaders: list[int] = []
    for k in np.argsort(moving, kind="stable").tolist():
        chosen[k] = next((leader for leader in leaders if alike[k, leader]), k)
        if chosen[k] == k:
            leaders.append(k)
    return chosen


def _learn_motion(decoder: AlignedClassifier, rows: Array, classes: Array) -> list[Array]:
    learnt = learn_bands(decoder.feature_names, rows)
    bands = bands_of(learnt, rows)
    means = np.array([bands[classes == k].mean(axis=0) for k in range(len(decoder.classes_))])
    deviations = bands - means[classes]
    covariance = deviations.T @ deviations / len(bands) + _MOTION_NOISE * np.eye(bands.shape[1])
    whitened = np.linalg.inv(np.linalg.cholesky(covariance)).T
    return [*learnt, whitened, means @ whitened]


def devices_put_on(decoder: AlignedClassifier, rows: Array, labels: Array) -> list[AlignedClassifier]:
    known = np.isin(labels, decoder.classes_)
    classes = np.searchsorted(decoder.classes_, labels[known])
    return [
        member.put_on(rows[known, span], member.classes_[own[classes]])
        for member, span, own in zip(decoder.members_, _spans(decoder), decoder.as_classes_, strict=True)
    ]


def _spans(decoder: AlignedClassifier) -> list[slice]:
    assert decoder.sensor_columns
    return [slice(*decoder.sensor_columns[name]) for name in decoder.devices_]


class Alignments:
    """Those of several devices, as one. A further device's values are named as in `right/turn_deg`."""

    def __init__(self, of_device: dict[str, Alignment]) -> None:
        self.of_device = of_device

    @property
    def frozen(self) -> bool:
        return all(alignment.frozen for alignment in self.of_device.values())

    @frozen.setter
    def frozen(self, frozen: bool) -> None:
        for alignment in self.of_device.values():
            alignment.frozen = frozen

    @property
    def rival(self) -> int | None:
        return next((each.rival for each in self.of_device.values() if each.rival is not None), None)

    def report(self) -> dict[str, object]:
        return {
            f"{name}/{key}" if name else key: value
            for name, alignment in self.of_device.items()
            for key, value in alignment.report().items()
        }


class DevicesStream:
    """As `AlignedStream`. Each device measures novelty from the gesture that all have decided on."""

    def __init__(self, decoder: AlignedClassifier) -> None:
        self._decoder = decoder
        streams = [member.start() for member in decoder.members_]
        self._parts = list(zip(streams, _spans(decoder), decoder.as_classes_, strict=True))
        self._works = np.array([m.moving_[own] for m, own in zip(decoder.members_, decoder.as_classes_, strict=True)])
        self.alignment = Alignments({name: s.alignment for name, s in zip(decoder.devices_, streams, strict=True)})
        self.novelty = np.empty(0)

    def resume(self) -> None:
        for stream, _, _ in self._parts:
            stream.resume()

    def as_trained(self, rows: Array) -> Array:
        rows = rows.copy()
        for stream, span, _ in self._parts:
            rows[:, span] = stream.as_trained(rows[:, span])
        return rows

    def gains_in(self, labels: Array) -> Array:
        gains = np.zeros((len(labels), self._decoder.n_features_in_))
        for (stream, span, _), works in zip(self._parts, self._works, strict=True):
            silent = np.isin(labels, self._decoder.classes_[~works])
            gains[:, span] = stream.gains_in(np.where(silent, NEUTRAL, labels))
        return gains

    def __call__(self, rows: Array) -> Array:
        probabilities, novelties, first = [], [], 0
        while first < len(rows):
            part = rows[first : first + self._parts[0][0].room()]
            first += len(part)
            probabilities.append(self._classify(part))
            gestures = probabilities[-1].argmax(axis=1)
            each = [stream.take(part[:, span], own[gestures]) for stream, span, own in self._parts]
            if self._decoder.judges_itself:
                # A device at rest must not dilute what the working ones find strange.
                squares, works = np.square(each), self._works[:, gestures]
                working = (squares * works).sum(axis=0) / np.maximum(works.sum(axis=0), 1)
                novelties += np.sqrt(np.maximum(working, squares.mean(axis=0))).tolist()
        self.novelty = np.array(novelties)
        return np.concatenate(probabilities)

    def _classify(self, rows: Array) -> Array:
        each = np.array([stream.classify(rows[:, span])[:, own] for stream, span, own in self._parts])
        odds = np.prod(each + _FLOOR, axis=0)
        if self._decoder.motion_:
            moving = self._decoder.moving_
            weighed = odds[:, moving] * (self._by_motion(rows) + _MOTION_FLOOR)
            # The best gesture keeps the odds against rest that the muscles gave.
            odds[:, moving] = weighed * (odds[:, moving].max(axis=1) / weighed.max(axis=1))[:, None]
        sure_of_turns = each.any(axis=2).all(axis=0)
        return odds * (sure_of_turns / odds.sum(axis=1))[:, None]

    def _by_motion(self, rows: Array) -> Array:
        """With heavy tails, so that a movement unlike all says little."""
        *learnt, whitened, centres = self._decoder.motion_
        distances = squared_distances(bands_of(learnt, rows) @ whitened, centres[self._decoder.moving_])
        return softmax(-_MOTION_TAIL * np.log(distances + len(whitened)))
