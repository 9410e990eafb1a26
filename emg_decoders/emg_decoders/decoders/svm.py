"""Support vector machines with a Gaussian kernel, trained by scikit-learn and run on plain arrays."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.special import expit

from emg_acquisition.recording import Array
from emg_decoders.decoders._maths import squared_distances, standardiser, thinned
from emg_decoders.decoders.base import Classifier, Regressor

_MARGIN_TO_LOG_ODDS = 3.0


class _KernelMachine:
    """`gamma` is relative to the number of features. Training, whose cost is quadratic, uses at most `max_rows`."""

    vectors_: Array
    weights_: Array
    intercept_: Array

    def __init__(self, c: float = 3.0, gamma: float = 1.0, max_rows: int = 4000) -> None:
        self.c = c
        self.gamma = gamma
        self.max_rows = max_rows

    def _prepared(self, rows: Array, targets: Array) -> tuple[Array, Array]:
        self.mean_, spread = standardiser(rows)
        self.scale_ = np.sqrt(self.gamma / rows.shape[1]) / spread
        kept = thinned(targets, self.max_rows)
        return (rows[kept] - self.mean_) * self.scale_, targets[kept]

    def _margins(self, rows: Array) -> Array:
        kernel = np.exp(-squared_distances((rows - self.mean_) * self.scale_, self.vectors_))
        return kernel @ self.weights_ + self.intercept_


class SvmRegressor(_KernelMachine, Regressor):
    def _fit(self, rows: Array, targets: Array, lengths: list[int]) -> None:
        from sklearn.svm import SVR

        rows, targets = self._prepared(rows, targets)
        mean, spread = standardiser(targets)
        machines = [SVR(C=self.c, gamma=1.0).fit(rows, column) for column in ((targets - mean) / spread).T]
        weights = np.zeros(targets.shape)
        for output, machine in enumerate(machines):
            weights[machine.support_, output] = machine.dual_coef_[0]
        used = weights.any(axis=1)
        self.vectors_, self.weights_ = rows[used], weights[used] * spread
        self.intercept_ = np.array([machine.intercept_[0] for machine in machines]) * spread + mean

    def _decide(self, rows: Array) -> Array:
        return self._margins(rows)


class SvmClassifier(_KernelMachine, Classifier):
    def _fit(self, rows: Array, classes: Array, lengths: list[int]) -> None:
        from sklearn.svm import SVC

        rows, classes = self._prepared(rows, classes)
        machine = SVC(C=self.c, gamma=1.0, class_weight="balanced").fit(rows, classes)
        self.pairs_ = np.array(list(itertools.combinations(range(len(self.classes_)), 2)))
        owner = classes[machine.support_]
        sign = -1 if len(self.classes_) == 2 else 1  # for two classes scikit-learn turns the margin round
        columns = [
            machine.dual_coef_[second - 1] * (owner == first) + machine.dual_coef_[first] * (owner == second)
            for first, second in self.pairs_
        ]
        self.vectors_ = machine.support_vectors_
        self.weights_, self.intercept_ = sign * np.column_stack(columns), sign * machine.intercept_

    def _decide(self, rows: Array) -> Array:
        """Couples the pairs: where i beats j with the probability r, pⱼ / pᵢ = (1 − r) / r."""
        wins = np.clip(expit(_MARGIN_TO_LOG_ODDS * self._margins(rows)), 1e-9, 1 - 1e-9)
        odds_against = np.zeros((len(rows), len(self.classes_), len(self.classes_)))
        first, second = self.pairs_.T
        odds_against[:, first, second], odds_against[:, second, first] = (1 - wins) / wins, wins / (1 - wins)
        shares = 1 / (1 + odds_against.sum(axis=2))
        return shares / shares.sum(axis=1, keepdims=True)
