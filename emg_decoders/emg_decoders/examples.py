"""Feature rows with their targets, ready for a decoder."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emg_core.recording import Array, finite_rows
from emg_decoders.decoders._maths.algebra import spread_pieces, thinned
from emg_features.parts import require

_COLUMNS = ("rows", "targets", "activity", "indices", "stretches")
_PIECE_S = 10.0
_SHIFT = 0.7  # of the way to the new mean: a few seconds are themselves one noisy repetition


@dataclass(frozen=True)
class Examples:
    """Rows in time order."""

    rows: Array
    targets: Array  # (rows, outputs) for joints, (rows,) of labels for gestures
    activity: Array
    indices: Array  # of each row's newest sample, in its recording
    stretches: Array  # numbers the unbroken stretch of signal that each row comes from
    step: int  # samples from row to row
    step_s: float
    window_rows: int  # rows this far apart share no sample

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, keep: Array) -> Examples:
        return replace(self, **{name: getattr(self, name)[keep] for name in _COLUMNS})

    def joined(self, later: Examples) -> Examples:
        later = replace(later, stretches=later.stretches + self.stretches.max() + 1)
        columns: dict[str, Any] = {
            name: np.concatenate((getattr(self, name), getattr(later, name))) for name in _COLUMNS
        }
        return replace(self, **columns)

    def moved_to(self, new: Examples, note: Callable[[str], None]) -> Examples:
        """These rows, moved to where each gesture now lies, and then the new. Absent gestures move as the others."""
        return replace(self, rows=self.rows + _SHIFT * _shifts(self, new, note)).joined(new)

    def thinned(self, most: int) -> Examples:
        """About `most` rows at most: evenly spread for gestures, and in unbroken pieces for joints."""
        if len(self) <= most:
            return self
        if self.targets.ndim == 1:
            return self.select(thinned(self.targets, most))
        return self.select(spread_pieces(len(self), most, round(_PIECE_S / self.step_s)))

    def lengths(self) -> list[int]:
        """How many rows each run of consecutive ones has."""
        breaks = (np.diff(self.indices) != self.step) | (np.diff(self.stretches) != 0)
        return np.diff([0, *(np.flatnonzero(breaks) + 1), len(self)]).tolist()

    def runs(self) -> list[slice]:
        ends = np.cumsum(self.lengths()).tolist()
        return [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]

    def holds(self) -> list[slice]:
        """The runs of consecutive rows with one label."""
        require(self.targets.ndim == 1, "this selection is for gestures")
        changes = np.flatnonzero(self.targets[1:] != self.targets[:-1]) + 1
        ends = np.union1d(changes, np.cumsum(self.lengths())).tolist()
        return [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]

    def known(self) -> Array:
        """Which rows have a target."""
        return self.targets != "" if self.targets.ndim == 1 else finite_rows(self.targets)


def _shifts(old: Examples, new: Examples, note: Callable[[str], None]) -> Array:
    if old.targets.ndim == 2:
        return new.rows.mean(axis=0) - old.rows.mean(axis=0)
    known, shifts = np.unique(old.targets).tolist(), {}
    for name in np.unique(new.targets).tolist():
        shifts[name] = new.rows[new.targets == name].mean(axis=0) - old.rows[old.targets == name].mean(axis=0)
    if missing := [name for name in known if name not in shifts]:
        note(f"the recordings have no {', '.join(missing)}; a few seconds of each gesture adapt better")
    usual = np.mean(list(shifts.values()), axis=0)
    return np.array([shifts.get(name, usual) for name in known])[np.searchsorted(known, old.targets)]
