"""MATLAB files: versions 5 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_acquisition.formats import biopatrec, ninapro, otbiolab
from emg_acquisition.formats._columns import variables as _variables
from emg_acquisition.formats._columns.roles import listed
from emg_acquisition.formats._columns.signals import Signal, read_signals
from emg_acquisition.formats._files.isolated import load_isolated
from emg_acquisition.formats.source import Format, Source
from emg_core.errors import EmgError, import_extra
from emg_core.recording import Array

_HDF5 = b"\x89HDF\r\n\x1a\n"

_EXPORTS = {
    "table": "writetable({0}, 'take.csv')",
    "timetable": "writetimetable({0}, 'take.csv')",
    "timeseries": "writetimetable(timeseries2timetable({0}), 'take.csv')",
}


@dataclass(frozen=True)
class _Object:
    """An instance of a MATLAB class, whose content lies elsewhere in the file in an undocumented form."""

    kind: str


def _load(source: Source) -> list[Signal]:
    if _HDF5 in (source.head[:8], source.head[512:520]):
        h5py = import_extra("h5py", "formats")
        with h5py.File(source.path, "r") as file:
            tree = _from_hdf5(file, h5py)
    else:
        tree = _from_mat5(source)
    leaves = dict(_flatten(tree, ""))
    variables = {name: value for name, value in leaves.items() if not isinstance(value, _Object)}
    objects = {name: value.kind for name, value in leaves.items() if isinstance(value, _Object)}
    _check_not_wanted(objects, variables, source)
    try:
        signals = _find_signals(variables, source)
    except EmgError as error:
        if objects and str(error).startswith(("no EMG", "no variable")):
            raise _unreadable(objects) from error
        raise
    if objects:
        named = listed([f"{name} ({kind})" for name, kind in objects.items()])
        source.notes.append(f"left out, as only MATLAB can read its objects: {named}; save plain arrays if needed")
    return signals


def _find_signals(variables: dict[str, Array], source: Source) -> list[Signal]:
    for layout in (biopatrec, otbiolab, ninapro):
        if signals := layout.find_signals(variables, source):
            return list(signals)
    return _variables.find_signals(variables, source)


def _from_mat5(source: Source) -> dict[str, Any]:
    from scipy.io import loadmat, matlab

    with source.path.open("rb") as stream:
        tree: dict[str, Any] = loadmat(stream, simplify_cells=True)
        if "None" in tree and _is_opaque(tree["None"]):  # SciPy calls every object so, and keeps the last
            found = [tree.pop("None")]
            if hasattr(matlab, "varmats_from_mat"):
                found = [loadmat(part)[name] for name, part in matlab.varmats_from_mat(stream) if name == "None"]
            tree |= {_decoded(each["s0"].item()): each for each in found}
    return tree


def _is_opaque(value: Any) -> bool:
    return type(value).__name__ == "MatlabOpaque"  # its module differs between versions of SciPy


def _decoded(text: Any) -> str:
    return text.decode(errors="replace") if isinstance(text, bytes) else str(text)


def _check_not_wanted(objects: dict[str, str], variables: dict[str, Array], source: Source) -> None:
    """No other variable may stand in for an object that an option names, or that is called EMG."""
    options = source.options
    asked = {options.part, options.label_column, *(name.lstrip("-") for name in options.angles.values())}
    wanted = {name: kind for name, kind in objects.items() if any(f"{one}.".startswith(f"{name}.") for one in asked)}
    if not (wanted or options.part or any("emg" in name.lower() and a.size > 100 for name, a in variables.items())):
        wanted = {name: kind for name, kind in objects.items() if "emg" in name.lower() and kind in _EXPORTS}
    if wanted:
        raise _unreadable(wanted)


def _unreadable(objects: dict[str, str]) -> EmgError:
    name = min(objects, key=lambda name: (objects[name] not in _EXPORTS, "emg" not in name.lower()))
    kind = objects[name]
    how = f"with {_EXPORTS[kind].format(name)}" if kind in _EXPORTS else "as a plain matrix or a cell array of text"
    return EmgError(f"'{name}' is a MATLAB object ({kind}), which only MATLAB can read; export it there {how}")


def _flatten(value: Any, path: str) -> Iterator[tuple[str, Array | _Object]]:
    if _is_opaque(value):
        value = _Object(_decoded(value["s2" if "s2" in value.dtype.names else "_Class"].item()))
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    if isinstance(value, list) and not all(isinstance(item, str) for item in value):
        value = {str(number): item for number, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for name, item in value.items():
            if not name.startswith("__"):
                yield from _flatten(item, f"{path}.{name}" if path else name)
    else:
        yield path, value if isinstance(value, _Object) else np.asarray(value)


def _from_hdf5(node: Any, h5py: Any) -> Any:
    """The same nested dictionaries, lists and arrays that SciPy gives. Nothing outside the file is followed."""
    if node.attrs.get("MATLAB_object_decode"):
        return _Object(_decoded(node.attrs.get("MATLAB_class", "unknown")))
    if isinstance(node, h5py.Group):
        own = [name for name in node if name[0] != "#" and isinstance(node.get(name, getlink=True), h5py.HardLink)]
        tree = {name: _from_hdf5(node[name], h5py) for name in own}
        # The rate and names are often attributes of the EMG's own data set.
        plain = [name for name in own if isinstance(tree[name], np.ndarray)]
        emg = [name for name in plain if "emg" in name.lower()] or plain
        return {**(_attributes(node[emg[0]]) if len(emg) == 1 else {}), **_attributes(node), **tree}
    if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual or node.attrs.get("MATLAB_empty"):
        return []
    if node.dtype.names and set(node.dtype.names) != {"real", "imag"}:
        return {**_attributes(node), **_fields(np.asarray(node[()]))}
    values = np.asarray(node[()]).T  # MATLAB stores columns first
    if h5py.check_dtype(ref=node.dtype):
        return [_from_hdf5(node.file[reference], h5py) for reference in values.ravel()]
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        texts = ["".join(map(chr, row)) for row in np.atleast_2d(values)]
        return texts[0] if len(texts) == 1 else texts
    return [item.decode() for item in values.ravel()] if h5py.check_string_dtype(node.dtype) else values


def _attributes(node: Any) -> dict[str, Any]:
    return {name: value for name, value in node.attrs.items() if not name.startswith("MATLAB")}


def _fields(values: Array) -> Any:
    """A compound data set as a structure."""
    if values.dtype.names:
        return {name: _fields(values[name]) for name in values.dtype.names}
    if values.dtype.kind in "OS" and all(isinstance(item, bytes) for item in values.flat):
        return np.array([_decoded(item) for item in values.flat])
    return values if values.dtype != object else []


FORMAT = Format(
    recognise=lambda source: source.head.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file", _HDF5)),
    read=lambda source: read_signals(source, load_isolated(_load, source)),
)
