"""Steps that choose which training rows the decoder learns from: a recipe's `selection`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from emg_core.recording import NEUTRAL, Array
from emg_core.registry import Registry
from emg_decoders.examples import Examples
from emg_features.activity import ActivityDetector
from emg_features.parts import require

SELECTIONS = Registry(
    "selection",
    "emg_suite.selections",
    {
        "active_part": "emg_decoders.selection:ActivePart",
        "lead": "emg_decoders.selection:Lead",
        "outliers": "emg_decoders.selection:Outliers",
        "steady": "emg_decoders.selection:Steady",
    },
)


@dataclass
class Outliers:
    """Drops rows with a feature more than `sigmas` standard deviations from its mean, class by class."""

    sigmas: float = 3.0

    def __post_init__(self) -> None:
        require(self.sigmas >= 1, "sigmas must be at least 1")

    def __call__(self, examples: Examples) -> Examples:
        keep = np.ones(len(examples), bool)
        groups = examples.targets if examples.targets.ndim == 1 else np.zeros(len(examples))
        for group in np.unique(groups):
            rows = examples.rows[groups == group]
            keep[groups == group] = (np.abs(rows - rows.mean(axis=0)) <= self.sigmas * rows.std(axis=0) + 1e-12).all(1)
        return examples.select(keep)


@dataclass
class Lead:
    """Gives each row the target of `seconds` later, so that the decoder makes up for a lag after it.

    With `within_step`, it looks no further than the last sample before the next decision.
    """

    seconds: float = 0.1
    within_step: bool = False

    def __post_init__(self) -> None:
        require(0 <= self.seconds <= 2, "seconds must be from 0 to 2")

    def __call__(self, examples: Examples) -> Examples:
        require(examples.targets.ndim == 2, "this selection is for joints")
        targets = examples.targets.copy()
        ahead = min(self.seconds / examples.step_s, 1 - 1 / examples.step if self.within_step else np.inf)
        for run in examples.runs():
            steps = np.arange(run.stop - run.start)
            for column in targets[run].T:
                column[:] = np.interp(steps + ahead, steps, column)
        return replace(examples, targets=targets)


@dataclass
class Steady:
    """Drops rows whose window spans a change of label or starts within `settle_s` of it, but at most half of a hold."""

    settle_s: float = 0.0

    def __call__(self, examples: Examples) -> Examples:
        keep = np.ones(len(examples), bool)
        unsettled = examples.window_rows + round(self.settle_s / examples.step_s)
        for hold in examples.holds():
            keep[hold.start : hold.start + min(unsettled, (hold.stop - hold.start) // 2)] = False
        return examples.select(keep)


@dataclass
class ActivePart:
    """Keeps the active rows of each gesture. Rest, and a gesture too gentle to detect, stay whole."""

    deviations: float = 3.0

    def __call__(self, examples: Examples) -> Examples:
        labels = _labels(examples)
        detector = ActivityDetector.learn(examples.activity, labels == NEUTRAL, self.deviations)
        keep = np.array([detector.update(level) for level in examples.activity.tolist()])
        for name in np.unique(labels):
            if name == NEUTRAL or keep[labels == name].mean() < 0.25:
                keep[labels == name] = True
        return examples.select(keep)


def _labels(examples: Examples) -> Array:
    require(examples.targets.ndim == 1, "this selection is for gestures")
    return examples.targets
