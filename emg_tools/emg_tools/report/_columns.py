"""The page of `emg info --plot`: every column of a file, under its role."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path

import numpy as np

from emg_acquisition.formats import survey
from emg_acquisition.formats.survey import Shown
from emg_tools.report import _plots as plots
from emg_tools.report._page import warning_html, write_page

_COLOURS = {survey.EMG: plots.ESTIMATE, survey.TARGET: "#16a34a", survey.SENSOR: "#9333ea"}
_POINTS_A_PAGE = 200_000
_MOST_CLASSES = 24


def write_columns(
    path: Path, name: str, columns: Sequence[Shown], warnings: Sequence[str], notes: Sequence[str]
) -> None:
    parts = [*map(warning_html, warnings), *(f"<p>{escape(note)}</p>" for note in notes)]
    bins = min(900, max(50, _POINTS_A_PAGE // (2 * len(columns))))
    for role in survey.ROLES:
        if own := [column for column in columns if column.role == role]:
            parts.append(f"<h2>{role} ({len(own)})</h2>")
            parts += [_drawn(column, bins) for column in own]
    write_page(path, f"Columns of {name}", "\n".join(parts))


def _drawn(column: Shown, bins: int) -> str:
    unit = f" ({column.unit})" if column.unit else ""
    remark = f": {escape(column.remark)}" if column.remark else ""
    caption = f"<h3><strong>{escape(column.name + unit)}</strong>{remark}</h3>"
    axis = (column.seconds, " s") if column.seconds else (column.rows, " rows")
    values = column.values
    if values.dtype.kind == "f":
        if not np.isfinite(values).any():
            return caption + "<p>No values.</p>"
        return caption + plots.column_plot(column.name, values, axis, _COLOURS.get(column.role, plots.REFERENCE), bins)
    texts = [text for text in dict.fromkeys(values.tolist()) if text]
    if not 0 < len(texts) <= _MOST_CLASSES:
        examples = ", ".join(text[:40] for text in texts[:5])
        return caption + (
            f"<p>{len(texts)} different texts: {escape(examples)}, …</p>" if texts else "<p>No values.</p>"
        )
    colours = {text: colour for text, colour in plots.class_colours(texts).items() if text in texts}
    legend = plots.legend([(text[:40], colour) for text, colour in colours.items()])
    return caption + legend + plots.column_strip(column.name, values, axis, colours)
