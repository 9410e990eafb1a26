"""Lines of text to columns of numbers and text, in time proportional to their size."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from emg_acquisition.formats._columns.roles import Column, Role
from emg_acquisition.formats._files.limits import MAX_VALUES
from emg_acquisition.formats._text.cells import find_decimal, is_number, parse_number
from emg_acquisition.formats._text.layout import COMMENT_STARTS, SPACES, Layout, split_cells
from emg_core.errors import EmgError
from emg_core.recording import Array

# One odd cell sends only its own chunk down the slow path.
_CHUNK_CELLS = 50_000
_DECIMAL_SAMPLE_LINES = 2000


@dataclass(frozen=True)
class Table:
    columns: list[Array]  # float64 with NaN where missing, or strings as objects
    lines: Array  # the line number of each row
    blank: Array  # whether a row holds only separators: a missing sample, or a spreadsheet's spacing

    def without_blank_rows(self) -> Table:
        if not self.blank.any():
            return self
        kept = ~self.blank
        return Table([column[kept] for column in self.columns], self.lines[kept], self.blank[kept])


def read_table(lines: list[str], layout: Layout, columns: Sequence[Column], decimal: str, notes: list[str]) -> Table:
    """The rows of `layout`. An empty `decimal` is found from the numbers."""
    names, numeric = [column.name for column in columns], [column.numeric for column in columns]
    rows, numbers = _data_rows(lines, layout)
    if len(rows) * layout.width > MAX_VALUES:
        raise EmgError(f"more than {MAX_VALUES:,} cells; split the recording")
    separator = layout.separator
    needed = max((k for k, column in enumerate(columns) if column.essential), default=0) + 1
    if len({column.rate_hz for column in columns} - {None}) > 1 or sum(c.role is Role.TIME for c in columns) > 2:
        needed = 1  # columns at their own rates end on different rows
    if len(rows) > 1 and len(split_cells(rows[-1], separator)) < needed:
        notes.append(f"line {numbers[-1]} is cut short and was left out")
        rows, numbers = rows[:-1], numbers[:-1]
    if not rows:
        raise EmgError("found no samples below the header; record or export it again")
    decimal = decimal or find_decimal(_cells_with_marks(rows, numbers, separator, numeric), separator)
    parser = _Parser(separator, decimal, names, numeric, needed)
    step = max(1, _CHUNK_CELLS // layout.width)
    chunks = [parser.parse(rows[k : k + step], numbers[k : k + step]) for k in range(0, len(rows), step)]
    empty = f' "{separator}'
    blank = np.fromiter((not row.lstrip(empty) for row in rows), bool, len(rows))
    return Table([np.concatenate(parts) for parts in zip(*chunks, strict=True)], np.array(numbers), blank)


def _data_rows(lines: list[str], layout: Layout) -> tuple[list[str], list[int]]:
    """The rows and their line numbers, without comments, empty lines, and blank rows at either end."""
    separator, empty = layout.separator, f' \t"{layout.separator}'
    start, stop = layout.first_row, len(lines)
    while start < stop and not lines[start].strip(empty):
        start += 1
    # A lone quote is not blank: it closes a cell of several lines.
    while start < stop and not lines[stop - 1].strip(empty) and lines[stop - 1].count('"') % 2 == 0:
        stop -= 1
    # In a single column an empty line is an empty cell, unless every other line is empty.
    keep_empty = layout.width == 1 and any(lines[start + 1 : stop : 2])
    rows, numbers = [], []
    remaining = enumerate(islice(lines, start, stop), start + 1)
    for number, row in remaining:
        if not row or row.isspace():
            if not keep_empty and (separator != "\t" or "\t" not in row):
                continue
        elif row.startswith(COMMENT_STARTS) and not _is_full_row(row, layout):
            continue
        elif '"' in row and row.count('"') % 2:
            row = _join_quoted(row, number, remaining, separator)
        rows.append(row)
        numbers.append(number)
    return rows, numbers


def _is_full_row(row: str, layout: Layout) -> bool:
    """Whether a line that starts like a comment is data, such as #N/A or the label #1."""
    cells = split_cells(row, layout.separator)
    if cells[0].upper() == "#N/A":
        return True
    return len(cells) == layout.width and bool(cells[0][1:2].strip()) and any(map(is_number, cells[1:]))


def _join_quoted(row: str, number: int, remaining: Iterator[tuple[int, str]], separator: str) -> str:
    """The row with the further lines of a quoted cell. A quote inside a cell, as in 5", opens nothing."""
    # Only an open quote swallows the separator after it.
    if next(csv.reader([row + separator], delimiter=separator, skipinitialspace=True))[-1] == "":
        return row
    for _, line in islice(remaining, 20):
        row += "\n" + line
        if line.count('"') % 2:
            return row
    raise EmgError(f"line {number}: a quote is never closed; close or remove it")


def _cells_with_marks(
    rows: list[str], numbers: list[int], separator: str, numeric: Sequence[bool]
) -> Iterator[tuple[int, str]]:
    # Lines with a comma are searched for separately: in a file of whole numbers the first may come late.
    sign = '"' if separator == "," else ","
    marked = islice((k for k, row in enumerate(rows) if sign in row), _DECIMAL_SAMPLE_LINES)
    for k in chain(range(min(len(rows), _DECIMAL_SAMPLE_LINES)), marked):
        for cell, wanted in zip(split_cells(rows[k], separator), numeric, strict=False):
            if wanted:
                yield numbers[k], cell


def _unquoted(text: str, separator: str) -> str:
    """The text without its quotes. Raises ValueError unless each pair just wraps a whole, simple cell."""
    if '"' not in text:
        return text
    parts = text.split('"')
    inside, marked = "".join(parts[1::2]), separator + text.replace("\n", separator) + separator
    whole = marked.count(separator + '"') == marked.count('"' + separator) == (len(parts) - 1) / 2
    if not whole or separator in inside or "\n" in inside:
        raise ValueError
    return "".join(parts)


@dataclass(frozen=True)
class _Parser:
    separator: str
    decimal: str
    names: Sequence[str]
    numeric: Sequence[bool]
    needed: int  # a row may leave out the text cells after this many

    def parse(self, rows: list[str], numbers: list[int]) -> list[Array]:
        try:
            return self._parse_regular(rows)
        except ValueError:
            cells = zip(*map(self._split, rows, numbers), strict=True)
            return [self._convert(k, column, numbers) for k, column in enumerate(cells)]

    def _parse_regular(self, rows: list[str]) -> list[Array]:
        """The fast path. Raises ValueError for anything but full rows of plain numbers."""
        text, width = _unquoted("\n".join(rows), self.separator), len(self.numeric)
        spaces = self.separator == SPACES
        if not spaces and self.needed <= (short := text.partition("\n")[0].count(self.separator) + 1) < width:
            ending = self.separator * (width - short)  # rows that leave out an empty comment
            text = text.replace("\n", ending + "\n") + ending
        counted = len(text.split()) - len(rows) if spaces else text.count(self.separator)
        if counted != (width - 1) * len(rows) or text.isspace() or not text:
            raise ValueError
        if "_" in text and re.search(r"\d_\d", text):  # NumPy 1.21 would read 1_5 as 15
            raise ValueError
        if self.decimal == ",":
            if "." in text or self.separator == ",":
                raise ValueError
            text = text.replace(",", ".")
        dtype = np.dtype([(f"c{k}", float if wanted else object) for k, wanted in enumerate(self.numeric)])
        delimiter = None if spaces else self.separator
        parsed = np.loadtxt(text.split("\n"), dtype, comments=None, delimiter=delimiter, ndmin=1)
        if len(parsed) != len(rows):
            raise ValueError
        columns = [parsed[f"c{k}"] for k in range(width)]
        for column, wanted in zip(columns, self.numeric, strict=True):
            if self.decimal == "," and not wanted:  # text gets its commas back
                column[:] = [cell.replace(".", ",") for cell in column]
        return columns

    def _split(self, row: str, number: int) -> list[str]:
        try:
            cells = split_cells(row, self.separator)
        except csv.Error as error:
            raise EmgError(f"line {number}: its quotes do not pair up; close or remove them") from error
        width = len(self.numeric)
        if len(cells) == width:
            return cells
        if "".join(cells[width:]).strip() or (len(cells) < self.needed and "".join(cells).strip()):
            further = f", or name all {len(cells)} with --columns, - for those to skip" if len(cells) > width else ""
            raise EmgError(f"line {number} has {len(cells)} cells, expected {width}; mend or remove the line{further}")
        return (cells + [""] * width)[:width]

    def _convert(self, column: int, cells: Sequence[str], numbers: list[int]) -> Array:
        if not self.numeric[column]:
            return np.array(cells, dtype=object)
        text = "\x00".join(cells)
        if "_" not in text and (self.decimal == "." or "." not in text):
            try:
                return np.array(
                    [float(cell.strip() or "nan") for cell in text.replace(self.decimal, ".").split("\x00")]
                )
            except ValueError:
                pass  # an unusual spelling or a mistake: go cell by cell
        values = np.empty(len(cells))
        for k, cell in enumerate(cells):
            try:
                values[k] = parse_number(cell, self.decimal)
            except ValueError:
                fix = "check --decimal" if is_number(cell) else "skip the column with --channels or --columns"
                raise EmgError(
                    f"line {numbers[k]}: {cell.strip()[:40]!r} in column '{self.names[column]}' is not a number; "
                    f"mend the cell, or {fix}"
                ) from None
        return values
