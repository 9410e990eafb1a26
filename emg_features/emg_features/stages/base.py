"""What every stage offers."""

from __future__ import annotations

import copy
from typing import ClassVar, TypeVar

from emg_core.recording import Array

_S = TypeVar("_S", bound="Stage")


class Stage:
    """Maps blocks of shape (time, columns) to blocks of the same length. How time is cut changes nothing."""

    keeps_unit: ClassVar[bool] = True
    raw_only: ClassVar[bool] = False  # left out when the signal is an envelope

    def fit(self, blocks: list[Array]) -> None:
        """Learn from the training signal, given as unbroken stretches."""

    def reset(self) -> None:
        """Forget the past."""

    def join_at(self, index: int) -> None:
        """A filter is told the index of its stream's first sample, before any come."""

    def process(self, block: Array) -> Array:
        raise NotImplementedError

    def names(self, inputs: list[str]) -> list[str]:
        """The names of the output columns."""
        return inputs

    def started(self: _S) -> _S:
        """A copy with no past, which shares what was learnt."""
        stage = copy.copy(self)
        stage.reset()
        return stage
