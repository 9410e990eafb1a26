"""Named columns with units to a `Recording`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from emg_acquisition.errors import EmgError
from emg_acquisition.formats import limits
from emg_acquisition.formats.cells import clean_text
from emg_acquisition.formats.clock import Clock, fit_clock
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.formats.roles import GYRO_NAMES, Column, Role, find_channel
from emg_acquisition.formats.units import DEGREES, DEGREES_PER_SECOND, SECONDS
from emg_acquisition.recording import LABEL, NEUTRAL, VOLTS, Array, Recording, StreamInfo, true_runs

_TO_DEGREES = {**DEGREES, **DEGREES_PER_SECOND}
_SUSPICIOUS_RATE_HZ = 5.0
_Filled = list[tuple[Column, Array]]


def assemble(columns: Sequence[Column], values: Sequence[Array], lines: Array, options: ReadOptions) -> Recording:
    """The recording in these equally long columns. `lines` gives each row's place in the file, for errors."""
    notes: list[str] = []
    by_role: dict[Role, _Filled] = {role: [] for role in Role}
    for number, (column, cells) in enumerate(zip(columns, values, strict=True), 1):
        by_role[column.role].append((column, cells))
        if column.role is Role.COUNTER:
            notes.append(f"column {number} ({column.name or 'unnamed'}) is a row index and was skipped")
        elif column.role is Role.TEXT:
            notes.append(f"column {number} ({column.name}) holds text and was skipped; labels go in a column '{LABEL}'")
        elif column.role is Role.UNNAMED:
            _check_empty(number, cells, lines)
    clock = _find_clock(by_role, lines, options, notes)
    rows = _checked_rows(clock, lines, len(columns))
    channels = {column.name: (column, cells) for column, cells in by_role[Role.EMG]}
    names = tuple(find_channel(name, list(channels)) for name in options.channels) or tuple(channels)
    unit = _common_unit([channels[name][0] for name in names], options.unit, notes)
    emg = np.empty((rows[-1] + 1, len(names)), np.float32)
    for k, name in enumerate(names):
        column, cells = channels[name]
        own = column.unit or options.unit or unit
        emg[:, k] = _spread(cells, rows, 1.0 if own == unit else VOLTS[own] / VOLTS[unit], np.float32)
    targets = {column.name: _spread(cells, rows, _TO_DEGREES[column.unit]) for column, cells in by_role[Role.MOTION]}
    gyro = _take_gyro(targets, notes)
    for _, cells in by_role[Role.LABEL]:
        targets[LABEL] = _labels(cells, rows, lines)
    _note_missing(emg, names, rows, lines, notes)
    info = StreamInfo(clock.rate_hz, names, unit, options.signal)
    return Recording(info, emg, targets, gyro, clock.start_s, notes=tuple(notes))


def _check_empty(number: int, cells: Array, lines: Array) -> None:
    for line, cell in zip(lines, cells, strict=True):
        if str(cell).strip():
            raise EmgError(f"line {line}: column {number} has a value but no name; name or skip it with --columns")


def _find_clock(by_role: dict[Role, _Filled], lines: Array, options: ReadOptions, notes: list[str]) -> Clock:
    if not by_role[Role.TIME]:
        if options.rate_hz is None:
            raise EmgError("there is no time column; give the sampling rate in Hz with --rate")
        return Clock(float(options.rate_hz), 0.0, _counted_positions(by_role[Role.COUNTER], len(lines)))
    column, stamps = by_role[Role.TIME][0]
    if column.unit and options.time_unit not in ("", column.unit):
        raise EmgError(f"--time-unit {options.time_unit} contradicts the file's {column.unit}; leave it out")
    unit = column.unit or options.time_unit
    clock = fit_clock(stamps / round(1 / SECONDS[unit or "s"]), lines, options.rate_hz, notes)
    if not unit and clock.rate_hz < _SUSPICIOUS_RATE_HZ:
        notes.append(f"time in seconds gives only {clock.rate_hz:g} Hz; if it is in another unit, give --time-unit")
    return clock


def _counted_positions(counters: _Filled, count: int) -> Array:
    """Sample numbers without a time column: a counter that mostly goes up by one shows missing rows."""
    for _, cells in counters:
        try:
            numbers = cells.astype(float)
        except ValueError:
            continue
        if count > 1 and np.isfinite(numbers).all():
            steps = np.diff(numbers)
            if steps.min() == 1 and np.mean(steps == 1) >= 0.5 and not (steps % 1).any():
                return np.asarray(numbers - numbers[0])
    return np.arange(count, dtype=float)


def _checked_rows(clock: Clock, lines: Array, width: int) -> Array:
    if (clock.positions[-1] + 1 - len(lines)) * width > limits.MAX_FILLED_VALUES:
        steps = np.diff(clock.positions)
        k = int(steps.argmax())
        raise EmgError(
            f"line {lines[k + 1]}: time jumps by {steps[k] / clock.rate_hz:.6g} s, too much to keep as a gap; "
            "mend the line, or split the file there"
        )
    return clock.positions.astype(np.intp)


def _spread(cells: Array, rows: Array, scale: float, dtype: type = np.float64) -> Array:
    """The scaled values at their sample numbers, with NaN for all that is missing or infinite."""
    values: Array = np.full(rows[-1] + 1, np.nan, dtype)
    with np.errstate(over="ignore"):
        values[rows] = cells * scale
    values[np.isinf(values)] = np.nan
    return values


def _common_unit(channels: list[Column], given: str, notes: list[str]) -> str:
    stated = list(dict.fromkeys(column.unit for column in channels if column.unit))
    silent = [column.name for column in channels if not column.unit]
    if given and not silent and given not in stated:
        raise EmgError(f"--unit {given} contradicts the file's {', '.join(stated)}; leave it out")
    units = list(dict.fromkeys([given, *stated] if given else stated))
    if len(units) > 1:
        if not set(units) <= set(VOLTS):
            raise EmgError(f"the channels mix {' and '.join(units)}; keep those of one kind with --channels")
        if silent and not given:
            raise EmgError(f"the channels mix {' and '.join(units)}, and '{silent[0]}' has no unit; give its --unit")
        notes.append(f"channels in {', '.join(units[1:])} were converted to {units[0]}")
    if stated and silent and not given:
        notes.append(f"{', '.join(silent)}: no unit, taken as EMG in {units[0]}; leave out with --channels if not EMG")
    return units[0] if units else ""


def _take_gyro(targets: dict[str, Array], notes: list[str]) -> Array | None:
    axes = {name: targets.pop(name) for name in GYRO_NAMES if name in targets}
    if not axes:
        return None
    # Zero, not NaN: a one-axis gyroscope is whole, and NaN would mark every sample as missing.
    still = np.zeros_like(next(iter(axes.values())))
    if absent := [name for name in GYRO_NAMES if name not in axes]:
        notes.append(f"no {' or '.join(absent)} column: taken as 0")
    return np.column_stack([axes.get(name, still) for name in GYRO_NAMES])


def _labels(cells: Array, rows: Array, lines: Array) -> Array:
    codes: dict[str, int] = {"": 0}
    coded = np.zeros(rows[-1] + 1, np.int32)
    coded[rows] = [codes.setdefault(cell, len(codes)) for cell in cells]
    texts = [NEUTRAL if text.lower() == NEUTRAL else text for text in (clean_text(str(cell)) for cell in codes)]
    longest = max(texts, key=len)
    allowed = min(limits.MAX_LABEL_CHARACTERS, limits.MAX_LABEL_BYTES // (4 * len(coded)))
    if len(longest) > allowed:
        line = lines[np.argmax(coded[rows] == texts.index(longest))]
        raise EmgError(f"line {line}: the label is longer than {allowed} characters; shorten it")
    labels: Array = np.array(texts)[coded]
    return labels


def _note_missing(emg: Array, names: Sequence[str], rows: Array, lines: Array, notes: list[str]) -> None:
    missing: Array = np.isnan(emg)
    for name, empty in zip(names, np.asarray(missing.all(axis=0)), strict=True):
        if empty:
            raise EmgError(f"the channel '{name}' has no values; leave it out with --channels")
    gaps = np.flatnonzero(np.diff(rows) > 1)
    if len(gaps):
        notes.append(
            f"{len(emg) - len(rows)} missing row(s) in {len(gaps)} gap(s), the first before line "
            f"{lines[gaps[0] + 1]}, kept as NaN"
        )
    if runs := true_runs(np.asarray(missing.any(axis=1))[rows]):
        count = sum(stop - start for start, stop in runs)
        notes.append(f"{count} row(s) with a missing EMG value, the first on line {lines[runs[0][0]]}, kept as NaN")
