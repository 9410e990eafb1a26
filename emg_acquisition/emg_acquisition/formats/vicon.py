"""CSV exports of Vicon Nexus: the section Devices, and the angles in Model Outputs."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from emg_acquisition.formats._columns.angles import angle_hint, answers_to, is_asked_for, wanted_angles
from emg_acquisition.formats._columns.assemble import assemble
from emg_acquisition.formats._columns.assign import assign_roles
from emg_acquisition.formats._columns.roles import Column, Heading, Role
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats._text.cells import clean_text, is_number
from emg_acquisition.formats._text.export import mentions, read_export
from emg_acquisition.formats._text.layout import Layout, split_cells
from emg_acquisition.formats._text.metadata import header_number
from emg_acquisition.formats._text.table import read_table
from emg_acquisition.formats.source import Format, Source, choose_part
from emg_core.errors import EmgError
from emg_core.recording import Recording
from emg_core.units import normalise_unit

_SECTION = re.compile(r'[\s"]*(Devices|Trajectories|Joints|Model Outputs|Segments|Events)[\s",;]*$', re.I)
_MODEL = "model outputs"
_TITLES = re.compile(r'Frame"?\s*?([,;\t|])\s*"?Sub ?Frame', re.I)


def _read(source: Source) -> Recording:
    lines = source.lines()
    sections = {k: match[1].lower() for k, line in enumerate(lines) if (match := _SECTION.match(line))}
    wanted = "devices"
    if isinstance(source.options, SecondOptions):
        useful = [name for name in (_MODEL, "joints", "devices") if name in sections.values()]
        wanted = choose_part(useful, source.options, "sections") if source.options.part else [*useful, wanted][0]
    own, layout = _section(lines, sections, wanted)
    if wanted != "devices" or _MODEL not in sections.values():
        return read_export(source, own, layout)
    in_devices = all(answers_to(angle, layout.headings) for angle in wanted_angles(source.options))
    try:
        model = _section(lines, sections, _MODEL)
    except EmgError:
        if not in_devices:
            raise
        return read_export(source, own, layout)
    if not in_devices:
        return _with_model(source, (own, layout), model)
    if not source.options.angles:
        source.notes += filter(None, [angle_hint(heading.title for heading in model[1].headings)])
    return read_export(source, own, layout)


def _with_model(source: Source, devices: tuple[list[str], Layout], model: tuple[list[str], Layout]) -> Recording:
    """The outputs that --angle names, as further columns at their own rate."""
    options, notes, outputs = source.options, source.notes, model[1].headings
    asked = [k for k, heading in enumerate(outputs) if is_asked_for(heading, options)]
    # Without their unit, the other axes of an angle are no targets. An unknown name is refused among all outputs.
    added = [
        replace(outputs[k], unit="", angle_unit=normalise_unit(outputs[k].unit))
        for k in asked or range(2, len(outputs))
    ]
    if options.columns:
        options = replace(options, columns=(*options.columns, *(heading.title for heading in added)))
    columns = assign_roles([*devices[1].headings, *added], options, notes)
    table = read_table(*devices, columns[: devices[1].width], options.decimal, notes).without_blank_rows()
    parsed = [Column(Role.MOTION if k in (0, *asked) else Role.OTHER, h.title) for k, h in enumerate(outputs)]
    rows, separator = model[0], model[1].separator  # a row may end where the model has no more values
    rows = [row and row + separator * (len(outputs) - 1 - row.count(separator)) for row in rows]
    frames = read_table(rows, model[1], parsed, options.decimal, notes).without_blank_rows()
    if not np.array_equal(frames.columns[0], header_number(str(table.columns[0][0])) + np.arange(len(frames.lines))):
        raise EmgError("Model Outputs and Devices differ in their frames; export both for the same range")
    return assemble(columns, [*table.columns, *(frames.columns[k] for k in asked)], table.lines, options)


def _section(lines: list[str], sections: dict[int, str], wanted: str) -> tuple[list[str], Layout]:
    """The lines to the end of this section, and its table."""
    start = next((k for k, name in sections.items() if name == wanted), None)
    if start is None:
        raise EmgError("this Vicon export has no section Devices, so it holds no EMG; export the devices too")
    lines = lines[: min((k for k in sections if k > start), default=len(lines))]
    filled = [k for k in range(start + 1, min(start + 40, len(lines))) if lines[k].strip(' \t,;"')]
    at = next((n for n, k in enumerate(filled) if _TITLES.search(lines[k])), 0)
    filled = [*[k for k in filled[:at] if is_number(lines[k].strip(' \t,;"'))][-1:], *filled[at - 1 : at + 2]]
    titled = _TITLES.search(lines[filled[2]]) if at > 1 and len(filled) == 4 else None
    if not titled:
        raise EmgError(f"line {start + 1}: expected rows of rate, devices, names and units below it; export it again")
    rate, devices, names, units = ([clean_text(cell) for cell in split_cells(lines[k], titled[1])] for k in filled)
    if not is_number(rate[0]) or is_number(units[0]):
        raise EmgError(f"line {filled[0] + 1}: the rate or the row of units is missing; export it again")
    headings, device, uses = [], "", Counter(names)
    some_emg = any("emg" in cell.lower() for cell in devices)
    subjects = len({cell.rpartition(":")[0] for cell in devices if cell})
    for name, own, unit in zip(names, devices + [""] * len(names), units + [""] * len(names), strict=False):
        device = own or device
        other = some_emg and "emg" not in f"{device} {name}".lower()
        if wanted != "devices" and name and device:
            name, other = f"{device.rpartition(':')[2] if subjects < 2 else device}.{name}", True
        elif name and (name.isdigit() or uses[name] > 1):
            output = device.rpartition(" - ")[2]
            shared = sum(cell.rpartition(" - ")[2] == output for cell in devices) > 1
            name = f"{device if shared else output} {name}"
        headings.append(Heading(name, unit, header_number(rate[0]), holds=Role.OTHER if other else None))
    return lines, Layout(titled[1], filled[3] + 1, tuple(headings))


_has_section = mentions(r'^(?:\d*[,;\t])?[ "]*(?:Devices|Trajectories|Joints|Model Outputs|Segments|Events)\b')
_has_frames = mentions(_TITLES.pattern)
FORMAT = Format(recognise=lambda source: _has_section(source) and _has_frames(source), read=_read)
