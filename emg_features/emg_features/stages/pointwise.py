"""Stages that change each value by itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emg_acquisition.recording import Array
from emg_features.parts import require
from emg_features.stages.base import Stage


@dataclass
class Rectify(Stage):
    raw_only = True

    def process(self, block: Array) -> Array:
        return np.abs(block)


@dataclass
class Log(Stage):
    """log(|x| + floor), where the floor is the share `floor` of the column's mean size in training."""

    floor: float = 0.01
    keeps_unit = False

    def __post_init__(self) -> None:
        require(self.floor > 0, "floor must be above 0")

    def fit(self, blocks: list[Array]) -> None:
        size = np.abs(np.concatenate(blocks)).mean(axis=0)
        self.offset_ = self.floor * np.where(size > 0, size, 1.0)

    def process(self, block: Array) -> Array:
        return np.log(np.abs(block) + self.offset_)
