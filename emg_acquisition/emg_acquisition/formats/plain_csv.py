"""Any table in text: perhaps lines of metadata, a header row, then one row for each sample."""

from __future__ import annotations

from emg_acquisition.formats._layout import find_layout
from emg_acquisition.formats._stamps import is_stamp
from emg_acquisition.formats._text_export import read_export, with_metadata
from emg_acquisition.formats.source import Format, Source
from emg_acquisition.recording import Recording


def _read(source: Source) -> Recording:
    lines = _split_monitor_stamps(source.lines())
    return read_export(source, lines, with_metadata(find_layout(lines, source.options), source.notes))


def _split_monitor_stamps(lines: list[str]) -> list[str]:
    """Make a column of the `10:13:57.922 -> ` that Arduino's serial monitor puts before each line."""
    stamp, arrow, rest = lines[len(lines) // 2].partition(" -> ")
    if not (arrow and is_stamp(stamp)):
        return lines
    separator = next((mark for mark in "\t;, " if mark in rest.strip()), ",")
    return [line.replace(arrow, separator, 1) for line in lines]


FORMAT = Format(recognise=lambda source: source.preview is not None, read=_read)
