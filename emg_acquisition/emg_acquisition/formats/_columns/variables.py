"""Which of the named arrays in a MAT or NumPy file are the EMG, its rate, its names and its targets."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping

import numpy as np

from emg_acquisition.formats._columns.angles import angle_hint, loosely, wanted_angles
from emg_acquisition.formats._columns.roles import GYRO_NAMES, Heading, Role, describe, listed
from emg_acquisition.formats._columns.signals import Signal
from emg_acquisition.formats._files.limits import MAX_COLUMNS
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats._second.variables import every_signal
from emg_acquisition.formats._text.metadata import stated_rate
from emg_acquisition.formats.source import Source, choose_part
from emg_core.errors import EmgError
from emg_core.recording import LABEL, Array

_OF_CHANNELS = r"(?:emg_?)?(?:(?:ch(?:an(?:nel)?)?|col(?:umn)?|sig(?:nal)?|muscle|sensor|electrode|var)s?_?)?"
_NAMES = re.compile(_OF_CHANNELS + r"(?:names?|labels?|titles?|descriptions?|headers?)?", re.I)
_UNITS = re.compile(_OF_CHANNELS + r"units?", re.I)
_FEWEST_SAMPLES = 128  # of a variable that is taken on a guess
_SPARE_SAMPLES = 5  # by which a target's length may differ from the EMG's


def _leaf(path: str) -> str:
    return path.rpartition(".")[2]


def _parent(path: str) -> str:
    return path.rpartition(".")[0]


def find_signals(variables: Mapping[str, Array], source: Source) -> list[Signal]:
    """The signals among these arrays. A field of a structure is named `structure.field`."""
    arrays = {name: np.squeeze(values) for name, values in variables.items()}
    arrays = {name: a.astype(str) if a.dtype.kind == "S" else a for name, a in arrays.items()}
    if isinstance(source.options, SecondOptions):
        return every_signal(arrays, source, lambda chosen: _channels(chosen, arrays, _rate(arrays, source.notes)))
    wanted = source.options.label_column
    cues = [name for name in arrays if name == wanted] or [n for n in arrays if _leaf(n).lower() == wanted.lower()]
    angles = _angle_variables(arrays, source)
    chosen = _choose({name: a for name, a in arrays.items() if name not in cues and name not in angles}, source)
    # What stands beside the EMG, or further out, describes it.
    near = {name: a for name, a in arrays.items() if not _parent(name) or chosen[0].startswith(_parent(name) + ".")}
    cue = next((name for name in cues if name in near), cues[0] if cues else "")
    near |= {cue: arrays[cue]} if cue else {}
    rate = _rate(near, source.notes)
    signals = _channels({name: arrays[name] for name in chosen}, near, rate)
    titles, count = [heading.title for heading, _ in signals], max(arrays[chosen[0]].shape)
    asked = {loosely(angle.name) for angle in wanted_angles(source.options)}
    for name, titled in angles.items():
        columns = _columns_of(arrays[name])
        for title in titled:
            if len(columns[0]) != count and loosely(title) in asked:
                _fits(title, columns[0], count, source, required=True)
        signals += [(Heading(t, rate_hz=rate, holds=Role.OTHER), v) for t, v in zip(titled, columns, strict=True)]
    unused = []
    for name, values in near.items():
        if name == cue and values.size == 1:
            values = np.full(count, values.item())
        if name in chosen or name in angles or (name != cue and (values.size < 10 or np.array_equal(values, titles))):
            continue
        title = wanted if name == cue else LABEL if _leaf(name).lower() == "labels" else _leaf(name)
        beside = _beside_the_emg(Heading(title, rate_hz=rate, holds=Role.OTHER), values, count, source, name == cue)
        if beside is None and values.dtype.kind != "U":
            unused.append(name)
        signals += beside or []
    if not source.options.part and not any("emg" in text.lower() for text in (*chosen, *titles)):
        source.notes.append(f"nothing is named EMG, so {listed(chosen)} was taken for it; see --part and --channels")
    if unused:
        source.notes.append(f"read '{chosen[0]}' and left out {', '.join(unused[:12])}; see --part")
    apart = [*unused, *(name for name in arrays if name not in near and arrays[name].size >= _FEWEST_SAMPLES)]
    firsts = (name + ".1" * (arrays[name].ndim == 2) for name in apart if arrays[name].ndim in (1, 2))
    if not angles and (hint := angle_hint(firsts, [describe(heading.title).name for heading, _ in signals])):
        source.notes.append(hint)
    return signals


def _columns_of(values: Array) -> list[Array]:
    """The longer axis is time."""
    return [values] if values.ndim == 1 else list(values if values.shape[0] < values.shape[1] else values.T)


def _angle_variables(arrays: Mapping[str, Array], source: Source) -> dict[str, list[str]]:
    """The variables that --angle names, with titles for their columns: `knee`, `trial.knee`, or `angles.2`."""
    usable = [
        name
        for name, a in arrays.items()
        if a.ndim in (1, 2)
        and a.size > 1
        and (a.ndim == 1 or min(a.shape) <= MAX_COLUMNS)
        and name != source.options.part
    ]
    found = {}
    for angle in wanted_angles(source.options):
        for asked in (angle.name, re.sub(r"\W+\d+\W*$", "", angle.name)):
            ending = [name for name in usable if f".{name}".casefold().endswith(f".{asked}".casefold())]
            inside = [name for name in ending if source.options.part.startswith(_parent(name) + ".")]
            inside = inside or [name for name in ending if name.startswith(source.options.part + ".")]
            if len(matches := [asked] if asked in usable else inside or ending) > 1:
                raise EmgError(f"'{asked}' may be any of {listed(matches)}; give --angle its whole name")
            for name in matches:
                width = min(arrays[name].shape) if arrays[name].ndim == 2 else 0
                found[name] = [f"{asked}.{k + 1}" for k in range(width)] or [asked]
            if matches:
                break
    return found


def _channels(chosen: Mapping[str, Array], near: Mapping[str, Array], rate: float | None) -> list[Signal]:
    """The columns of the one matrix, or the vectors, under the names and units that stand near them."""
    name, first = next(iter(chosen.items()))
    if first.ndim == 2:
        columns = _columns_of(first)
        if len(columns) > MAX_COLUMNS:
            raise EmgError(f"'{name}' has more than {MAX_COLUMNS} columns; save one for each channel")
        titles = [f"ch{k + 1}" for k in range(len(columns))]
    else:
        columns, titles = list(chosen.values()), list(map(_leaf, chosen))
    if len(chosen) == 1:
        titles = _texts(near, _NAMES, len(columns)) or titles
    units = _texts(near, _UNITS, len(columns)) or (_texts(near, _UNITS, 1) or [""]) * len(columns)
    return [(Heading(title, unit, rate), v) for title, unit, v in zip(titles, units, columns, strict=True)]


def _beside_the_emg(heading: Heading, values: Array, count: int, source: Source, is_cue: bool) -> list[Signal] | None:
    """The signals in another variable. Empty for a target that does not fit; None if it is no signal at all."""
    if values.shape == (count,):
        return [(heading, values)]
    if heading.title.lower() == "gyro_dps":
        if values.shape != (count, 3):
            return None
        return [(Heading(axis, rate_hz=heading.rate_hz), v) for axis, v in zip(GYRO_NAMES, values.T, strict=True)]
    if is_cue or describe(heading.title).role in (Role.LABEL, Role.MOTION):
        return [(heading, values)] if _fits(heading.title, values, count, source, required=is_cue) else []
    return None


def _fits(name: str, values: Array, count: int, source: Source, required: bool) -> bool:
    """Whether a target of another length than the EMG's can be placed on its clock."""
    if values.ndim != 1:
        trouble = f"'{name}' has the shape {values.shape}; save it as one value for each of the {count} samples"
    elif any(column.rpartition("@")[0] == name for column in source.options.columns):
        return True
    elif abs(len(values) - count) <= _SPARE_SAMPLES:
        source.notes.append(f"'{name}' has {len(values)} values for {count} samples; they are taken to start together")
        return True
    else:
        trouble = (
            f"'{name}' has {len(values)} values, but the EMG has {count} samples; if they start together, give its "
            f"own rate with --columns {shlex.quote(name + '@RATE')} ({len(values) / count:.4g} times the EMG's, "
            "if they last as long)"
        )
    if required:
        raise EmgError(trouble)
    source.notes.append(f"not read: {trouble}")
    return False


def _doubt(name: str, values: Array, largest: int) -> str:
    """Why this variable cannot be taken for the signal on a guess, if it cannot."""
    if _leaf(name).lower() == "emg":
        return ""
    rows = np.atleast_2d(values.T if values.shape[0] > values.shape[-1] else values)
    if rows.shape[1] < max(_FEWEST_SAMPLES, 2 * len(rows)):
        return "too short"
    if values.size < largest and "emg" not in _leaf(name).lower():
        return "smaller than an array of three or more axes"
    rises, falls = (rows[:, 1:] > rows[:, :-1]).sum(axis=1), (rows[:, 1:] < rows[:, :-1]).sum(axis=1)
    if not (rises + falls).any():
        return "constant"
    return "" if (np.minimum(rises, falls) > 0.01 * rows.shape[1]).any() else "a ramp or a few steps"


def _choose(arrays: Mapping[str, Array], source: Source) -> list[str]:
    """One matrix, or equally long vectors side by side."""
    numeric = [name for name, a in arrays.items() if a.dtype.kind in "iuf" and a.ndim in (1, 2) and a.size > 1]
    if part := source.options.part:
        if part in arrays and part not in numeric:
            raise EmgError(f"'{part}' {arrays[part].shape} is no vector or matrix; save it as samples by channels")
        numeric = [n for n in numeric if n.startswith(part + ".")] or [choose_part(numeric, source.options, "parts")]
        if len(numeric) == 1:
            return numeric
    found = _like_emg(arrays, numeric)
    longest = max(max(arrays[name].shape) for name in found)
    found = [name for name in found if max(arrays[name].shape) * 100 > longest]  # not settings, such as gains
    found = [name for name in found if "emg" in _leaf(name).lower()] or found
    if len({(_parent(name), arrays[name].shape) for name in found}) == 1 and arrays[found[0]].ndim == 1:
        return found
    if len(found) > 1:
        raise EmgError(f"the file has several variables ({', '.join(found[:12])}); choose one with --part")
    return found


def _like_emg(arrays: Mapping[str, Array], numeric: list[str]) -> list[str]:
    """Those that could be EMG by name and by content; at least one."""
    found = [name for name in numeric if describe(_leaf(name)).role is Role.EMG]
    largest = max((a.size for a in arrays.values() if a.ndim > 2 and a.dtype.kind in "iuf"), default=0)
    doubts = {name: _doubt(name, arrays[name], largest) for name in found}
    # Beside vectors that are signals, a constant one is a dead electrode.
    live = {arrays[name].shape for name in found if not doubts[name] and arrays[name].ndim == 1}
    found = [name for name in found if not doubts[name] or (doubts[name] == "constant" and arrays[name].shape in live)]
    if not found:
        shown = sorted(arrays, key=lambda name: -arrays[name].size)[:12]
        shapes = "; ".join(f"{name} {arrays[name].shape} {doubts.get(name, '')}".strip() for name in shown) or "none"
        way_on = "name it with --part" if numeric else "save it as samples by channels"
        raise EmgError(f"no EMG in this file: no variable looks like it (found: {shapes}); if one is, {way_on}")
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
