"""What a Cyton writes to its SD card: in hexadecimal, or converted. Only some rows have the accelerometer."""

from __future__ import annotations

import re
from itertools import pairwise

from emg_acquisition.formats._columns.roles import Heading, Role
from emg_acquisition.formats._text.cells import is_number
from emg_acquisition.formats._text.export import read_export
from emg_acquisition.formats._text.layout import Layout, split_cells
from emg_acquisition.formats._text.metadata import header_number, stated_rate
from emg_acquisition.formats.source import Format, Source
from emg_core.errors import EmgError
from emg_core.recording import Recording

_HEX_ROW = re.compile(r"[0-9A-F]{2}(?:(?:,[0-9A-F]{6}){8}){1,2}(?:(?:,[0-9A-F]{4}){3})?,?", re.I)
_STAMP = re.compile(r"%\s*(?:START|STOP) AT", re.I)
_FOOTER_RATE = re.compile(r'"?%\s*SamplingFreq', re.I)
_RATES = [250 * 2**k for k in range(7)]  # all that the converter has
_AUX = 3
_MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)  # of one count, at the board's default gain
_TOP_LINES = 200


def _is_hex(lines: list[str]) -> bool:
    rows = [line.strip() for line in lines[:_TOP_LINES] if line.count(",") >= 8]
    return 2 * sum(bool(_HEX_ROW.fullmatch(row)) for row in rows) > len(rows) and any(map(str.isalpha, "".join(rows)))


def _shape(lines: list[str]) -> tuple[str, set[int]]:
    """The separator and the rows' numbers of filled cells, if each row starts with a count."""
    body = [line for line in lines[:_TOP_LINES] if line.strip() and not line.lstrip('"').startswith("%")]
    separator = next((mark for mark in "\t;," if body and mark in body[len(body) // 2]), ",")
    rows = [[cell.strip('" ') for cell in split_cells(line, separator)] for line in body]
    rows = [row[: max((k + 1 for k, cell in enumerate(row) if cell), default=0)] for row in rows]
    rows = [row for row in rows if len(row) > 1]
    if not rows or 2 * sum(map(is_number, rows[0])) < len(rows[0]):  # a header
        return separator, set()
    counts = [header_number(row[0]) if re.fullmatch(r"\d+([.,]0*)?", row[0]) else -2 for row in rows]
    counting = 2 * sum(b - a == 1 for a, b in pairwise(counts)) >= len(rows)
    return separator, {len(row) for row in rows} if counting else set()


def _recognise(source: Source) -> bool:
    lines = (source.preview or "").splitlines()[:-1]
    if _is_hex(lines):
        return True
    widths = _shape(lines)[1]
    if re.match(r'"?%\s*(OBCI|START AT|STOP AT)', source.preview or "", re.I):
        return bool(widths) and widths <= {9, 12, 17, 20}
    return widths in ({9, 12}, {17, 20})


def _from_hex(lines: list[str], rate_hz: float, notes: list[str]) -> list[str]:
    """The rows in µV, each on its line. Their count goes on through wraps, and through the pauses between stamps."""
    rows, stamps, position, last = [""] * len(lines), [], 0, None
    for k, line in enumerate(map(str.strip, lines)):
        if k and _STAMP.match(lines[k - 1]) and re.fullmatch(r"[0-9A-Fa-f]{8}", line):
            stamps.append(int(line, 16))
        elif _HEX_ROW.fullmatch(line):
            index, *cells = line.rstrip(",").split(",")
            if last is not None:
                pause = round((stamps[-1] - stamps[0]) * rate_hz / 1000) if stamps else 0
                position += pause + 1 if pause > 0 else (int(index, 16) - last - 1) % 256 + 1
            stamps, last = [], int(index, 16)
            numbers = (int.from_bytes(bytes.fromhex(cell), "big", signed=True) for cell in cells)
            values = (n * _MICROVOLTS if len(cell) == 6 else n for n, cell in zip(numbers, cells, strict=True))
            rows[k] = ",".join([str(position), *(f"{value:.4f}" for value in values)])
        elif line.count(",") > 1 and not line.startswith("%"):
            notes.append("damaged or cut rows were left out")
    notes.append("counts were converted to uV for the board's default gain of 24, which the file does not state")
    return rows


def _footer_rate(lines: list[str]) -> float | None:
    """A file that ran to its end states its rate below `%SamplingFreq:`, in hexadecimal unless it was converted."""
    start = next((k for k in reversed(range(len(lines))) if _FOOTER_RATE.match(lines[k])), len(lines))
    words = re.findall(r"\b[0-9A-F]+\b", " ".join(lines[start : start + 3]).upper())
    spellings = {text: float(rate) for rate in _RATES for text in (f"{rate:X}", str(rate))}
    return spellings.get(words[0].lstrip("0")) if words else None


def _read(source: Source) -> Recording:
    lines, options = source.lines(), source.options
    remarks = [[line] for line in lines[:_TOP_LINES] if line.startswith("%")]
    rate = _footer_rate(lines) or stated_rate(remarks, source.notes)
    if not (rate_hz := rate or options.rate_hz):
        raise EmgError(
            "this file from OpenBCI's SD card states no rate; give --rate, which is 250 unless it was changed"
        )
    is_hex = _is_hex(lines)
    if is_hex:
        lines = _from_hex(lines, rate_hz, source.notes)
    separator, widths = _shape(lines[:-1])
    count = 16 if max(widths, default=0) > 16 else 8
    # A lone cell is a remark, or the value of the stamp above it.
    lines = [line if len(split_cells(line.rstrip(separator), separator)) > 2 else "" for line in lines]
    unit = "uV" if is_hex or not options.unit else ""
    headings = [Heading("Sample Index"), *(Heading(f"EXG Channel {k}", unit, rate) for k in range(count))]
    if len(options.columns) != len(headings):
        headings += [Heading(f"Aux {k}", holds=Role.OTHER) for k in range(_AUX)]
    else:
        lines = [separator.join(line.split(separator)[: len(headings)]) for line in lines]
    return read_export(source, lines, Layout(separator, 0, tuple(headings)))


FORMAT = Format(recognise=_recognise, read=_read)
