"""The signals among the variables of a second MAT, HDF5 or NumPy file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from emg_acquisition.formats._columns.signals import Signal
from emg_acquisition.formats.source import Source
from emg_core.errors import EmgError, unknown_name
from emg_core.recording import LABEL, Array


def every_signal(
    arrays: Mapping[str, Array], source: Source, columns_of: Callable[[Mapping[str, Array]], list[Signal]]
) -> list[Signal]:
    """All long vectors, and the columns of all long matrices. `columns_of` names those of one variable."""
    usable = {name: a for name, a in arrays.items() if a.ndim in (1, 2) and a.size > 1 and a.dtype.kind in "biufU"}
    if part := source.options.part:
        if not (inside := {name: a for name, a in usable.items() if f"{name}.".startswith(f"{part}.")}):
            raise unknown_name("--with-part", part, list(usable)[:50])
        usable = inside | {name: a for name, a in usable.items() if name.lower() in ("t", "time")}
    if not usable:
        raise EmgError("no variable is a vector or a matrix; save a row for each reading")
    longest = max(max(a.shape) for a in usable.values())
    usable = {name: a for name, a in usable.items() if 2 * max(a.shape) > longest}  # not names and settings
    several = sum(a.ndim == 2 for a in usable.values()) > 1
    signals = []
    for name, values in usable.items():
        leaf = name.rpartition(".")[2]
        for number, (heading, cells) in enumerate(columns_of({name: values}), 1):
            title = heading.title
            if values.ndim == 1:  # an NPY file's one array has no name of its own
                title = {"emg": "ch1", "labels": LABEL}.get(leaf.lower(), leaf)
            elif several and title == f"ch{number}":
                title = f"{leaf}{number}"
            signals.append((replace(heading, title=title), cells))
    return signals
