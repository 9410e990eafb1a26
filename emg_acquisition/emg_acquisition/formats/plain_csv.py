"""Any table in text: perhaps lines of metadata, a header row, then one row for each sample."""

from __future__ import annotations

import re
from dataclasses import replace

from emg_acquisition.formats._columns.roles import Heading, Role
from emg_acquisition.formats._text.export import read_export, with_metadata
from emg_acquisition.formats._text.layout import SPACES, Layout, find_layout
from emg_acquisition.formats._text.metadata import stated_angle_unit
from emg_acquisition.formats._text.stamps import is_stamp
from emg_acquisition.formats.source import Format, Source
from emg_core.likeness import may_name_motion
from emg_core.recording import Recording

_SAMPLE_ROWS = 400
# The names that OpenSim's tools give their results, on the first line. A simulated activation is no EMG either.
_OPENSIM_RESULT = re.compile(
    r"\W*(?:coordinates|speeds|accelerations|positions|velocities|(?:model)?states|inverse dynamics.*)\W*", re.I
)
_JOINT_STATE = re.compile(r"(?:field\.|/.*/)(position|velocity|effort)[\W_]?\d*\]?")  # as ROS tools title its fields


def _read(source: Source) -> Recording:
    lines = _split_monitor_stamps(source.lines())
    layout = find_layout(lines, source.options)
    rows = [row for row in lines[layout.first_row : layout.first_row + _SAMPLE_ROWS] if row.strip()]
    is_named = source.options.columns or any(heading.title for heading in layout.headings)
    if not is_named and layout.separator != SPACES and all(row.endswith(layout.separator) for row in rows):
        layout = replace(layout, headings=layout.headings[:-1])  # a closing separator opens no column
    return read_export(source, lines, with_metadata(_with_what_it_says(layout), source.notes))


def _with_what_it_says(layout: Layout) -> Layout:
    """OpenSim writes `inDegrees` into files of EMG too, so that alone does not make every column an angle."""
    unit = stated_angle_unit(layout.above)
    is_result = bool(unit and _OPENSIM_RESULT.fullmatch(" ".join(layout.above[0])))

    def marked(heading: Heading) -> Heading:
        of_ros = _JOINT_STATE.fullmatch(heading.title)
        moves = (
            of_ros or (unit and may_name_motion(heading.title)) or (is_result and "emg" not in heading.title.lower())
        )
        holds = heading.holds or (Role.OTHER if moves else None)
        return replace(heading, holds=holds, angle_unit="rad" if of_ros else unit)

    return replace(layout, headings=tuple(map(marked, layout.headings)))


def _split_monitor_stamps(lines: list[str]) -> list[str]:
    """Make a column of the `10:13:57.922 -> ` that Arduino's serial monitor puts before each line."""
    stamp, arrow, rest = lines[len(lines) // 2].partition(" -> ")
    if not (arrow and is_stamp(stamp)):
        return lines
    separator = next((mark for mark in "\t;, " if mark in rest.strip()), ",")
    return [line.replace(arrow, separator, 1) for line in lines]


FORMAT = Format(recognise=lambda source: source.preview is not None, read=_read)
