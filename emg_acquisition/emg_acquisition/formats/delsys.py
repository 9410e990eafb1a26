"""Delsys exports, whose columns each run at their own rate: EMGworks and Trigno Discover."""

from __future__ import annotations

import re
from dataclasses import replace

from emg_acquisition.formats._cells import clean_text
from emg_acquisition.formats._layout import find_layout
from emg_acquisition.formats._metadata import header_number
from emg_acquisition.formats._roles import Role, describe
from emg_acquisition.formats._text_export import mentions, read_export, with_metadata
from emg_acquisition.formats.source import Format, Source
from emg_acquisition.recording import Recording

_CHANNEL = re.compile(
    r"Label:\s*(.{1,200}?)\s+Sampling frequency:\s*(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s+Number of points:\s*(\d{1,12})"
    r".{0,60}?\sUnit:\s*(\S*?)\s*Domain",
    re.I,
)
_SERIAL = re.compile(r"\s*\(\d+\)$")
_HEADER_LINES = 2000


def _read_emgworks(source: Source) -> Recording:
    lines = source.lines()
    found = {k: match for k, line in enumerate(lines[:_HEADER_LINES]) if (match := _CHANNEL.search(line))}
    stated = {clean_text(match[1]).casefold(): match for match in found.values()}
    layout = find_layout(lines, source.options, max(found, default=-1) + 1)
    headings = tuple(
        replace(heading, unit=match[4], rate_hz=header_number(match[2]))
        if (match := stated.get(heading.title.casefold()))
        else heading
        for heading in layout.headings
    )
    recording = read_export(source, lines, replace(layout, headings=headings))
    first = stated.get(recording.info.channels[0].casefold())
    if first and int(first[3]) != len(recording):
        source.notes.append(f"the header promises {first[3]} samples, but the file holds {len(recording)}")
    return recording


def _read_discover(source: Source) -> Recording:
    lines = source.lines()
    layout = with_metadata(find_layout(lines, source.options), source.notes)
    # Every sensor calls its column "EMG 1". Its own name stands above its mode, over its first column.
    modes = [k for k, row in enumerate(layout.above) if k and any("sensor mode" in cell.lower() for cell in row)]
    row = [clean_text(cell) for cell in layout.above[modes[0] - 1]] if modes else []
    short = [_SERIAL.sub("", cell) for cell in row]
    headings, sensor = [], ""
    for k, heading in enumerate(layout.headings):
        if k < len(row) and row[k]:
            sensor = short[k] if short.count(short[k]) == 1 else row[k]
        named = heading.title and describe(heading.title).role is not Role.TIME
        headings.append(replace(heading, title=f"{sensor} {heading.title}".strip()) if named else heading)
    return read_export(source, lines, replace(layout, headings=tuple(headings)))


EMGWORKS = Format(recognise=mentions(_CHANNEL.pattern), read=_read_emgworks)
DISCOVER = Format(recognise=mentions(r"Application:\W+Trigno Discover|sensor mode: ?\d"), read=_read_discover)
