"""Exports whose header rows start with a key and go on with a cell for each channel: LabChart, Qualisys, ANC."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import zip_longest

from emg_acquisition.formats._columns.roles import TIME, Heading, Role
from emg_acquisition.formats._text.cells import clean_text, is_number
from emg_acquisition.formats._text.export import mentions, read_export, with_metadata
from emg_acquisition.formats._text.layout import Layout, find_layout, split_cells
from emg_acquisition.formats.source import Format, Source, choose_part
from emg_core.errors import EmgError
from emg_core.recording import Recording

_BLOCK = re.compile(r'"?Interval=', re.I)
_KEY = re.compile(r'"?([A-Za-z_]{4,}=|[A-Za-z]+_[A-Za-z_]+|FREQUENCY|DESCRIPTION)"?(?:[\t,;]|$)', re.I)
_COMMENT = re.compile(r'[\t,; ]"?#[*\d].*')
_ANC_NAMES = re.compile(r'\s*"?Name\b', re.I)
_HEADER_LINES = 200
_NO_UNIT = "unnamed unit"  # as against a header that says nothing about units


def _read(source: Source) -> Recording:
    lines, keyed, end = _chosen_block(source)
    layout = find_layout(lines, source.options, end)
    separator = next((mark for mark in "\t;," if keyed and mark in lines[keyed[0]]), layout.separator)
    rows = [[clean_text(cell) for cell in split_cells(lines[k], separator)] for k in keyed]
    values = {re.sub(r"[_=]", "", row[0].lower()): row[1:] for row in rows}
    names = [name for name in values.get("channeltitle") or values.get("channelnames", []) if name]
    if not any(heading.title in names for heading in layout.headings):
        layout = replace(_titled(layout, lines, names), first_row=end)
    units = dict(zip(names, values.get("channelunits") or _labchart_units(values), strict=False))
    headings = [h if h.holds is Role.CLOCK else replace(h, unit=units.get(h.title, h.unit)) for h in layout.headings]
    above = tuple(row for row in rows if row[0].lower() in ("interval=", "frequency"))
    layout = replace(layout, headings=tuple(headings), above=above)
    return read_export(source, lines, with_metadata(layout, source.notes))


def _chosen_block(source: Source) -> tuple[list[str], list[int], int]:
    """The lines to the end of the block, without comments; which are its header rows; and the line after those."""
    lines = source.lines()
    starts = [k for k, line in enumerate(lines) if _BLOCK.match(line)] or [0]
    block = int(choose_part([str(k + 1) for k in range(len(starts))], source.options, "blocks")) - 1
    start, stop = starts[block], [*starts, len(lines)][block + 1]
    keyed = [k for k in range(start, min(stop, start + _HEADER_LINES)) if _KEY.match(lines[k])]
    end = max(keyed, default=start) + 1
    if any("#" in line for line in lines[end:stop]):
        source.notes.append("comments beside the samples were left out")
    lines = lines[:end] + [_COMMENT.sub("", line) if "#" in line else line for line in lines[end:stop]]
    return lines, keyed, end


def _titled(layout: Layout, lines: list[str], names: list[str]) -> Layout:
    """For a table with no row of names. Cells that the channels leave over are an index and the time."""
    rows_of_cells = (split_cells(line, layout.separator) for line in lines[layout.first_row :][:_HEADER_LINES])
    used = max((k + 1 for row in rows_of_cells for k, cell in enumerate(row) if cell.strip()), default=0)
    leading = {0: [], 1: ["time"], 2: ["index", "time"]}.get(used - len(names))
    if not names or leading is None:
        raise EmgError(f"the header names {len(names)} channels, but the rows have {used} cells; mend the file")
    titles = leading + names + [""] * layout.width
    headings = [replace(heading, title=title) for heading, title in zip(layout.headings, titles, strict=False)]
    return replace(layout, headings=tuple(headings))


def _labchart_units(values: dict[str, list[str]]) -> list[str]:
    """A channel is in the unit of its range (`2.000 mV`), unless it was converted to one that UnitName gives."""
    units = []
    for span, name, top in zip_longest(*(values.get(key, []) for key in ("range", "unitname", "topvalue"))):
        converted = name not in (None, "", "*") or is_number(top or "")
        units.append((name if converted else (span or "").partition(" ")[2]) or (_NO_UNIT if span else ""))
    return units


def _read_qualisys(source: Source) -> Recording:
    if _has_motion(source):
        raise EmgError("this Qualisys export holds motion, not EMG; give the analog one, whose name ends in _a.tsv")
    return _read(source)


def _read_anc(source: Source) -> Recording:
    """Motion Analysis: the rows Name, Rate and Range, then the time and each channel's counts."""
    lines = source.lines()
    start = next((k for k, line in enumerate(lines[:_HEADER_LINES]) if _ANC_NAMES.match(line)), None)
    if start is None:
        raise EmgError("this Motion Analysis file has no row 'Name' above its samples; export it again")
    layout = find_layout(lines, source.options, start)
    names = [clean_text(cell) for cell in split_cells(lines[start], layout.separator)[1:]]
    # The row Rate is rounded to whole hertz, so the times give the rate.
    headings = [Heading(name, "" if source.options.unit else "counts") for name in names]
    headings += [Heading()] * (layout.width - 1 - len(headings))
    return read_export(source, lines, replace(layout, headings=(Heading(TIME, "s"), *headings)))


_has_motion = mentions(r"\bNO_OF_FRAMES\b[\s\S]*\bNO_OF_(?:MARKERS|BODIES)\b")
_has_analog = mentions(r"\bNO_OF_SAMPLES\b[\s\S]*\bCHANNEL_NAMES\b")
LABCHART = Format(recognise=mentions(r'\bInterval="?[\t,; ][\s\S]*\bChannelTitle='), read=_read)
ANC = Format(recognise=mentions(r"\bFile_Type:\W+Analog\WR/C\WASCII\b"), read=_read_anc)
QUALISYS = Format(recognise=lambda source: _has_analog(source) or _has_motion(source), read=_read_qualisys)
