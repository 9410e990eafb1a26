"""Text exports of BIOPAC AcqKnowledge: a line each for the name and the unit of every channel, then the table."""

from __future__ import annotations

import re
from dataclasses import replace

from emg_acquisition.errors import EmgError
from emg_acquisition.formats.cells import clean_text, is_number
from emg_acquisition.formats.layout import find_layout, split_cells
from emg_acquisition.formats.metadata import stated_rate
from emg_acquisition.formats.roles import SKIP, Heading
from emg_acquisition.formats.source import Format, Source
from emg_acquisition.formats.text_export import mentions, read_export
from emg_acquisition.recording import Recording

_COUNT = re.compile(r"\W*(\d{1,3}) channels?\W*$", re.I)
_PADDING = ' \t,;"'


def _read(source: Source) -> Recording:
    lines = source.lines()
    at, count = next(((k, int(m[1])) for k, line in enumerate(lines[:50]) if (m := _COUNT.match(line))), (0, 0))
    end = at + 1 + 2 * count
    if not count or len(lines) <= end:
        raise EmgError("the list of channels is cut short; export it again")
    rate = stated_rate([[line.strip(_PADDING)] for line in lines[:at]], source.notes)
    texts = [clean_text(line.strip(_PADDING)) for line in lines[at + 1 : end]]
    names = [f"{name} {k}" if texts[::2].count(name) > 1 else name for k, name in enumerate(texts[::2], 1)]
    layout = find_layout(lines, source.options, end)
    first = next(k for k in range(layout.first_row, len(lines)) if lines[k].strip(_PADDING))
    cells = [cell.strip() for cell in split_cells(lines[first], layout.separator)]
    # Below the titles stands the number of samples of each channel.
    counts = [cell for cell in cells if cell]
    if any(heading.title for heading in layout.headings) and len(counts) == count and all(map(str.isdigit, counts)):
        if len(set(counts)) > 1:
            source.notes.append("the channels differ in length; each row was taken as one instant")
        first += 1 if not cells[0] or abs(int(counts[0]) - (len(lines) - first)) < 0.5 * int(counts[0]) else 0
    last = next(line for line in reversed(lines) if line.strip(_PADDING))
    timed = not cells[0] or sum(map(is_number, split_cells(last, layout.separator))) > count or len(counts) > count
    # The time column is often in rounded minutes, and the interval says the same exactly.
    headings = [Heading(SKIP)] * timed + [Heading(n, unit, rate) for n, unit in zip(names, texts[1::2], strict=True)]
    if timed and layout.headings[0].title.lower() in ("sec", "millisec"):
        headings[0] = Heading("time", layout.headings[0].title)
    headings += [Heading()] * (layout.width - len(headings))
    return read_export(source, lines, replace(layout, first_row=first, headings=tuple(headings)))


FORMAT = Format(recognise=mentions(r"\d\s*\w*sec/sample\W*\d+ channels?\b"), read=_read)
