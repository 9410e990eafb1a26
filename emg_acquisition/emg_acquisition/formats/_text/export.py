"""The steps that all text formats share, once their layout is known."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from emg_acquisition.formats._columns.assemble import assemble
from emg_acquisition.formats._columns.assign import assign_roles
from emg_acquisition.formats._columns.roles import Column, Heading, Role, describe
from emg_acquisition.formats._text.layout import Layout
from emg_acquisition.formats._text.metadata import stated_rate, stated_unit
from emg_acquisition.formats._text.table import Table, read_table
from emg_acquisition.formats.source import Source
from emg_core.recording import Recording


def mentions(pattern: str) -> Callable[[Source], bool]:
    """A `recognise` that looks for this pattern at the start of a text, in any letter case."""
    compiled = re.compile(pattern, re.I | re.M)
    return lambda source: compiled.search((source.preview or "")[:8000].replace("\r", "\n")) is not None


def with_metadata(layout: Layout, notes: list[str]) -> Layout:
    """The layout with the rate and unit from the lines above it, for the columns that state none."""
    rate = None if any(heading.rate_hz for heading in layout.headings) else stated_rate(layout.above, notes)
    unit = stated_unit(layout.above)

    def completed(heading: Heading) -> Heading:
        bare = describe(heading.title, heading.unit).role in (Role.EMG, Role.UNNAMED) and heading.holds is None
        return replace(heading, rate_hz=heading.rate_hz or rate, unit=heading.unit or (unit if bare else ""))

    return replace(layout, headings=tuple(map(completed, layout.headings)))


def read_columns(source: Source, lines: list[str], layout: Layout) -> tuple[Sequence[Column], Table]:
    columns = assign_roles(layout.headings, source.options, source.notes)
    table = read_table(lines, layout, columns, source.options.decimal, source.notes)
    # Where rows are stamped or counted, that shows what is missing. Elsewhere a blank row is a missing sample.
    if any(column.role in (Role.TIME, Role.CLOCK, Role.COUNTER) for column in columns):
        table = table.without_blank_rows()
    return columns, table


def read_export(source: Source, lines: list[str], layout: Layout) -> Recording:
    columns, table = read_columns(source, lines, layout)
    return assemble(columns, table.columns, table.lines, source.options)
