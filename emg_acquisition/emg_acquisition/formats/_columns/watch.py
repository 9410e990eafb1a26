"""Lets a survey see the columns of a file, which a `Recording` does not keep."""

from __future__ import annotations

from collections.abc import Sequence
from contextvars import ContextVar

from emg_acquisition.formats._columns.roles import Column
from emg_core.recording import Array

Seen = list[tuple[Column, Array]]
WATCHER: ContextVar[Seen | None] = ContextVar("watcher", default=None)


def show(columns: Sequence[Column], values: Sequence[Array]) -> None:
    """These take the place of any that were shown before."""
    if (seen := WATCHER.get()) is not None:
        seen[:] = zip(columns, values, strict=True)
