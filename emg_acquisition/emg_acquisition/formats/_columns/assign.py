"""The role of each column among the others of its file, and under the user's options."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from emg_acquisition.formats._columns.angles import angle_hint, with_angles
from emg_acquisition.formats._columns.feeds import one_gyroscope, with_feeds
from emg_acquisition.formats._columns.labels import LIKELY_LABELS
from emg_acquisition.formats._columns.renaming import as_the_user_names
from emg_acquisition.formats._columns.roles import (
    Column,
    Heading,
    Role,
    describe,
    find_channels,
    key_of,
    last_kind,
    listed,
    split_unit,
)
from emg_acquisition.formats._columns.watch import WATCHER
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats._text.cells import is_missing
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError
from emg_core.recording import MAX_CHANNELS, VOLTS
from emg_core.units import is_arbitrary

# C3 or V1 may be any channel, so a name that only the scalp or the chest has must stand beside it.
_MONTAGES = (
    (re.compile(r"(?:fp[12z]|[fcpo]z)\b"), re.compile(r"(?:fp|af|f[ct]?|cp?|tp?|po?|[oiam])(?:\d\d?|z)\b")),
    (re.compile(r"(?:ml(?:ii|iii)|av[rlf])$"), re.compile(r"(?:(?:ml)?i{1,3}|av[rlf]|v[1-6xyz])$")),
)


def assign_roles(
    headings: Sequence[Heading], options: ReadOptions, notes: list[str], is_text: bool = True
) -> list[Column]:
    """The columns of a file, renamed by --columns and narrowed by --channels.

    A text's columns were mostly picked by hand. A binary file holds every input, so it is trusted less.
    """
    originals, headings = headings, as_the_user_names(headings, options, notes)
    titles = {heading.title for heading in headings}
    columns = [_column(heading, titles) for heading in headings]
    if columns[0].role is Role.UNNAMED:  # as pandas writes its index
        columns[0] = Column(Role.COUNTER, "")
    columns = with_feeds(_without_montages(_without_other_units(columns, headings)), headings)
    columns = with_angles(one_gyroscope(columns, headings, notes), headings, options, notes)
    columns = [replace(column, title=heading.title) for column, heading in zip(columns, originals, strict=True)]
    targets = [column.name for column in columns if column.role is Role.MOTION]
    angles = angle_hint((column.name for column in columns if column.role is Role.OTHER and not column.feed), targets)
    labelled = options.label_in_name or any(column.role is Role.LABEL for column in columns)
    unitless = [column for column, heading in zip(columns, headings, strict=True) if is_missing(heading.unit)]
    hint = "" if labelled else _label_hint(unitless, options.channels)
    columns = _keep_channels(columns, options.channels, notes, is_text)
    columns = [replace(column, feed=None) if column.role is Role.EMG else column for column in columns]
    if isinstance(options, SecondOptions):  # it needs no EMG, and its joining tells what was left out
        return columns
    _check_usable(columns)
    if WATCHER.get() is None or not any(column.essential for column in columns):  # a survey reads on, to draw them
        check_some_emg(columns)
    others = listed([column.name for column in columns if column.role is Role.OTHER and not column.feed])
    if others and not options.channels:
        notes.append(f"not EMG by name or unit, so skipped: {others}; --channels can ask for them")
    notes += filter(None, (hint, angles))
    return columns if options.channels or options.columns else _marking_unsaid(columns, is_text)


def _column(heading: Heading, titles: set[str]) -> Column:
    # pandas numbers a repeated title: X[s], X[s].1
    title, dot, copy = heading.title.rpartition(".")
    if not (title and copy.isdigit() and title in titles):
        title, dot, copy = heading.title, "", ""
    column = replace(describe(title, heading.unit), rate_hz=heading.rate_hz, start_s=heading.start_s)
    why = {Role.OTHER: "not EMG by its name or unit", Role.SKIPPED: "left out by --columns, or by its format"}
    column = replace(column, angle_unit=heading.angle_unit, why=why.get(column.role, ""))
    if heading.holds is Role.CLOCK and column.role not in (Role.SKIPPED, Role.LABEL):
        return replace(column, role=Role.CLOCK, name=heading.title)
    if column.role in (Role.EMG, Role.OTHER):
        column = replace(column, name=column.name + dot + copy)
    if column.role is Role.EMG and heading.holds and not (heading.holds is Role.TEXT and column.unit):
        return replace(
            column, role=heading.holds, why="not EMG by what the file says" if heading.holds is Role.OTHER else ""
        )
    return column


def _without_other_units(columns: list[Column], headings: Sequence[Heading]) -> list[Column]:
    """A unit that is not known is another sensor's. Where nothing is in volts, `a.u.` or the name EMG outweighs it."""
    volts = any(column.role is Role.EMG and column.unit in VOLTS for column in columns)

    def is_other(column: Column, heading: Heading) -> bool:
        unit = heading.unit or (split_unit(heading.title)[1] if volts else "")
        if column.role is not Role.EMG or column.unit or is_missing(unit):
            return False
        return volts or not (is_arbitrary(unit) or "emg" in column.name.lower())

    return [
        replace(c, role=Role.OTHER, why="in a unit that EMG does not have") if is_other(c, h) else c
        for c, h in zip(columns, headings, strict=True)
    ]


def _without_montages(columns: list[Column]) -> list[Column]:
    """The electrodes of an EEG and the leads of an ECG, which are named by their places."""
    for telling, places in _MONTAGES:
        # Fz is a force too, and then no longer a candidate.
        names = [column.name.lower() if column.role is Role.EMG else "" for column in columns]
        if any(map(telling.match, names)):
            columns = [
                replace(column, role=Role.OTHER, why="an EEG or ECG lead")
                if places.match(name) and "emg" not in name
                else column
                for column, name in zip(columns, names, strict=True)
            ]
    return columns


def _keep_channels(columns: list[Column], wanted: Sequence[str], notes: list[str], is_text: bool) -> list[Column]:
    signals = (Role.EMG, Role.OTHER, Role.TEXT)
    if wanted:
        kept = find_channels(wanted, [column.name for column in columns if column.role in signals])
    elif not is_text or any(column.role is Role.EMG for column in columns):
        return columns
    else:  # people do record muscles through ECG and EEG inputs
        kept = tuple(c.name for c in columns if c.role is Role.OTHER and (kind := last_kind(c.name)) and kind[2])
        if not kept:
            return columns
        notes.append(f"no channel is EMG by its name: {listed(kept)} read in its place")

    def narrowed(column: Column) -> Column:
        if column.name in kept:
            return replace(column, role=Role.EMG, why="")
        return replace(column, role=Role.SKIPPED, why="not among --channels") if wanted else column

    return [narrowed(column) if column.role in signals else column for column in columns]


def _check_usable(columns: list[Column]) -> None:
    used = Counter(column.name for column in columns if column.role in (Role.EMG, Role.MOTION, Role.LABEL))
    for name, count in used.items():
        if count > 1:
            raise EmgError(f"{count} columns stand for '{name}'; rename or skip all but one with --columns")
    channels = sum(column.role is Role.EMG for column in columns)
    if channels > MAX_CHANNELS:
        raise EmgError(f"expected 1 to {MAX_CHANNELS} EMG columns, found {channels}; keep fewer with --channels")


def check_some_emg(columns: Sequence[Column], signs: str = "name or unit") -> None:
    if not any(column.role is Role.EMG for column in columns):
        others = listed([column.name for column in columns if column.role is Role.OTHER])
        seen = f" (not EMG by {signs}: {others})" if others else ""
        way_on = "name it with --channels" if others else "rename it with --columns"
        if angle_hint(column.name for column in columns if column.role is Role.OTHER):
            seen += "; angles go beside the EMG's file with --with"
        raise EmgError(f"no EMG in this file: looked for EMG columns, found 0{seen}; if one is EMG after all, {way_on}")


def _label_hint(columns: list[Column], channels: Sequence[str]) -> str:
    skipped = [c for c in columns if c.role in (Role.OTHER, Role.TEXT) and c.name not in channels]
    likely = [c.name for c in skipped if c.name.lower() == "y" or LIKELY_LABELS.fullmatch(key_of(c.name))]
    likely = likely or [c.name for c in skipped if c.role is Role.TEXT]
    return f"'{likely[0]}' may hold the labels; if so, give --label-column {shlex.quote(likely[0])}" if likely else ""


def _marking_unsaid(columns: list[Column], is_text: bool) -> list[Column]:
    """Where some channels say EMG, the rest may be any other sensor, unless a text gives them one volt unit."""
    channels = [column for column in columns if column.role is Role.EMG]
    units = {column.unit for column in channels if "emg" in column.name.lower()}
    alike = units & VOLTS.keys() if is_text else set()
    unsaid = {column.name for column in channels if "emg" not in column.name.lower() and column.unit not in alike}
    return [replace(c, unsaid=True) if units and c.role is Role.EMG and c.name in unsaid else c for c in columns]
