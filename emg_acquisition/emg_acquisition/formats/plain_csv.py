"""Any table in text: perhaps lines of metadata, a header row, then one row for each sample."""

from __future__ import annotations

from emg_acquisition.formats.layout import find_layout
from emg_acquisition.formats.source import Format, Source
from emg_acquisition.formats.text_export import read_export, with_metadata
from emg_acquisition.recording import Recording


def _read(source: Source) -> Recording:
    lines = source.lines()
    return read_export(source, lines, with_metadata(find_layout(lines, source.options), source.notes))


FORMAT = Format(recognise=lambda source: source.preview is not None, read=_read)
