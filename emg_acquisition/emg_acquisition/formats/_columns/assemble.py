"""Named columns with units to a `Recording`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from emg_acquisition.formats._columns.assign import check_some_emg
from emg_acquisition.formats._columns.content import by_their_signals
from emg_acquisition.formats._columns.roles import GYRO_NAMES, Column, Role, find_channels, listed
from emg_acquisition.formats._columns.sensors import SensorColumns, first_device_rows
from emg_acquisition.formats._columns.watch import show
from emg_acquisition.formats._files import limits
from emg_acquisition.formats._second.unplaced import SecondOptions, unplaced
from emg_acquisition.formats._text.cells import clean_text
from emg_acquisition.formats._time.clock import Clock
from emg_acquisition.formats._time.resample import resample
from emg_acquisition.formats._time.timing import find_clocks, same_rate
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError
from emg_core.likeness import look_of
from emg_core.recording import LABEL, NEUTRAL, VOLTS, Array, Recording, StreamInfo, true_runs

_RAMP_ROWS = 50


def assemble(columns: Sequence[Column], values: Sequence[Array], lines: Array, options: ReadOptions) -> Recording:
    """The recording in these columns, on the EMG's clock. `lines` gives each row's place in the file, for errors."""
    if isinstance(options, SecondOptions):
        return unplaced(columns, values, lines)
    show(columns, values)
    check_some_emg(columns)
    count = first_device_rows(columns, values, len(lines))
    recording = _first_device(columns, [cells[:count] for cells in values], lines[:count], options)
    return SensorColumns(columns, values, lines, options).added_to(recording)


def _first_device(columns: Sequence[Column], values: Sequence[Array], lines: Array, options: ReadOptions) -> Recording:
    notes: list[str] = []
    _note_skipped(columns, values, lines, notes)
    clocks = find_clocks(columns, values, lines, options, notes)
    emg_columns = [k for k in clocks if columns[k].role is Role.EMG]
    _check_not_time(columns, [values[k] for k in emg_columns], columns[emg_columns[0]].name, options)
    looks = {k: look_of(values[k], clocks[k].rate_hz) for k in emg_columns}
    columns = by_their_signals(columns, looks, options, notes)
    show(columns, values)
    check_some_emg(columns, "name or signal")
    channels = _channels(columns, clocks, options, notes)
    main = max((clocks[k] for k in channels), key=lambda clock: clock.positions[-1])
    rows = _checked_rows(main, lines, len(columns))

    def placed(k: int, scale: float, dtype: type = np.float64) -> Array:
        own = rows if clocks[k] is main else _checked_rows(clocks[k], lines, len(columns))
        spread = _spread(values[k][: len(own)], own, scale, dtype)
        return spread if clocks[k] is main else resample(spread, clocks[k], main)

    names = tuple(columns[k].name for k in channels)
    unit = _common_unit([columns[k] for k in channels], options.unit, notes)
    emg = np.empty((rows[-1] + 1, len(names)), np.float32, order="F")
    for place, k in enumerate(channels):
        own_unit = columns[k].unit or options.unit or unit
        emg[:, place] = placed(k, 1.0 if own_unit == unit else VOLTS[own_unit] / VOLTS[unit], np.float32)
    motion = [k for k in clocks if columns[k].role is Role.MOTION]
    targets = {columns[k].name: placed(k, columns[k].scale) for k in motion}
    _note_targets(targets, [clocks[k].rate_hz for k in motion], main.rate_hz, rows, notes)
    gyro = _take_gyro(targets, notes)
    for k in (k for k in clocks if columns[k].role is Role.LABEL):
        own = _checked_rows(clocks[k], lines, len(columns))
        labels = _labels(values[k][: len(own)], own, lines)
        targets[LABEL] = labels if clocks[k] is main else resample(labels, clocks[k], main)
    _note_missing(emg, names, rows, lines, notes)
    _note_repeats(emg, main.rate_hz, notes)
    info = StreamInfo(main.rate_hz, names, unit, options.signal)
    return Recording(info, np.ascontiguousarray(emg), targets, gyro, main.start_s, notes=tuple(notes))


def _note_skipped(columns: Sequence[Column], values: Sequence[Array], lines: Array, notes: list[str]) -> None:
    for number, (column, cells) in enumerate(zip(columns, values, strict=True), 1):
        if column.role is Role.COUNTER:
            notes.append(f"column {number} ({column.name or 'unnamed'}) is a row index and was skipped")
        elif column.role is Role.TEXT:
            notes.append(f"column {number} ({column.name}) holds text and was skipped")
        elif column.role is Role.UNNAMED:
            _check_empty(number, cells, lines)


def _note_targets(
    targets: dict[str, Array], rates_hz: list[float], emg_hz: float, rows: Array, notes: list[str]
) -> None:
    for rate_hz in rates_hz:
        if not same_rate(rate_hz, emg_hz):
            notes.append(f"columns at {rate_hz:g} Hz were interpolated to the EMG's {emg_hz:g} Hz")
    if holed := [name for name, cells in targets.items() if np.isnan(cells[rows]).any()]:
        notes.append(f"{listed(holed)}: no value for some samples, kept as NaN")


def _channels(columns: Sequence[Column], clocks: dict[int, Clock], options: ReadOptions, notes: list[str]) -> list[int]:
    """The EMG columns, in the order wanted. Interpolating EMG would change its spectrum, so they share one rate."""
    found = {columns[k].name: k for k in clocks if columns[k].role is Role.EMG}
    channels = [found[name] for name in find_channels(options.channels, list(found)) or found]
    fastest = max(clocks[k].rate_hz for k in channels)
    slower = [k for k in channels if not same_rate(clocks[k].rate_hz, fastest)]
    if slower:
        names = listed([f"{columns[k].name} ({clocks[k].rate_hz:g} Hz)" for k in slower])
        if options.channels:
            raise EmgError(f"{names} cannot be read with channels at {fastest:g} Hz; name those of one rate")
        notes.append(f"slower than the other channels, so skipped: {names}; --channels can ask for them")
    return [k for k in channels if k not in slower]


def _check_not_time(columns: Sequence[Column], channels: list[Array], first: str, options: ReadOptions) -> None:
    """A time or an index under a name that is not known must not pass for a muscle."""
    if options.channels or options.columns or any(column.role is Role.TIME for column in columns):
        return
    rising = [len(cells) >= _RAMP_ROWS and bool((cells[1:] > cells[:-1]).all()) for cells in channels]
    if rising[0] and not all(rising):
        raise EmgError(f"'{first}' only ever rises, like a time or an index; name it 'time' or '-' with --columns")


def _check_empty(number: int, cells: Array, lines: Array) -> None:
    for line, cell in zip(lines, cells, strict=True):
        if str(cell).strip():
            raise EmgError(f"line {line}: column {number} has a value but no name; name or skip it with --columns")


def _checked_rows(clock: Clock, lines: Array, width: int) -> Array:
    if (clock.positions[-1] + 1 - len(clock.positions)) * width > limits.MAX_FILLED_VALUES:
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


def _note_repeats(emg: Array, rate_hz: float, notes: list[str]) -> None:
    """A logger that polls faster than its sensor sends writes each sample several times."""
    if len(emg) < _RAMP_ROWS:
        return
    same = emg[1:] == emg[:-1]
    share, by_chance = float(same.all(axis=1).mean()), float(same.mean(axis=0).prod())
    if 1 > share > max(0.02, min(0.4, 3 * by_chance)):
        notes.append(
            f"{share:.0%} of the rows only repeat the previous sample, so new values come at about "
            f"{rate_hz * (1 - share):.0f} Hz, not {rate_hz:g}; a model suits only a live signal that does the same"
        )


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
