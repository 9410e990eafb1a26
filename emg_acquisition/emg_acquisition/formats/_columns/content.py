"""Columns that are EMG by their names, and not by their signals.

A column is set aside only on two signs together, since an envelope is as smooth as an angle. Where there is one sign
it stays, and `emg_core.likeness` raises the doubt.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from emg_acquisition.formats._columns.angles import angle_hint
from emg_acquisition.formats._columns.roles import Column, Role, listed
from emg_acquisition.formats.options import ReadOptions
from emg_core.likeness import Look, may_name_motion, names_a_muscle

_LARGEST_ACTIVATION = 1.5  # OpenSim's files hold envelopes as shares of the strongest effort


def by_their_signals(
    columns: Sequence[Column], looks: Mapping[int, Look], options: ReadOptions, notes: list[str]
) -> list[Column]:
    """`looks` are those of the EMG columns. The channels that a user names are never set aside."""
    if options.channels or options.columns:
        return list(columns)
    raw = {_family(columns[k].name) for k, look in looks.items() if look.raw and options.signal != "envelope"}
    whys = {k: why for k, look in looks.items() if (why := _why_not(columns[k], look, raw, options))}
    groups = defaultdict(list)
    for k, why in whys.items():
        groups[why].append(columns[k].name)
    notes += [
        f"not EMG ({why}), so skipped: {listed(names)}; --channels can ask for them" for why, names in groups.items()
    ]
    if unsaid := [column.name for k, column in enumerate(columns) if column.unsaid and k not in whys]:
        notes.append(f"read as EMG, though not named so like the others: {listed(unsaid)}; see --channels")
    targets = [column.name for column in columns if column.role is Role.MOTION]
    if hint := angle_hint((columns[k].name for k in whys), targets):
        notes.append(hint)
    return [replace(c, role=Role.OTHER, why=whys[k]) if k in whys else c for k, c in enumerate(columns)]


def _family(name: str) -> str:
    return re.sub(r"\d+", "", name)


def _why_not(column: Column, look: Look, raw: set[str], options: ReadOptions) -> str:
    # One of a row of inputs, beside raw EMG, may be an electrode that drifts.
    if names_a_muscle(column.name) or (_family(column.name) in raw and not look.counts):
        return ""
    if look.counts:
        return "only rising, like a counter or a clock" if raw else ""
    if not look.smooth:
        return ""
    if may_name_motion(column.name) and (raw or look.signed):
        return "smooth, and named like a movement"
    if column.unit or options.signal == "envelope":
        return ""
    if column.angle_unit and (look.signed or (column.angle_unit == "deg" and look.high > _LARGEST_ACTIVATION)):
        return "smooth, in a file of angles"
    return "smooth and well below 0, beside raw EMG" if raw and look.signed and look.sleek else ""
