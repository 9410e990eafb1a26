"""What a task is made of: recordings, split into one case a person."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

UNTRAINED = "untrained"  # a test label: right when the decision is neutral or a rejection


@dataclass(frozen=True)
class Recording:
    rate_hz: float
    emg: np.ndarray  # (samples, channels)
    target: np.ndarray  # (samples,): class names, degrees or degrees a second; (samples, joints) for several joints
    thigh: np.ndarray | None = None  # (samples, 6): a motion sensor's acceleration in g, then its turning in °/s

    def __getitem__(self, rows: slice | np.ndarray) -> Recording:
        thigh = None if self.thigh is None else self.thigh[rows]
        return replace(self, emg=self.emg[rows], target=self.target[rows], thigh=thigh)

    def split(self, share: float) -> tuple[Recording, Recording]:
        cut = int(len(self.emg) * share)
        return self[:cut], self[cut:]


@dataclass(frozen=True)
class Case:
    name: str
    train: list[Recording]
    test: list[Recording]
    adapt: Recording | None = None  # given to `emg adapt` before the test


def numeric_rows(path: Path, separator: str, skip: int = 0) -> np.ndarray:
    """The numeric rows of a text file, empty cells as NaN."""
    rows = []
    for line in path.read_text("latin-1").splitlines()[skip:]:
        try:
            row = [float(cell) if cell.strip() else np.nan for cell in line.split(separator)]
        except ValueError:
            continue
        if len(row) > 1:
            rows.append(row)
    return np.array([row for row in rows if len(row) == len(rows[0])])


def attempts(recording: Recording) -> list[slice]:
    """Each movement, from the middle of the rest before it to the middle of the rest after it."""
    edges = np.flatnonzero(np.diff(recording.target != "neutral", prepend=False, append=False))
    cuts = [0, *(edges[1:-1:2] + edges[2::2]) // 2, len(recording.emg)]
    return [slice(start, stop) for start, stop in pairwise(cuts)]
