"""Text exports of Biometrics Ltd DataLOG and DataLINK: a line for each channel, then columns of samples."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from emg_acquisition.formats._columns.assemble import assemble
from emg_acquisition.formats._columns.assign import assign_roles
from emg_acquisition.formats._columns.roles import SKIP, Column, Heading, Role
from emg_acquisition.formats._text.cells import clean_text, is_missing
from emg_acquisition.formats._text.layout import Layout, find_layout, split_cells
from emg_acquisition.formats._text.table import read_table
from emg_acquisition.formats._time.timing import settle_rate
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.formats.source import Format, Source
from emg_core.errors import EmgError
from emg_core.likeness import joint_in
from emg_core.recording import UNNAMED_JOINT, Recording
from emg_core.units import DEGREES, EMG_UNITS, normalise_unit

_DEFAULT_RATE_HZ = 1000.0
_HEADER_LINES = 100
_CHANNEL = re.compile(
    r"Channel\s+(\d{1,4}):\s*['\u2018](.{0,200}?)['\u2019],\s*(\d{1,12})\s+values,\s*engineering\s+units:([^,]*)", re.I
)
_DIGITALS = re.compile(r"\W*Digitals\s+combined", re.I)
_RATE = re.compile(r"(\d{1,6}(?:[.,]\d{1,9})?)\s+samples\s+per\s+second", re.I)


@dataclass(frozen=True)
class _Header:
    titles: list[str]
    units: list[str]
    counts: list[int]  # the number of values that each column is said to hold
    stretched: list[bool]  # whether the export brought a slower column up to the common rate
    rate_hz: float | None
    end: int


def _read(source: Source) -> Recording:
    lines, notes = source.lines(), source.notes
    header = _read_header(lines, source)
    options = replace(source.options, rate_hz=_rate(header.rate_hz, source.options, notes))
    found = find_layout(lines, options, header.end)
    layout = Layout(found.separator, header.end, tuple(map(Heading, header.titles, header.units)))
    columns = assign_roles(layout.headings, options, notes)
    declared = max(header.counts)
    if any(column.role is Role.EMG for column in columns):  # a second file may have none
        declared = _declared_samples(header, columns)
        _drop_tail(lines, layout, columns, notes)
    table = read_table(lines, layout, columns, options.decimal, notes)
    if len(table.lines) - table.blank.sum() >= declared:  # so the blank rows are not samples
        table = table.without_blank_rows()
    if len(table.lines) != declared:
        notes.append(f"the header promises {declared} samples, but the file holds {len(table.lines)}")
    return assemble(columns, table.columns, table.lines, options)


def _read_header(lines: list[str], source: Source) -> _Header:
    titles: list[str] = []
    units, counts, stretched, rate, end = [], [], [], None, 0
    for k, line in enumerate(lines[:_HEADER_LINES]):
        if match := _CHANNEL.search(line):
            name, unit = clean_text(match[2]) or f"channel {match[1]}", normalise_unit(match[4].strip(' ."'))
            if source.options.angles:  # any channel may be named, so each keeps its name
                unit = unit or match[4].strip(' ."') or "no unit"
                name = f"{name} {match[1]}" if name in titles else name
            elif unit in DEGREES and UNNAMED_JOINT not in titles:
                if joint_in(name) not in ("", "knee", "elbow"):
                    source.notes.append(f"'{name}' is taken for the scenario's joint, whatever that is; see --angle")
                name = UNNAMED_JOINT
            elif unit not in (*EMG_UNITS, *DEGREES) and not source.options.columns:
                source.notes.append(f"'{name}' is in {match[4].strip() or 'no unit'}, so it is not EMG and was skipped")
                name = SKIP
            elif name in titles:
                name = f"{name} {match[1]}"
            count = int(match[3])
        elif _DIGITALS.match(line):
            name, unit, count = SKIP, "", 0
        else:
            continue
        if stated := _RATE.search(line):
            rate = float(stated[1].replace(",", "."))
        titles.append(name)
        units.append(unit)
        counts.append(count)
        stretched.append("extrapolated" in line.lower())
        end = k + 1
    if not titles:
        raise EmgError(f"no channel is described in the first {_HEADER_LINES} lines; remove the text above them")
    return _Header(titles, units, counts, stretched, rate, end)


def _rate(stated: float | None, options: ReadOptions, notes: list[str]) -> float:
    if not stated and not options.rate_hz:
        notes.append(f"the file does not state its rate: took this export's {_DEFAULT_RATE_HZ:g} Hz; see --rate")
    return settle_rate(stated or None, options.rate_hz) or _DEFAULT_RATE_HZ


def _declared_samples(header: _Header, columns: list[Column]) -> int:
    used = [k for k, column in enumerate(columns) if column.numeric]
    samples = max(header.counts[k] for k in used if columns[k].role is Role.EMG)
    for k in used:
        if not header.stretched[k] and 0 < header.counts[k] < 0.9 * samples:
            raise EmgError(
                f"'{columns[k].name}' has {header.counts[k]} values for {samples} samples, so it runs at another "
                "rate; export with all channels extrapolated to one rate, or skip it with --columns"
            )
    return samples


def _drop_tail(lines: list[str], layout: Layout, columns: list[Column], notes: list[str]) -> None:
    """Remove the last rows, where the stretched angle outlasts the EMG and stray characters turn up."""
    emg = [k for k, column in enumerate(columns) if column.role is Role.EMG]
    dropped = 0
    while len(lines) > layout.first_row:
        cells = split_cells(lines[-1], layout.separator)
        if not all(is_missing(cells[k]) for k in emg if k < len(cells)):
            break
        dropped += any(cell.strip() for cell in cells)
        lines.pop()
    if dropped:
        notes.append(f"{dropped} row(s) at the end hold no EMG and were left out")


FORMAT = Format(recognise=lambda source: _CHANNEL.search(source.preview or "") is not None, read=_read)
