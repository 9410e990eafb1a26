"""Where a table starts in a text, what separates its cells, and what its columns are called."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from emg_acquisition.formats._columns.roles import Column, Heading, Role, describe
from emg_acquisition.formats._files.limits import MAX_COLUMNS
from emg_acquisition.formats._text.cells import clean_text, is_missing, is_number
from emg_acquisition.formats._text.metadata import cell_rate, stated_rate
from emg_acquisition.formats._text.stamps import is_stamp
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError
from emg_core.units import is_foreign, normalise_unit

SPACES = " "  # as a separator: any run of white space
COMMENT_STARTS = ("#", "//", "%")
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_ONE_COLUMN = "\x1f"  # a separator that no text holds
_SAMPLE_LINES = 400
_SAMPLE_CHARACTERS = 500_000
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}")
_DIGIT = re.compile(r"\d")
_NO_UNITS = ("no_units", "no units", "a.u.", "%")
_NAMES_KEY = re.compile(r"^(?:labels|columns)\s*(?::=?|=)\s*(?=\S)", re.IGNORECASE)
_SETTING = re.compile(
    r"(?:(?:input|adc?|full)[ _]?)?(?:range|gain|offset|baseline|scal(?:e|ing)(?:[ _]?factor)?|sensitivity|resolution"
    r"|bits|bit[ _]?depth|calibration|min(?:imum)?|max(?:imum)?|mean|mvc|(?:high|low)[ _-]?pass|notch)"
    r"\s*(?:[(\[].*)?:?",
    re.IGNORECASE,
)
_SEPARATOR_HINT = re.compile(r'"?sep=.', re.IGNORECASE)  # Excel's first line


@dataclass(frozen=True)
class Layout:
    separator: str
    first_row: int  # index of the first line that may hold data
    headings: tuple[Heading, ...]  # one for each column; their titles are empty without a header
    above: tuple[list[str], ...] = ()  # the cells of the lines above the header

    @property
    def width(self) -> int:
        return len(self.headings)


def split_cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    return line.split(None if separator == SPACES else separator)


def find_layout(lines: list[str], options: ReadOptions, start: int = 0) -> Layout:
    """The layout of the table at or below `lines[start]`."""
    sample = _sample(lines, start)
    separator = _find_separator([line for line in sample.values() if not _is_comment(line)], options)
    rows = {k: [cell.strip() for cell in split_cells(line, separator)] for k, line in sample.items()}
    rows = {k: row for k, row in rows.items() if any(row)}
    numeric = {k: row for k, row in rows.items() if any(map(is_number, row)) and not _is_comment(row[0])}
    if not numeric:
        raise EmgError("found no rows of numbers; expected a header row, then one row for each sample")
    typical = _typical_rows(list(numeric.values()))
    width = len(typical[0])
    number_columns = [c for c in range(width) if 2 * sum(is_number(row[c]) for row in typical) > len(typical)]
    filled = max(sum(map(bool, row)) for row in typical)
    first = _first_data_row(rows, numeric, typical[-1], number_columns)
    above = {k: row for k, row in rows.items() if k < first}
    header = _find_header(above, filled)
    units, rates, last = _below_header(above, header) if header >= 0 else ([], [], first - 1)
    names = _without_comment_mark(above.get(header, []), separator)
    body = [row for k, row in numeric.items() if k > last and len(row) >= width]
    width = max(width, len(names))
    if any(len(row) == len(options.columns) for row in body):  # only some rows may have the last cells
        width = max(width, len(options.columns))
    holds = _contents(names, body, width, islice(lines, max(sample) + 1, None), separator)
    headings = tuple(
        Heading(name, unit, cell_rate(rate), holds=content)
        for name, unit, rate, content in zip(
            _padded(names, width), _padded(units, width), _padded(rates, width), holds, strict=False
        )
    )
    remarks = (row if separator != SPACES else [sample[k]] for k, row in above.items() if not 0 <= header <= k <= last)
    return Layout(separator, last + 1, headings, tuple(remarks))


def _typical_rows(numeric: list[list[str]]) -> list[list[str]]:
    """The later rows of the usual width. They show what data looks like, as titles may hold numbers too."""
    later = numeric[len(numeric) // 2 :]
    width = Counter(map(len, later)).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise EmgError(f"more than {MAX_COLUMNS} columns; write one row for each sample")
    return [row for row in later if len(row) == width]


def _below_header(above: dict[int, list[str]], header: int) -> tuple[list[str], list[str], int]:
    """The rows of units and of rates under the names, and the last line that belongs to the header."""
    last = header
    units: list[str] = []
    rates: list[str] = []
    for k in (k for k in above if k > header):
        if _is_rates(above[k]):
            rates = rates or above[k]
        elif rate := stated_rate([above[k]], []):  # as in `Rate, 1000, 1000`
            rates = [f"{rate} Hz" if cell == above[k][-1] else f"{cell} Hz" for cell in above[k]]
        elif _is_units(above[k]) and not units:
            units = above[k]
        elif not (_is_tags(above[k]) or _SETTING.fullmatch(above[k][0])):  # as in `Range, 2500, 2500`
            break
        last = k
    return units, rates, last


def _without_comment_mark(names: list[str], separator: str) -> list[str]:
    """numpy.savetxt writes its header as a comment."""
    if not (names and _is_comment(names[0])):
        return names
    if bare := names[0].lstrip("#/% "):
        return [_NAMES_KEY.sub("", bare), *names[1:]]
    return names[1:] if separator == SPACES else names


def _contents(
    names: list[str], body: list[list[str]], width: int, later_lines: Iterable[str], separator: str
) -> list[Role | None]:
    """Which columns hold text or times of day."""
    holds = [_content(cells) for cells in zip(*body, strict=False)]
    holds += [None] * (width - len(holds))
    # A column of rare events may be empty for longer than the sample.
    empty = [c for c, name in enumerate(names) if name and all(c >= len(row) or not row[c] for row in body)]
    empty = [c for c in empty if describe(names[c]) == Column(Role.EMG, names[c])]
    for c, cell in _first_filled(later_lines, separator, empty).items():
        holds[c] = _content((cell,))
    return holds


def _first_data_row(
    rows: dict[int, list[str]], numeric: dict[int, list[str]], typical: list[str], number_columns: list[int]
) -> int:
    stamp_columns = [c for c, cell in enumerate(typical) if is_stamp(cell)]
    data = [k for k, row in numeric.items() if _is_data(row, number_columns)] or [min(numeric)]
    # A spreadsheet pads a line such as `2000` or `Rate,2000` into what looks like a row with missing cells.
    whole = next(
        (
            k
            for k in data
            if all(c < len(rows[k]) and rows[k][c] for c in number_columns)
            and all(c < len(rows[k]) and is_stamp(rows[k][c]) for c in stamp_columns)
        ),
        data[0],
    )
    titles = [k for k, row in rows.items() if k < whole and k not in numeric and _is_tags(row, len(number_columns))]
    return next(k for k in data if k > max(titles, default=-1))


def _content(cells: tuple[str, ...]) -> Role | None:
    filled = [cell for cell in cells if not is_missing(cell)]
    if filled and 2 * sum(map(is_stamp, filled)) > len(filled):
        return Role.CLOCK
    return Role.TEXT if filled and all(cell[0].isalpha() or _DATE.fullmatch(cell) for cell in filled) else None


def _first_filled(lines: Iterable[str], separator: str, columns: list[int]) -> dict[int, str]:
    found: dict[int, str] = {}
    for line in lines:
        if len(found) == len(columns):
            break
        row = [] if _is_comment(line) else split_cells(line, separator)
        for c in columns:
            if c < len(row) and row[c] and not is_missing(row[c]):
                found.setdefault(c, row[c].strip())
    return found


def _is_rates(row: list[str]) -> bool:
    return 2 * sum(bool(cell_rate(cell)) for cell in row) > sum(map(bool, row))


def _is_tags(row: list[str], least: int = 0) -> bool:
    """Whether a row holds only words: at least so many or, by default, one or two that repeat, like CAL and RAW."""
    words = [cell for cell in row if not is_missing(cell)]
    if _is_comment(row[0]) or any(is_number(cell) or is_stamp(cell) for cell in words):
        return False
    return len(words) >= least if least else len(set(words)) <= min(2, len(words) // 2)


def _padded(cells: list[str], width: int) -> tuple[str, ...]:
    return tuple(clean_text(cell) for cell in (cells + [""] * width)[:width])


def _sample(lines: list[str], start: int) -> dict[int, str]:
    sample, size = {}, 0
    filled = (k for k in range(start, len(lines)) if lines[k].strip() and not _SEPARATOR_HINT.match(lines[k]))
    for k in islice(filled, _SAMPLE_LINES):
        sample[k] = lines[k]
        size += len(lines[k])
        if size > _SAMPLE_CHARACTERS:
            break
    return sample


def _is_comment(text: str) -> bool:
    return text.startswith(COMMENT_STARTS) and not text.upper().startswith("#N/A")


def _find_separator(lines: list[str], options: ReadOptions) -> str:
    """The separator that leaves the most text inside numbers."""
    # Metadata may hold numbers between spaces, so the later lines decide.
    numbered = [line for line in lines if _DIGIT.search(line)]
    later = numbered[len(numbered) // 2 :]

    def score(separator: str) -> int:
        rows = (split_cells(line, separator) for line in later)
        cells = (cell for row in rows if len(row) > 1 or separator == _ONE_COLUMN for cell in row)
        return sum(len(cell.strip()) for cell in cells if is_number(cell) or is_stamp(cell))

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    if score(_ONE_COLUMN) <= scores[best]:
        return best
    if best != ",":
        return _ONE_COLUMN
    # 12,5 is one column or two: only the names can tell.
    if options.columns:
        return _ONE_COLUMN if len(options.columns) == 1 else best
    titles = [line for line in lines if not any(map(is_number, line.split(",")))]
    return _ONE_COLUMN if titles and not any("," in line for line in titles) else best


def _is_data(row: list[str], number_columns: list[int]) -> bool:
    if len(row) > 2 and row == ["", *map(str, range(len(row) - 1))]:  # pandas' default names
        return False
    return all(c < len(row) and (is_number(row[c]) or is_missing(row[c])) for c in number_columns)


def _is_units(row: list[str]) -> bool:
    if set(row) <= {"-", ""}:
        return True
    known = [
        bool(normalise_unit(cell))
        or is_foreign(cell)
        or cell.lower() in _NO_UNITS
        or cell[0] + cell[-1] in ("()", "[]")
        for cell in row
        if not is_missing(cell)
    ]
    return 2 * sum(known) >= max(1, len(known)) and not any(map(is_number, row))


def _find_header(above: dict[int, list[str]], filled: int) -> int:
    """The row that looks most like names for `filled` columns; of equals, the one nearest the data. -1 if none."""

    def merit(k: int) -> tuple[bool, ...]:
        row = above[k]
        full = sum(map(bool, row)) >= filled - (row[0] == "")
        words = not any(map(is_number, row)) and not all(map(is_missing, row))
        return full, words, not (_is_units(row) or _is_rates(row)), not _is_comment(row[0]), not _is_tags(row)

    # A lone cell above several columns is a title.
    candidates = [k for k in reversed(above) if sum(map(bool, above[k])) > 1 or merit(k)[0]]
    # `Rate: 1000` and `# Rate, 1000` above a table without a header are not names.
    candidates = [k for k in candidates if merit(k)[1] or not stated_rate([above[k]], [])]
    candidates = [k for k in candidates if len(above[k]) > 1 or not stated_rate([above[k]], [])]
    return max(candidates, key=merit, default=-1)
