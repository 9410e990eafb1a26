"""The estimator API, with input checks kept out of the live path."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y

from emg_core.recording import Array
from emg_decoders.decoders._maths.algebra import softmax
from emg_decoders.examples import Examples
from emg_features.parts import require

Stream = Callable[[Array], Array]
Note = Callable[[str], None]
_D = TypeVar("_D", bound="Decoder")
_R = TypeVar("_R", bound="Regressor")
_C = TypeVar("_C", bound="Classifier")


class Aligning(Protocol):
    """A stream's estimate of how the electrodes sit, as the decoder node shows and freezes it."""

    frozen: bool
    rival: int | None  # not None while the estimate is in doubt, which the node warns of

    def report(self) -> dict[str, object]:
        """Values for the node's status."""


class Decoder(BaseEstimator):
    """Rows are in time order. `lengths` cuts them into unbroken stretches, for decoders with a memory."""

    n_features_in_: int
    required_features: ClassVar[tuple[str, ...]] = ()  # if any, they replace the recipe's features and stages
    # If so, a regressor gives a confidence and a novelty after its outputs, and a classifier answers `novelty_of`.
    judges_itself: ClassVar[bool] = False

    def _decide(self, rows: Array) -> Array:
        raise NotImplementedError

    def start(self) -> Callable[[Array], Array]:
        """A function, with no past, from the next rows to their outputs or class probabilities. It checks nothing."""
        return self._decide

    def novelty_of(self, stream: Any) -> Array:
        """For each row of the stream's last call, about 1 or less for a trained gesture. Asked if `judges_itself`."""
        return stream.novelty

    def alignment_of(self, stream: Any) -> Aligning | None:
        """Asked once for each stream."""
        return getattr(stream, "alignment", None)

    def resumed(self, stream: Any) -> Stream:
        """The stream that goes on after a gap in the signal. Only an alignment outlasts the gap."""
        if not self.alignment_of(stream):
            return self.start()
        stream.resume()
        return stream

    def sittings_aligned(self, examples: Examples) -> Examples:
        """Before fitting: the examples, with all their stretches brought into one placement of the electrodes."""
        return examples

    def adapted_to(self, remembered: Examples, new: Examples, note: Note) -> tuple[Decoder, Examples]:
        """A decoder for the electrodes as they sit in `new`, and the examples to remember. This one stays as it is."""
        examples = remembered.moved_to(new, note)
        return self.refitted(examples), examples

    def refitted(self: _D, examples: Examples) -> _D:
        """A decoder with the same options, that has learnt these examples alone."""
        return clone(self).fit(examples.rows, examples.targets, examples.lengths())

    def outputs_for(self, target_names: list[str]) -> list[str]:
        """The names of a fitted regressor's outputs."""
        return getattr(self, "output_names_", target_names)

    def load_warning(self) -> str:
        """What whoever loads this model must know, worded to follow the file's name."""
        return ""

    def _checked(self, rows: Any) -> Array:
        check_is_fitted(self)
        rows = check_array(rows, dtype=float)
        require(
            rows.shape[1] == self.n_features_in_,
            f"X has {rows.shape[1]} features, but {type(self).__name__} is expecting {self.n_features_in_} "
            "features as input",
        )
        return rows

    def _checked_lengths(self, lengths: list[int] | None, count: int) -> list[int]:
        require(lengths is None or sum(lengths) == count, f"lengths must add up to the {count} rows")
        return lengths or [count]


class Regressor(RegressorMixin, Decoder):
    """Subclasses see targets as (rows, outputs). Any outputs after those are named in `output_names_`."""

    def _fit(self, rows: Array, targets: Array, lengths: list[int]) -> None:
        raise NotImplementedError

    def fit(self: _R, X: Any, y: Any, lengths: list[int] | None = None) -> _R:
        rows, targets = check_X_y(X, y, dtype=float, multi_output=True, y_numeric=True)
        self.n_features_in_ = rows.shape[1]
        self.target_shape_ = list(targets.shape[1:])
        self._fit(rows, targets.astype(float).reshape(len(rows), -1), self._checked_lengths(lengths, len(rows)))
        return self

    def predict(self, X: Any) -> Array:
        rows = self._checked(X)
        outputs = self.start()(rows)
        return outputs[:, : self.target_shape_[0]] if self.target_shape_ else outputs[:, 0]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class Classifier(ClassifierMixin, Decoder):
    """Subclasses see classes as indices into `classes_`. A row of zero probabilities is a rejection."""

    def _fit(self, rows: Array, classes: Array, lengths: list[int]) -> None:
        raise NotImplementedError

    def fit(self: _C, X: Any, y: Any, lengths: list[int] | None = None) -> _C:
        rows, labels = check_X_y(X, y, dtype=float)
        check_classification_targets(labels)
        self.classes_, classes = np.unique(labels, return_inverse=True)
        require(len(self.classes_) > 1, f"at least 2 classes are needed, got 1 class: {self.classes_[0]}")
        self.n_features_in_ = rows.shape[1]
        self._fit(rows, classes, self._checked_lengths(lengths, len(rows)))
        return self

    def predict_proba(self, X: Any) -> Array:
        rows = self._checked(X)
        return self.start()(rows)

    def predict(self, X: Any) -> Array:
        """The most probable class. With text labels, a rejection is the empty text."""
        probabilities = self.predict_proba(X)
        labels = self.classes_[probabilities.argmax(axis=1)]
        if labels.dtype.kind in "UO":
            labels[~probabilities.any(axis=1)] = ""
        return labels


class LeastSquaresClassifier(Classifier):
    """Makes a classifier of a network with `_fit_outputs` and `_outputs`, by fitting 1 for the class, else 0."""

    _fit_outputs: Callable[[Array, Array], None]
    _outputs: Callable[[Array], Array]
    _SHARPNESS = 6.0  # an output of 1 against 0 becomes odds of 400

    def _fit(self, rows: Array, classes: Array, lengths: list[int]) -> None:
        self._fit_outputs(rows, np.eye(len(self.classes_))[classes])

    def _decide(self, rows: Array) -> Array:
        return softmax(self._SHARPNESS * self._outputs(rows))


class LeastSquaresRegressor(Regressor):
    """Makes a regressor of such a network."""

    _fit_outputs: Callable[[Array, Array], None]
    _outputs: Callable[[Array], Array]

    def _fit(self, rows: Array, targets: Array, lengths: list[int]) -> None:
        self._fit_outputs(rows, targets)

    def _decide(self, rows: Array) -> Array:
        return self._outputs(rows)
