"""PhysioNet's WFDB records: a header, `.hea`, and the files of samples that it names."""

from __future__ import annotations

import re
from pathlib import Path

from emg_acquisition.formats._columns.roles import Heading, Role, listed
from emg_acquisition.formats._columns.signals import Signal, read_signals
from emg_acquisition.formats._files.isolated import load_isolated
from emg_acquisition.formats.source import Format, Source
from emg_core.errors import EmgError, import_extra
from emg_core.recording import VOLTS
from emg_core.units import is_arbitrary, normalise_unit

# The record's name and number of signals, then a file and its format, or a segment and its length.
_HEADER = re.compile(r"(?:\s*#.*\n)*\s*[\w-]+(?:/\d+ +\d+.*\s+\S+ +\d| +\d+.*\n(?:#.*\n)*[\w-]+\.[a-z]\w* +\d)")

_GAIN = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)?(?:\(-?\d*\))?(?:/(.*))?", re.I)  # gain(baseline)/unit


def _recognise(source: Source) -> bool:
    if source.preview is not None and _HEADER.match(source.preview[:4000]):
        return True
    return bool(source.head) and source.path.suffix in (".dat", ".hea") and source.path.with_suffix(".hea").is_file()


def _header_rows(path: Path) -> list[list[str]]:
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return [line.strip().split(None, 8) for line in text.splitlines() if line.strip()[:1] not in ("", "#")]


def _scales(header: Path, names: list[str]) -> list[tuple[bool, str]]:
    """Whether each signal has a gain, and its unit. The library makes up 200 counts a mV, and reads µV as V."""
    record, *rows = _header_rows(header)
    if "/" in record[0]:  # the segments that hold samples describe them
        held = (header.with_name(f"{name}.hea") for name, length, *_ in rows if name != "~" and int(length))
        described = [row for segment in held for row in _header_rows(segment)[1:]]
        by_name = {"".join(row[8:]): row for row in described}
        rows = [by_name.get(name or "", []) for name in names] if len(by_name) >= len(names) else described
    gains = [_GAIN.match("".join(row[2:3])) for row in rows[: len(names)]]
    return [(float(gain[1] or 0) != 0, gain[2] or "mV") for gain in gains if gain]


def _load(source: Source) -> list[Signal]:
    if not source.path.with_suffix(".hea").is_file():
        raise EmgError(f"this is a WFDB header, which is found by its ending; name it {source.path.stem}.hea")
    wfdb = import_extra("wfdb", "formats")
    try:
        record = wfdb.rdrecord(str(source.path.absolute().with_suffix("")), smooth_frames=False)
    except FileNotFoundError as error:
        name = Path(error.filename or "a file").name
        raise EmgError(f"this WFDB header needs {name}, which is missing; put it in the same folder") from error
    names = record.sig_name or []
    scales = _scales(source.path.with_suffix(".hea"), names)
    some_in_volts = any(has_gain and normalise_unit(unit) in VOLTS for has_gain, unit in scales)
    signals, uncalibrated = [], []
    for k, (name, (has_gain, unit)) in enumerate(zip(names, scales, strict=True)):
        name, rate, values = name or "", float(record.fs) * record.samps_per_frame[k], record.e_p_signal[k]
        if has_gain:
            signals.append((Heading(name, unit, rate), values))
            continue
        electrical = normalise_unit(unit) in VOLTS or is_arbitrary(unit)
        other = "emg" not in name.lower() and (some_in_volts or not electrical)
        counts = (values * record.adc_gain[k]).round()
        signals.append((Heading(name, "counts", rate, holds=Role.OTHER if other else None), counts))
        uncalibrated.append(name or f"ch{k + 1}")
    if uncalibrated:
        source.notes.append(f"{listed(uncalibrated)}: uncalibrated, as the header gives no gain; read in counts")
    return signals


FORMAT = Format(recognise=_recognise, read=lambda source: read_signals(source, load_isolated(_load, source)))
