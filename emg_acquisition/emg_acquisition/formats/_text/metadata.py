"""The rate and the unit, from the lines of free text above a table."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from emg_acquisition.formats._text.cells import is_number
from emg_core.units import EMG_UNITS, SECONDS, normalise_unit

_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d:/]|[.,]\d|[ \u00a0\u202f]\d{3}\b)"
_BETWEEN = r"(?:[\s_]*(?:in )?[(\[]?(?P<before>k?hz|sps|[mµμun]?s(?:ec\w*)?)[)\]]?)?[\s\"':=]*"
_FIELD = r"(?:^|[,;|#%{\t])\W*(?:(?:emg|analog|acquisition|recording|data)[\s_]*)?"
_SAMPLING = r"(?:sampl(?:e|ing)|scan)[\s_-]*"
_RATE_KEY = (
    rf"(?:{_SAMPLING}(?:rate|freq\w*?)|abtast(?:rate|frequenz)|frecuencia de muestreo|fr.quence d..chantillonnage"
    rf"|{_FIELD}(?:rate|frequency|freq|fs|sf|sr|srate|sfreq|sampling))"
)
_RATES = [
    re.compile(rf"{_RATE_KEY}{_BETWEEN}{_NUMBER}\s*(?P<after>k?hz)?", re.I),
    re.compile(rf"(?P<before>)(?<![\d.,]){_NUMBER}\s*(?P<after>samples\s*(?:/|per)\s*s|sps\b)", re.I),
    re.compile(rf"(?P<before>)(?:^\W*|sampled at ){_NUMBER}\s*(?P<after>k?hz)\W*$", re.I),
]
_INTERVALS = [
    re.compile(
        rf"(?:{_SAMPLING}(?:interval|period|time)|{_FIELD}(?:interval|dt|delta[\s_]?[tx]|time[\s_]?step))"
        rf"{_BETWEEN}{_NUMBER}\s*(?P<after>[a-zµμ]+)?",
        re.I,
    ),
    re.compile(rf"(?P<before>)(?<![\d.,]){_NUMBER}\s*(?P<after>[a-zµμ]+)\s*(?:/|per)\s*sample", re.I),
]
_OF_SOMETHING_ELSE = re.compile(r"\b(?:acc|gyr|imu|video|camera|force|marker|motion|kinemat|gonio)[^,;|\t\d]*$", re.I)
_UNIT = re.compile(
    rf"(?:{_FIELD}(?:(?:signal|y|amplitude|measure(?:ment)?)[\s_]*)?units?[\s\"':=]+|values (?:are )?in )(\w+)", re.I
)
_ANGLE_UNIT = re.compile(r"(?:\bin_?degrees\W+|^\W*angles are in )(yes|no|true|false|degrees|radians)\b", re.I)
_QUANTITY = re.compile(rf"{_NUMBER}\s*(k?hz|[mµu]?s)", re.I)
_LONGEST_LINE = 2000


def header_number(text: str) -> float:
    """A number with either decimal mark. Raises ValueError for anything else."""
    return float(text.replace(",", "."))


def rate_of_interval(seconds: float) -> float | None:
    """One over the interval, or the customary rate whose interval rounds to it: 0.000488 s stands for 2048 Hz."""
    if not 1e-30 < seconds < math.inf:
        return None
    rate, (_, digits, exponent) = 1 / seconds, Decimal(f"{seconds:.10g}").as_tuple()
    if len(digits) >= 3:  # a shorter interval, such as 0.003 s, is meant exactly
        for usual in (2.0 ** round(math.log2(rate)), round(rate / 500) * 500.0, min(round(rate, -2), 3000.0)):
            if usual and abs(1 / usual - seconds) <= 0.5001 * 10.0 ** int(exponent):
                return usual
    return float(f"{rate:.10g}")


def cell_rate(cell: str) -> float | None:
    """The rate that a cell such as `2148.1 Hz` or `0.5 ms` states."""
    match = _QUANTITY.fullmatch(cell.strip())
    return _rate(match["number"], match[2]) if match else None


def _rate(number: str, unit: str) -> float | None:
    if normalise_unit(unit) in SECONDS:
        return rate_of_interval(header_number(number) * SECONDS[normalise_unit(unit)])
    if unit.lower() == "khz":
        return header_number(number) * 1000
    # 1,000 and 2.000 may be thousands.
    return None if re.fullmatch(r"\d[.,]\d{3}", number) else header_number(number) or None


def _statements(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    for row in rows:
        yield "\t".join(cell for cell in row if cell)[:_LONGEST_LINE]
    for keys, values in pairwise(rows):  # a row of keys above a row of values
        if len(keys) == len(values) and not any(map(is_number, keys)) and sum(map(bool, keys)) > 1:
            yield from (f"{key}: {value}"[:_LONGEST_LINE] for key, value in zip(keys, values, strict=True) if key)


def stated_rate(rows: Sequence[Sequence[str]], notes: list[str]) -> float | None:
    """The sampling rate that these rows of cells state, unless they state several."""
    found: dict[float, bool] = {}
    for text in _statements(rows):
        for pattern in (*_RATES, *_INTERVALS):
            for match in pattern.finditer(text):
                unit, lead = match["before"] or match["after"] or "", text[: match.start("number")]
                if (pattern in _INTERVALS) != (normalise_unit(unit) in SECONDS) or _OF_SOMETHING_ELSE.search(lead):
                    continue
                if rate := _rate(match["number"], unit):
                    rate = next((known for known in found if abs(known / rate - 1) < 3e-3), rate)
                    found[rate] = found.get(rate, False) or "emg" in lead.lower()
    rates = [rate for rate, of_emg in found.items() if of_emg] or list(found)
    if len(rates) > 1:
        notes.append(f"the header states several rates ({', '.join(f'{rate:g}' for rate in rates)} Hz); none was used")
    return rates[0] if len(rates) == 1 else None


def stated_angle_unit(rows: Sequence[Sequence[str]]) -> str:
    """What OpenSim's `inDegrees` says, or the sentence that its older files have."""
    for text in _statements(rows):
        if match := _ANGLE_UNIT.search(text):
            return "deg" if match[1].lower() in ("yes", "true", "degrees") else "rad"
    return ""


def stated_unit(rows: Sequence[Sequence[str]]) -> str:
    """The one EMG unit that these rows of cells state, if any."""
    units = {normalise_unit(match[1]) for text in _statements(rows) for match in _UNIT.finditer(text)}
    units &= set(EMG_UNITS)
    return units.pop() if len(units) == 1 else ""
