"""The steps that all binary formats share: named signals to a `Recording`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emg_acquisition.formats._columns.assemble import assemble
from emg_acquisition.formats._columns.assign import assign_roles
from emg_acquisition.formats._columns.roles import SKIP, Heading, Role
from emg_acquisition.formats._text.cells import clean_text
from emg_acquisition.formats.source import Source
from emg_core.errors import EmgError
from emg_core.recording import Array, Recording

Signal = tuple[Heading, Array]


def read_signals(source: Source, signals: Sequence[Signal]) -> Recording:
    """The recording in these signals, which may differ in rate and length."""
    signals = [(heading, values) for heading, values in signals if len(values)]
    if not signals:
        raise EmgError("the file holds no samples; record or export it again")
    uses = Counter(heading.title for heading, _ in signals)
    headings = []
    for number, (heading, values) in enumerate(signals, 1):
        title = clean_text(heading.title) or f"ch{number}"
        title += f" {number}" if heading.title not in ("", SKIP) and uses[heading.title] > 1 else ""
        headings.append(replace(heading, title=title, holds=heading.holds if _is_numeric(values) else Role.TEXT))
    columns = assign_roles(headings, source.options, source.notes, is_text=False)
    cells = []
    for column, (_, values) in zip(columns, signals, strict=True):
        if column.numeric and not _is_numeric(values):
            raise EmgError(f"'{column.name}' does not hold real numbers; skip it with --columns")
        with np.errstate(invalid="ignore"):  # damaged bytes may be signalling NaNs
            cells.append(values.astype(float) if column.numeric else values)
        if column.role is Role.LABEL:
            cells[-1] = label_texts(values)
    try:
        recording = assemble(columns, cells, np.arange(1, max(map(len, cells)) + 1), source.options)
    except EmgError as error:
        raise EmgError(_by_sample(str(error))) from error
    return replace(recording, notes=tuple(map(_by_sample, recording.notes)))


def label_texts(values: Array) -> Array:
    """Numbers as the labels that a table would hold. NaN is unlabelled."""
    if not _is_numeric(values):
        return values
    found, codes = np.unique(values, return_inverse=True)
    texts: Array = np.array(["" if value != value else f"{value:.15g}" for value in found.tolist()])[codes]
    return texts


def _is_numeric(values: Array) -> bool:
    return values.dtype.kind in "biuf"


def _by_sample(message: str) -> str:
    return re.sub(r"\bline (?=\d)", "sample ", message)
