"""Undoing what pandas adds when it saves an export again, header lines and all."""

from __future__ import annotations

import re

_UNNAMED = re.compile(r'"?Unnamed: \d+(?:_level_\d+|\.\d+)?"?', re.I)
_WORDS = re.compile(r"[^\W\d_]{4}")
_HEADER_LINES = 60


def without_pandas_marks(lines: list[str]) -> list[str]:
    """The lines without made-up titles, and without an index that runs through the header. Line numbers stay."""
    lines[:_HEADER_LINES] = [_UNNAMED.sub("", line) for line in lines[:_HEADER_LINES]]
    for separator in ",;\t":
        rows = [line.split(separator) for line in lines[:4]]
        if len(rows) < 4 or len(rows[0]) < 2:
            continue
        indexed = [row[0] for row in rows] == ["", "0", "1", "2"]
        titles, first = rows[0][indexed:], rows[1][indexed:]
        if not first or not _WORDS.search(first[0] + "".join(first[1:2])) or _is_table(lines, separator, indexed):
            continue
        if indexed:
            lines = [line.partition(separator)[2] for line in lines]
        if titles == [str(k) for k in range(len(titles))]:
            lines[0] = ""
        break
    return lines


def _is_table(lines: list[str], separator: str, indexed: bool) -> bool:
    """Whether the second line is data already: then it has words in the same cells as the last one."""
    last = next((line for line in reversed(lines) if line.strip()), "")
    shapes = [[bool(_WORDS.search(cell)) for cell in line.split(separator)[indexed:]] for line in (lines[1], last)]
    return shapes[0] == shapes[1]
