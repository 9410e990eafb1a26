"""What a second file holds, on its own clock."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emg_acquisition.formats._columns.labels import LIKELY_LABELS
from emg_acquisition.formats._columns.roles import Column, Role, key_of
from emg_acquisition.formats._second.tracks import Second, second_of
from emg_acquisition.formats._second.unplaced import SecondOptions, unplaced
from emg_acquisition.formats._text.cells import is_number
from emg_acquisition.formats.options import ReadOptions, WithFile
from emg_acquisition.formats.source import Source
from emg_core.errors import EmgError
from emg_core.recording import LABEL, Recording

_OWN_FLAGS = re.compile(r"--(?=(?:columns|rate|part)\b)")


def read_second(file: WithFile, options: ReadOptions, read: Callable[[Source], Recording]) -> Second:
    """Of --angle and --label-column it takes what it has. `rest` are the options that are left for other files."""

    def attempt(angles: dict[str, str], label_column: str, decimal: str = "") -> Second:
        own = SecondOptions(
            rate_hz=file.rate_hz,
            columns=file.columns,
            encoding=options.encoding,
            decimal=decimal,
            part=file.part,
            label_column=label_column,
            angles=angles,
        )
        source = Source(Path(file.path), own)
        try:
            words = _words(source)
            second = second_of(file, read(source) if words is None else words, source)
        except EmgError as error:
            if options.decimal and not decimal and "--decimal" in str(error):
                return attempt(angles, label_column, options.decimal)
            raise EmgError(_OWN_FLAGS.sub("--with-", str(error).replace("--channels or ", ""))) from error
        others = {joint: name for joint, name in options.angles.items() if joint not in angles}
        rest = replace(options, angles=others, label_column="" if label_column else options.label_column)
        return replace(second, rest=rest, notes=[_OWN_FLAGS.sub("--with-", note) for note in second.notes])

    try:
        return attempt(options.angles, options.label_column)
    except EmgError as error:
        if not (options.angles or options.label_column):
            raise
        lacking = str(error)

    def has(angles: dict[str, str], label_column: str) -> bool:
        if (angles, label_column) != (options.angles, options.label_column):
            with contextlib.suppress(EmgError):
                return bool(attempt(angles, label_column))
        return False

    angles = {joint: name for joint, name in options.angles.items() if has({joint: name}, "")}
    label_column = options.label_column if options.label_column and has({}, options.label_column) else ""
    try:
        return replace(attempt(angles, label_column), lacking=lacking)
    except EmgError as error:
        raise EmgError(lacking) from error


@contextlib.contextmanager
def also_sought_in(seconds: Sequence[Second]) -> Iterator[None]:
    """A name that no file has is more likely a slip for one of the second file's."""
    try:
        yield
    except EmgError as error:
        tried = [f"in {second.file.path}: {second.lacking}" for second in seconds if second.lacking]
        if tried and re.search(r"unknown --(angle|label-column)|no column", str(error)):
            raise EmgError("; ".join([str(error), *tried])) from error
        raise


def _words(source: Source) -> Recording | None:
    """A text with one label on each line. It has no numbers, so it is no table."""
    preview, options = source.preview or "", source.options
    if not preview or options.angles or re.search(r"[,;\t|:=]", preview) or any(map(is_number, preview.split())):
        return None
    lines = [line.strip().strip('"') for line in source.lines()]
    while lines and not lines[-1]:
        lines.pop()
    if len(lines) < 2:
        return None
    titled = lines[0] not in lines[1:] and (LIKELY_LABELS.fullmatch(key_of(lines[0])) or options.label_column)
    cells = np.array(lines[1:] if titled else lines, object)
    return unplaced([Column(Role.LABEL, LABEL)], [cells], np.arange(len(cells)) + 1 + bool(titled))
