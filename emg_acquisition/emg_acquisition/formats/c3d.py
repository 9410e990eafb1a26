"""The analog channels of a C3D motion capture file, and the angles among its points."""

from __future__ import annotations

import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from emg_acquisition.formats._columns.angles import is_asked_for
from emg_acquisition.formats._columns.roles import Heading, Role, describe
from emg_acquisition.formats._columns.signals import Signal, read_signals
from emg_acquisition.formats._files.isolated import load_isolated
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats.source import Format, Source
from emg_core.errors import EmgError, import_extra
from emg_core.units import DEGREES, normalise_unit

_BLOCK = 512
_PAGE = 255
_AXES = "xyz"
# An analog board records all its inputs, and those that nobody named keep their default.
_SPARE_INPUT = re.compile(
    r"(?:ch|channel|analog|ai|input|aux|voltage|electric potential|nothing|empty|unused)?[\W_\d]*", re.I
)
# By processor type (Intel, DEC, MIPS): the byte order, and which byte holds the sign of the header's scale.
_PROCESSORS = {84: ("<", 15), 85: ("<", 13), 86: (">", 12)}


def _processor(head: bytes) -> tuple[str, int] | None:
    if len(head) < _BLOCK or head[1] != 0x50 or head[0] < 2:
        return None
    at = (head[0] - 1) * _BLOCK + 3
    return _PROCESSORS.get(head[at]) if at < len(head) else None


def _check_size(source: Source) -> None:
    """The library reads a file that was cut short without complaint."""
    order, sign = _processor(source.head) or _PROCESSORS[84]
    points, analogs, first, last, start = struct.unpack_from(order + "4H6xH", source.head, 2)
    frame_bytes = (4 * points + analogs) * (4 if source.head[sign] & 0x80 else 2)
    needed, size = (start - 1) * _BLOCK + (last - first + 1) * frame_bytes, source.path.stat().st_size
    if size < needed:
        raise EmgError(f"the file is cut short: it has {size:,} of {needed:,} bytes; export it again")


def _load(source: Source) -> list[Signal]:
    _check_size(source)
    file = import_extra("ezc3d", "formats").c3d(str(source.path))
    analog, values, header = file["parameters"]["ANALOG"], file["data"]["analogs"][0], file["header"]["analogs"]
    points = _points(file, source)
    if not values.size:
        if points and isinstance(source.options, SecondOptions):
            return points
        raise EmgError("this C3D file has no analog channels, so it holds no EMG")
    names, units, remarks = (_continued(analog, key, len(values)) for key in ("LABELS", "UNITS", "DESCRIPTIONS"))
    plates = set(np.ravel(file["parameters"].get("FORCE_PLATFORM", {}).get("CHANNEL", {}).get("value", [])).tolist())
    rate = header["frame_rate"] or analog["RATE"]["value"][0]  # a file without markers has no frame rate
    rate = float(f"{rate:.7g}")  # stored with single precision
    start = header["first_frame"] / rate
    said = ["emg" in f"{name} {remark}".lower() for name, remark in zip(names, remarks, strict=True)]
    if not any(said):
        source.notes.append("no analog channel is called EMG, so all that may be were taken for it; see --channels")
    signals = []
    for number, (name, unit, remark, row) in enumerate(zip(names, units, remarks, values, strict=True), 1):
        # A force plate's raw outputs are in volts too.
        other = "emg" not in name.lower() and (number in plates or describe(remark).role is Role.OTHER)
        other |= any(said) and not said[number - 1] and _SPARE_INPUT.fullmatch(name) is not None
        signals.append((Heading(name, unit, rate, start, Role.OTHER if other else None), row))
    return signals + points


def _points(file: Any, source: Source) -> list[Signal]:
    """Three signals for each point that is a model's angle, or that --angle names. Markers are left out."""
    group, values, header = file["parameters"]["POINT"], file["data"]["points"], file["header"]["points"]
    if not (values.size and (rate := float(f"{header['frame_rate']:.7g}"))):
        return []
    labels = [label.strip() for label in _continued(group, "LABELS", values.shape[1])]
    names = [label.rpartition(":")[2] for label in labels]  # without the subject, unless there are several
    angles = {str(label).strip() for label in group.get("ANGLES", {}).get("value", [])}
    unit = normalise_unit("".join(map(str, group.get("ANGLE_UNITS", {}).get("value", []))))
    signals: list[Signal] = []
    for k, (label, name) in enumerate(zip(labels, names, strict=True)):
        name = label if names.count(name) > 1 else name
        asked = any(is_asked_for(Heading(f"{name}.{axis}"), source.options) for axis in _AXES)
        if name and (asked or label in angles or "angle" in name.lower()):
            axes = values[:3, k].astype(float)
            axes[:, (axes == 0).all(axis=0)] = np.nan  # how some programs write a frame that the model lacks
            heading = Heading("", "", rate, header["first_frame"] / rate, Role.OTHER, unit if unit in DEGREES else "")
            signals += [(replace(heading, title=f"{name}.{axis}"), row) for axis, row in zip(_AXES, axes, strict=True)]
    return signals


def _continued(group: Any, key: str, count: int) -> list[str]:
    """A parameter holds 255 texts at most, and goes on in LABELS2, LABELS3 and so on."""
    texts: list[str] = []
    for page in range(1, count // _PAGE + 2):
        texts += [""] * (_PAGE * (page - 1) - len(texts))
        texts += group.get(f"{key}{page}" if page > 1 else key, {}).get("value", [])
    return (texts + [""] * count)[:count]


FORMAT = Format(
    recognise=lambda source: source.preview is None and _processor(source.head) is not None,
    read=lambda source: read_signals(source, load_isolated(_load, source)),
)
