"""The headings as --columns and --label-column give them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from emg_acquisition.formats._columns.angles import note_other_joint
from emg_acquisition.formats._columns.roles import (
    SKIP,
    Heading,
    Role,
    describe,
    key_of,
)
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError, unknown_name
from emg_core.recording import LABEL, MAX_RATE_HZ
from emg_core.targets import ANGLE

_OWN_RATE = re.compile(r"(.+)@\s*(\d+\.?\d*)\s*(?:hz)?", re.I)


def as_the_user_names(headings: Sequence[Heading], options: ReadOptions, notes: list[str]) -> Sequence[Heading]:
    if options.columns:
        old, headings = headings, _renamed(headings, options.columns)
        for before, after in zip(old, headings, strict=True):
            if describe(after.title, after.unit).name.endswith(ANGLE):
                note_other_joint(before.title, after.title, notes)
    elif not any(heading.title for heading in headings):
        if not (options.label_in_name or options.label_column.isdecimal() or isinstance(options, SecondOptions)):
            raise EmgError(
                f"found no header row; name the {len(headings)} columns with --columns, such as time,biceps,label, "
                "or say where the class is: --label-column NUMBER or --label-in-name"
            )
        headings = [replace(heading, title=f"ch{k}") for k, heading in enumerate(headings, 1)]
        notes.append("there is no header row, so every column of numbers is taken for EMG; see --columns")
    if options.label_column:
        headings = _with_label(headings, options.label_column)
    return headings


def _renamed(headings: Sequence[Heading], names: Sequence[str]) -> list[Heading]:
    given, width = len(names), len(headings)
    rated = {match[1].strip(): match[0] for match in map(_OWN_RATE.fullmatch, names) if match}
    own = [[name for name in rated if name in (h.title, describe(h.title, h.unit).name)] for h in headings]
    if given == len(rated) == sum(map(len, own)) < width:  # only rates: the other columns stay as they are
        return [
            replace(heading, rate_hz=_renamed([heading], [rated[name[0]]])[0].rate_hz) if name else heading
            for heading, name in zip(headings, own, strict=True)
        ]
    if given > width or any(heading.title for heading in headings[given:]):
        raise EmgError(f"--columns names {given} columns, but the file has {width}; write - for one to skip")
    renamed = []
    for heading, name in zip(headings, [*names, *[""] * (width - given)], strict=True):
        rate = heading.rate_hz
        if match := _OWN_RATE.fullmatch(name):
            name, rate = match[1], float(match[2])
            if not 0 < rate <= MAX_RATE_HZ:
                raise EmgError(f"--columns: the rate of '{name}' must be above 0 and at most {MAX_RATE_HZ:g} Hz")
        unit = describe(heading.title, heading.unit).unit  # a new name keeps the unit of the old one
        if (new := describe(name)).role is Role.MOTION:
            in_radians = "rad" in (unit, heading.angle_unit) and name.lower().endswith(ANGLE)
            name, unit = new.name.removesuffix(ANGLE) + "_rad" if in_radians else name, ""
        holds = None if heading.holds is Role.OTHER else heading.holds
        renamed.append(Heading(name, unit, rate, heading.start_s, holds, heading.angle_unit))
    return renamed


def _with_label(headings: Sequence[Heading], wanted: str) -> list[Heading]:
    """The column of this name or number as the label, in place of one that is called so."""
    titles = [heading.title for heading in headings]
    matches = [k for k, title in enumerate(titles) if title == wanted] or [
        k for k, title in enumerate(titles) if key_of(wanted) in (key_of(title), key_of(describe(title).name))
    ]
    if not matches and wanted.isdecimal() and 0 < int(wanted) <= len(titles):
        matches = [int(wanted) - 1]
    if not matches:
        raise unknown_name("--label-column", wanted, filter(None, titles[:20] + titles[20:][-20:]))
    if len(matches) > 1:
        raise EmgError(f"{len(matches)} columns are called '{wanted}'; give a number: --label-column {matches[0] + 1}")
    return [
        replace(h, title=LABEL if k in matches else SKIP) if k in matches or key_of(h.title) == LABEL else h
        for k, h in enumerate(headings)
    ]
