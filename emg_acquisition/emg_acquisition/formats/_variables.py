"""Which of the named arrays in a MAT or NumPy file are the EMG, its rate, its names and its targets."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from emg_acquisition.errors import EmgError
from emg_acquisition.formats._limits import MAX_COLUMNS
from emg_acquisition.formats._metadata import stated_rate
from emg_acquisition.formats._roles import GYRO_NAMES, Heading, Role, describe
from emg_acquisition.formats._signals import Signal
from emg_acquisition.formats.source import Source, choose_part
from emg_acquisition.recording import LABEL, Array

_NAMES = re.compile(r"(?:emg_?)?(?:ch(?:an(?:nel)?)?s?_?(?:names|labels)?|names|labels|columns|muscles|titles)", re.I)
_UNITS = re.compile(r"(?:emg_?)?units?", re.I)


def _leaf(path: str) -> str:
    return path.rpartition(".")[2]


def _parent(path: str) -> str:
    return path.rpartition(".")[0]


def find_signals(variables: Mapping[str, Array], source: Source) -> list[Signal]:
    """The signals among these arrays. A field of a structure is named `structure.field`."""
    arrays = {name: np.squeeze(values) for name, values in variables.items()}
    arrays = {name: a.astype(str) if a.dtype.kind == "S" else a for name, a in arrays.items()}
    chosen = _choose(arrays, source)
    # What stands beside the EMG, or further out, describes it.
    near = {name: a for name, a in arrays.items() if not _parent(name) or chosen[0].startswith(_parent(name) + ".")}
    rate = _rate(near, source.notes)
    first = arrays[chosen[0]]
    count = max(first.shape)
    if first.ndim == 2:
        columns = list(first if first.shape[0] < first.shape[1] else first.T)
        if len(columns) > MAX_COLUMNS:
            raise EmgError(f"'{chosen[0]}' has more than {MAX_COLUMNS} columns; save one for each channel")
        titles = [f"ch{k + 1}" for k in range(len(columns))]
    else:
        columns, titles = [arrays[name] for name in chosen], [_leaf(name) for name in chosen]
    if len(chosen) == 1:
        titles = _texts(near, _NAMES, len(columns)) or titles
    units = _texts(near, _UNITS, len(columns)) or (_texts(near, _UNITS, 1) or [""]) * len(columns)
    signals = [(Heading(title, unit, rate), v) for title, unit, v in zip(titles, units, columns, strict=True)]
    unused = []
    for name, values in near.items():
        title = LABEL if _leaf(name).lower() == "labels" else _leaf(name)
        if name in chosen or values.size < 10:
            continue
        if values.shape == (count,):
            signals.append((Heading(title, rate_hz=rate, holds=Role.OTHER), values))
        elif title.lower() == "gyro_dps" and values.shape == (count, 3):
            signals += [(Heading(axis, rate_hz=rate), v) for axis, v in zip(GYRO_NAMES, values.T, strict=True)]
        elif values.dtype.kind != "U":
            unused.append(name)
    if unused:
        source.notes.append(f"read '{chosen[0]}' and left out {', '.join(unused[:12])}; see --part")
    return signals


def _choose(arrays: Mapping[str, Array], source: Source) -> list[str]:
    """One matrix, or equally long vectors side by side."""
    numeric = [name for name, a in arrays.items() if a.dtype.kind in "iuf" and a.ndim in (1, 2) and a.size > 1]
    if part := source.options.part:
        numeric = [n for n in numeric if n.startswith(part + ".")] or [choose_part(numeric, source.options, "parts")]
        if len(numeric) == 1:
            return numeric
    found = [name for name in numeric if describe(_leaf(name)).role is Role.EMG]
    if not found:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in list(arrays.items())[:12]) or "none"
        raise EmgError(f"no variable is a vector or matrix of EMG (found: {shapes}); save it as samples by channels")
    longest = max(max(arrays[name].shape) for name in found)
    found = [name for name in found if max(arrays[name].shape) * 100 > longest]  # not settings, such as gains
    found = [name for name in found if "emg" in _leaf(name).lower()] or found
    if len({(_parent(name), arrays[name].shape) for name in found}) == 1 and arrays[found[0]].ndim == 1:
        return found
    if len(found) > 1:
        raise EmgError(f"the file has several variables ({', '.join(found[:12])}); choose one with --part")
    return found


def _rate(arrays: Mapping[str, Array], notes: list[str]) -> float | None:
    scalars = {_leaf(name): a.item() for name, a in arrays.items() if a.size == 1 and a.dtype.kind in "iufU"}
    rows = [[re.sub(r"(?i)^(.+)_emg$", r"emg_\1", name) + f": {value}"] for name, value in scalars.items()]
    if "isi" in scalars:  # as BIOPAC calls the sample interval
        rows.append([f"interval: {scalars['isi']} {scalars.get('isi_units', '')}"])
    return stated_rate(rows, notes)


def _texts(arrays: Mapping[str, Array], key: re.Pattern[str], count: int) -> list[str]:
    for name, values in arrays.items():
        if key.fullmatch(_leaf(name)) and values.dtype.kind == "U" and values.size == count:
            return [text.strip() for text in values.ravel().tolist()]
    return []
