"""Gestures as Student-t classes of log amplitudes and correlations, seen through an alignment that follows the day."""

from __future__ import annotations

import copy
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from emg_core.recording import NEUTRAL, Array
from emg_core.registry import Spec
from emg_decoders._sittings import ENOUGH_GESTURES, aligned_to_each_other
from emg_decoders.decoders import GESTURE_DECODERS
from emg_decoders.decoders._devices import DevicesStream, devices_put_on, fit_devices
from emg_decoders.decoders._maths.algebra import softmax, squared_distances
from emg_decoders.decoders._maths.alignment import Alignment, Gestures
from emg_decoders.decoders._maths.ring import Ring
from emg_decoders.decoders.base import Classifier, Note
from emg_decoders.examples import Examples
from emg_features.parts import build, require

_MAX_VALUES = 20_000_000
_TAIL = 8.0
_SHRINKAGE = 0.05
_HOLDS_FOR_OWN_SHAPE = 15  # with so many, a gesture's own covariance counts as much as the common one
_REST_EFFORT = 0.1
_UNKNOWN_GAINS = (0.25, 0.07)
_PIECE_S, _PIECES, _STEADY = 0.2, 3, 1.0  # a steady moment: its first piece and its last are within this
_AVERAGE_S, _CHANGE = 1.0, 1.5  # novelty is that of the mean since the last change
_NOVELTY_SHRINKAGE, _WINDOW_NOISE = 0.7, 6.0
_NOVELTY_UNIT = 0.195  # so that trained gestures are near 1
_EFFORT_LENIENCE, _MOVED_LENIENCE = 10.0, 2.5


class AlignedClassifier(Classifier):
    """Classes allow for the log of a gesture's `effort`, and of each electrode's gain (`gains`), varying by so much.
    `sharpness` scales the evidence of one window. With `align: false` the alignment starts frozen.
    A `member`, another decoder, classifies the aligned rows in their place, and leaves novelty to the recipe.

    From one sitting to the next, a gesture's log level and its correlations may change by about `drift` and be no
    novelty. A class follows the share `own` of a change that it alone shows.

    With `sensor_columns`, the members are aligned classifiers with these options, one for each device.
    """

    members_: list[Any]
    devices_: list[str]
    as_classes_: list[Array]  # for each device, which of its classes stands for each of all
    motion_: list[Array]

    def __init__(
        self,
        effort: float = 0.28,
        gains: float = 0.2,
        sharpness: float = 0.5,
        align: bool = True,
        member: Spec | None = None,
        ring: bool = False,
        step_s: float = 0.025,
        feature_names: tuple[str, ...] = (),
        drift: float = 0.0,
        own: float = 0.0,
        sensor_columns: dict[str, tuple[int, int]] | None = None,
    ) -> None:
        self.effort = effort
        self.gains = gains
        self.sharpness = sharpness
        self.align = align
        self.member = member
        self.ring = ring
        self.step_s = step_s
        self.feature_names = feature_names
        self.drift = drift
        self.own = own
        self.sensor_columns = sensor_columns

    @property
    def judges_itself(self) -> bool:  # type: ignore[override]
        return self.member is None

    def _layout(self, size: int) -> Ring:
        return Ring(self.feature_names, size, self.ring)

    def _fit(self, rows: Array, classes: Array, lengths: list[int]) -> None:
        require(min(self.effort, self.gains) >= 0 and self.sharpness > 0, "an option is out of range")
        require(0 <= self.drift <= 2 and 0 <= self.own <= 0.5, "drift must be from 0 to 2, and own from 0 to 0.5")
        self.moving_ = np.array([name != NEUTRAL for name in self.classes_.tolist()])
        if self.sensor_columns:
            fit_devices(self, rows, classes, lengths)
            return
        count, size = len(self.classes_), rows.shape[1]
        require(count * size**2 <= _MAX_VALUES, f"{count} classes of {size} features are too many; use lda or svm")
        ring = self._layout(size)
        self.means_ = np.array([rows[classes == k].mean(axis=0) for k in range(count)])
        deviations = [rows[classes == k] - self.means_[k] for k in range(count)]
        own = np.array([part.T @ part / len(part) for part in deviations])
        holds = (np.count_nonzero(np.diff(classes)) + 1) / count
        share = holds**2 / (holds**2 + _HOLDS_FOR_OWN_SHAPE**2)
        self.covariances_ = share * own + (1 - share) * own.mean(axis=0)
        # More effort raises the log of an amplitude only as far as that stands above its rest level.
        rest = self.means_[~self.moving_][0] if not self.moving_.all() else -np.inf
        rises = np.clip(-np.expm1(np.minimum(rest - self.means_, 0)), 0.1, 1)
        self.rises_ = np.where(self.moving_[:, None], self.effort * rises, _REST_EFFORT) * ring.is_amplitude
        self.labelled_, self.is_labelled_ = np.zeros_like(self.means_), np.zeros(count, bool)
        members = [build(GESTURE_DECODERS, self.member, feature_names=self.feature_names)] if self.member else []
        self.members_ = [member.fit(rows, classes, lengths) for member in members]

    def _spreads(self, ring: Ring, shrinkage: float) -> Array:
        """Each class's covariance, widened by what changes from day to day."""
        variances = np.einsum("kii->ki", self.covariances_)[:, :, None] * np.eye(self.means_.shape[1])
        gains = self.gains**2 * (ring.of_electrode.T @ ring.of_electrode + np.diag(~ring.is_amplitude) / 6)
        efforts = self.rises_[:, :, None] * self.rises_[:, None, :]
        floor = 1e-6 * np.eye(len(gains))
        return (1 - shrinkage) * self.covariances_ + shrinkage * variances + efforts + gains + floor

    def separations(self) -> Array:
        """How many deviations lie between each two classes."""
        spreads = self._spreads(self._layout(self.means_.shape[1]), _SHRINKAGE)
        centres = self.means_ @ _whitenings(spreads.mean(axis=0))
        return np.sqrt(squared_distances(centres, centres))

    def _novelty_whitenings(self, ring: Ring) -> Array:
        """Nearly blind to drift, and rescaled so that the trained spread measures the same whatever is overlooked."""
        spreads = self._spreads(ring, _NOVELTY_SHRINKAGE)
        drifts = np.outer(ring.is_amplitude, ring.is_amplitude) + np.diag(~ring.is_amplitude)
        whitenings = _whitenings(spreads + self.drift**2 * drifts)
        seen = ((spreads @ whitenings) * whitenings).sum(axis=1).mean(axis=1)
        return whitenings / np.sqrt(seen)[:, None, None]

    def put_on(self, rows: Array, labels: Array) -> AlignedClassifier:
        """A copy whose streams start from the alignment that these labelled rows show."""
        worn = copy.copy(self)
        if self.sensor_columns:
            worn.members_ = devices_put_on(self, rows, labels)
            return worn
        worn.is_labelled_ = np.isin(self.classes_, labels)
        worn.labelled_ = np.zeros_like(self.means_)
        worn.labelled_[worn.is_labelled_] = [rows[labels == k].mean(axis=0) for k in self.classes_[worn.is_labelled_]]
        return worn

    def sittings_aligned(self, examples: Examples) -> Examples:
        return aligned_to_each_other(examples, self)

    def adapted_to(self, remembered: Examples, new: Examples, note: Note) -> tuple[AlignedClassifier, Examples]:
        """Rest and one gesture show how the electrodes sit. Only more can also show that the gestures changed."""
        decoder, shown = self, set(new.targets.tolist())
        if len(shown - {NEUTRAL}) >= ENOUGH_GESTURES or len(shown) == len(self.classes_):
            turned_back = self.put_on(new.rows, new.targets).start().as_trained(new.rows)
            remembered = remembered.moved_to(replace(new, rows=turned_back), note)
            decoder = self.refitted(remembered)
        decoder = decoder.put_on(new.rows, new.targets)
        report = decoder.start().alignment.report()
        for device in [key.removesuffix("turn_deg") for key in report if key.endswith("turn_deg")]:
            band, flipped = f"the armband {device}".rstrip("/ "), " and flipped" * bool(report[device + "flipped"])
            note(f"{band} is turned by {report[device + 'turn_deg']}°{flipped}")
        return decoder, remembered

    def start(self) -> AlignedStream | DevicesStream:
        return DevicesStream(self) if self.sensor_columns else AlignedStream(self)


def _whitenings(covariances: Array) -> Array:
    return np.swapaxes(np.linalg.inv(np.linalg.cholesky(covariances)), -1, -2)


class AlignedStream:
    """From rows to class probabilities. `novelty` belongs to the rows of the last call."""

    def __init__(self, decoder: AlignedClassifier) -> None:
        self._decoder = decoder
        self._ring = ring = decoder._layout(decoder.means_.shape[1])
        spreads = decoder._spreads(ring, _SHRINKAGE)
        self._whitenings, self._common = _whitenings(spreads), _whitenings(spreads.mean(axis=0))
        self._side_by_side = np.hstack(list(self._whitenings))
        self._heights = np.log(np.einsum("kii->ki", self._whitenings)).sum(axis=1)
        self._strict = decoder._novelty_whitenings(ring)
        lenient = _whitenings(spreads + ring.gain_covariance(*_UNKNOWN_GAINS))
        gestures = Gestures(decoder.means_, lenient, self._common, decoder.moving_)
        self.alignment = Alignment(ring, gestures, decoder.labelled_, decoder.is_labelled_)
        self.alignment.frozen = not decoder.align
        self._piece_rows = max(1, round(_PIECE_S / decoder.step_s))
        self._amplitude_shares = ring.is_amplitude / ring.is_amplitude.sum()
        self.novelty = np.empty(0)
        self.resume()
        self._follow_alignment()

    def resume(self) -> None:
        """After a gap: the electrodes sit as they did, but the movement is another."""
        self._member = self._decoder.members_[0].start() if self._decoder.members_ else None
        self._piece: list[Array] = []
        self._pieces: deque[Array] = deque(maxlen=_PIECES)
        self._average, self._averaged = np.zeros(len(self._common)), 0.0

    def as_trained(self, rows: Array) -> Array:
        return rows @ self._ring.undo[self.alignment.placement]

    def gains_in(self, labels: Array) -> Array:
        return self.alignment.gains * (labels != NEUTRAL)[:, None]

    def __call__(self, rows: Array) -> Array:
        probabilities, first = [], 0
        novelty: list[float] = []
        while first < len(rows):
            part = rows[first : first + self.room()]
            first += len(part)
            probabilities.append(self.classify(part))
            novelty += self.take(part, probabilities[-1].argmax(axis=1))
        self.novelty = np.array(novelty)
        return np.concatenate(probabilities)

    def room(self) -> int:
        """How many rows may be classified and taken before the alignment can change."""
        return self._piece_rows - len(self._piece)

    def take(self, rows: Array, gestures: Array) -> list[float]:
        """Learn from rows that were decided so. Gives their novelty, unless that is left to the recipe."""
        novelty = [] if self._member else list(map(self._novelty, rows, gestures))
        self._piece.extend(rows)
        if not self.room():
            self._end_piece()
        return novelty

    def _scores(self, rows: Array, placement: int, centres: Array) -> Array:
        apart = (rows @ self._ring.undo[placement] @ self._side_by_side).reshape(len(rows), *centres.shape) - centres
        return self._heights - 0.5 * (_TAIL + rows.shape[1]) * np.log1p(np.einsum("rkd,rkd->rk", apart, apart) / _TAIL)

    def classify(self, rows: Array) -> Array:
        alignment = self.alignment
        scores = self._scores(rows, alignment.placement, self._centres)
        if self._member:
            probabilities = self._member(self.as_trained(rows) - self._agreed_gains)
        else:
            probabilities = softmax(self._decoder.sharpness * scores)
        if alignment.rival is not None and not alignment.frozen:
            own, other = scores.argmax(axis=1), self._scores(rows, alignment.rival, self._centres).argmax(axis=1)
            probabilities[(own != other) & self._decoder.moving_[own]] = 0
        return probabilities

    def _novelty(self, row: Array, gesture: int) -> float:
        decoder, alignment = self._decoder, self.alignment
        step = (row - self._average) @ self._common
        if not np.isfinite(change := step @ step / len(step)):
            return float("nan")
        if self._averaged and change > _CHANGE:
            self._averaged = max(self._averaged / 2, 1.0)
        else:
            self._averaged = min(self._averaged + 1, max(_AVERAGE_S / decoder.step_s, 1.0))
        self._average = self._average + (row - self._average) / self._averaged
        apart = self.as_trained(self._average) - decoder.means_[gesture]
        misfit = (apart - alignment.offsets_from_others[gesture]) @ self._strict[gesture]
        # A gesture's shape changes with its effort, and on other skin, by more than any gain can undo.
        allowed = 1 + _EFFORT_LENIENCE * alignment.effort_variance(gesture) * (apart @ self._amplitude_shares) ** 2
        on_other_skin = alignment.has_moved or (decoder.drift > 0 and alignment.placement != 0)
        allowed *= _MOVED_LENIENCE if on_other_skin else 1.0
        return float(
            np.sqrt(misfit @ misfit / len(misfit) / (allowed + _WINDOW_NOISE / self._averaged) / _NOVELTY_UNIT)
        )

    def _end_piece(self) -> None:
        self._pieces.append(np.mean(self._piece, axis=0))
        self._piece = []
        change = (self._pieces[-1] - self._pieces[0]) @ self._common
        steady = np.mean(self._pieces, axis=0)
        settled = len(self._pieces) == _PIECES and change @ change < _STEADY * len(change) and np.isfinite(steady).all()
        if settled and not self.alignment.frozen:
            self.alignment.observe(steady, self._piece_rows * self._decoder.step_s)
            self._follow_alignment()

    def _follow_alignment(self) -> None:
        if self._member:
            self._agreed_gains = self.alignment.agreed_gains()
        offsets = self.alignment.offsets + self._decoder.own * self.alignment.own_changes()
        self._centres = np.einsum("kd,kde->ke", self._decoder.means_ + offsets, self._whitenings)
