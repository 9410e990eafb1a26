"""Plain CSV: a header row, then one row for each sample."""

from __future__ import annotations

from emg_acquisition.formats.assemble import assemble
from emg_acquisition.formats.layout import find_layout
from emg_acquisition.formats.roles import Role, assign_roles
from emg_acquisition.formats.source import Format, Source
from emg_acquisition.formats.table import read_table
from emg_acquisition.recording import Recording


def _read(source: Source) -> Recording:
    lines, options = source.lines(), source.options
    layout = find_layout(lines, options)
    columns = assign_roles(layout.names, layout.units, layout.width, options, layout.worded)
    table = read_table(lines, layout, columns, options.decimal, source.notes)
    # Where rows are stamped or counted, that shows what is missing. Elsewhere a blank row is a missing sample.
    if any(column.role in (Role.TIME, Role.COUNTER) for column in columns):
        table = table.without_blank_rows()
    return assemble(columns, table.columns, table.lines, options)


FORMAT = Format(recognise=lambda source: source.preview is not None, read=_read)
