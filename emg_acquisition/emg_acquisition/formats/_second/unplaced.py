"""How a format reads a second file: it asks for no EMG, and hands over its columns before they get a clock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from emg_acquisition.formats.options import ReadOptions
from emg_core.recording import Array, Recording, StreamInfo

if TYPE_CHECKING:
    from emg_acquisition.formats._columns.roles import Column


class SecondOptions(ReadOptions):
    """Marks the file as a second one."""


@dataclass(frozen=True)
class Unplaced(Recording):
    """A recording without samples, which carries a second file's columns out through its format."""

    columns: Sequence[Column] = ()
    values: Sequence[Array] = ()
    lines: Sequence[int] | Array = ()


def unplaced(columns: Sequence[Column], values: Sequence[Array], lines: Array) -> Unplaced:
    return Unplaced(StreamInfo(1.0, ("",)), np.empty((0, 1)), columns=columns, values=values, lines=lines)
