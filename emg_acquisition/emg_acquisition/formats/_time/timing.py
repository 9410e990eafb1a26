"""The clock of each column: from a time column, a stated rate and a counter, or the options."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emg_acquisition.formats._columns.roles import TIME, TIMESTAMP, Column, Role
from emg_acquisition.formats._text.stamps import stamp_seconds
from emg_acquisition.formats._time.clock import Clock, fit_clock
from emg_acquisition.formats._time.counters import counted_positions
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError
from emg_core.recording import MAX_RATE_HZ, Array
from emg_core.units import SECONDS

_SLOWEST_HZ, _FASTEST_HZ = 5.0, 50_000.0  # what EMG or its envelope can be sampled at
_ROUNDED_RATE = 3e-3  # a header's interval of 0.000488 s stands for 2048 Hz
_TIMED = (Role.EMG, Role.MOTION, Role.LABEL)


def same_rate(one: float, other: float) -> bool:
    return abs(one / other - 1) <= _ROUNDED_RATE


def settle_rate(stated: float | None, given: float | None) -> float | None:
    """The rate from the file and from --rate, which may only make it more exact."""
    if stated is not None and not 1e-3 < stated <= MAX_RATE_HZ:
        raise EmgError(f"the header's rate of {stated:g} Hz cannot be right; give one with --columns NAME@RATE")
    if stated and given and not same_rate(stated, given):
        raise EmgError(f"--rate {given:g} contradicts the header, which says {stated:g} Hz; leave it out")
    return given or stated


def find_clocks(
    columns: Sequence[Column], values: Sequence[Array], lines: Array, options: ReadOptions, notes: list[str]
) -> dict[int, Clock]:
    """The clock of each signal, by column. One with n positions places the column's first n cells."""
    timed = [k for k, column in enumerate(columns) if column.role in _TIMED]
    emg = [k for k in timed if columns[k].role is Role.EMG]
    times = _time_columns(columns, notes)
    if len(times) > 1:
        return {k: _own_clock(k, columns, values, times, lines, options, notes) for k in timed}
    lead = max(emg, key=lambda k: columns[k].rate_hz or options.rate_hz or 0)
    stated = columns[lead].rate_hz
    rate = stated or options.rate_hz
    apart = [k for k in timed if (other := columns[k].rate_hz) and not (rate and same_rate(other, rate))]
    count = max(len(values[k]) for k in emg if k == lead or k not in apart)
    # Where rates differ a row is not one instant, so the EMG may end before the table does.
    if not times and (apart or len({column.rate_hz for column in columns} - {None}) > 1):
        count = max(1, *(filled_length(values[k]) for k in emg if k == lead or k not in apart))
    main = _shared_clock(columns, values, times, lines[:count], columns[lead], options, notes)
    clocks = dict.fromkeys(timed, main)
    for k in timed:
        column, length = columns[k], filled_length(values[k])
        shift = column.start_s - columns[lead].start_s
        if k in apart and not (times and length > 0.9 * count):
            own_rate = settle_rate(column.rate_hz, None) or main.rate_hz
            clocks[k] = Clock(own_rate, main.start_s + shift, np.arange(max(1, length), dtype=float))
        elif shift or len(values[k]) < count:
            clocks[k] = Clock(main.rate_hz, main.start_s + shift, main.positions[: len(values[k])])
        elif not (times or stated) and column.numeric and 0 < length < min(0.9 * count, count - 10):
            raise EmgError(
                f"'{column.name}' ends on line {lines[length - 1]}, long before the others, so it may run at another "
                f"rate; give that as in --columns {column.name}@50, or skip it"
            )
    return clocks


def filled_length(cells: Array) -> int:
    filled = np.flatnonzero(~np.isnan(cells) if cells.dtype.kind == "f" else cells != "")
    return int(filled[-1]) + 1 if len(filled) else 0


def _time_columns(columns: Sequence[Column], notes: list[str]) -> list[int]:
    """The time columns in use: one for all, or one before each group of channels."""
    found = [k for k, column in enumerate(columns) if column.role is Role.TIME]
    best = [k for k in found if columns[k].name == TIME] or found[:1]
    best = [k for k in best if k - 1 not in best]
    if len(found) > len(best):
        notes.append(f"of several time columns, column {best[0] + 1} is used")
    return best


def _own_clock(
    k: int,
    columns: Sequence[Column],
    values: Sequence[Array],
    times: list[int],
    lines: Array,
    options: ReadOptions,
    notes: list[str],
) -> Clock:
    """Of column `k`, from the nearest of the time columns before it."""
    own = max((t for t in times if t < k), default=times[0])
    # Columns that end early are padded with empty cells or with zeros.
    stamps = values[own][: filled_length(np.where(values[own] == 0, np.nan, values[own]))]
    if len(stamps) < 2:
        raise EmgError(f"'{columns[k].name}' has no times; leave it out with --channels or --columns")
    given = options if columns[k].role is Role.EMG else replace(options, rate_hz=None)
    return _stamped_clock(columns[own], stamps, lines, columns[k].rate_hz, given, notes)


def _shared_clock(
    columns: Sequence[Column],
    values: Sequence[Array],
    times: list[int],
    lines: Array,
    lead: Column,
    options: ReadOptions,
    notes: list[str],
) -> Clock:
    counters = [(c.name, cells) for c, cells in zip(columns, values, strict=True) if c.role is Role.COUNTER]
    # A host's time stamps tell when rows arrived, so the device's own rate and count come first.
    if times and not (columns[times[0]].name == TIMESTAMP and lead.rate_hz and any(name for name, _ in counters)):
        return _stamped_clock(columns[times[0]], values[times[0]], lines, lead.rate_hz, options, notes)
    rate = settle_rate(lead.rate_hz, options.rate_hz)
    positions = counted_positions(counters, lines, notes)
    arrivals = None
    if times:
        arrivals = _in_seconds(columns[times[0]], values[times[0]], rate, options, [])
    elif clocks := [k for k, column in enumerate(columns) if column.role is Role.CLOCK]:
        arrivals = stamp_seconds(values[clocks[0]][: len(lines)])
        if (positions is None or not rate) and (clock := _steady_clock(arrivals, lines, rate, notes)):
            return clock
    if not rate:
        cause = "there is no time column" if arrivals is None else "the clock times are too uneven to give a rate"
        raise EmgError(f"{cause}; give the sampling rate in Hz with --rate")
    clock = Clock(float(rate), lead.start_s, np.arange(len(lines), dtype=float) if positions is None else positions)
    if arrivals is not None:
        _note_arrivals(arrivals, clock, lines, notes)
    return clock


def _steady_clock(arrivals: Array, lines: Array, rate: float | None, notes: list[str]) -> Clock | None:
    doubts: list[str] = []
    try:
        clock = fit_clock(arrivals, lines, rate, doubts)
    except EmgError:
        return None
    if _in_bursts(clock) or (doubts and not rate):
        return None
    notes += doubts
    return clock


def _in_bursts(clock: Clock) -> bool:
    """Whether the stamps fit only as a very high rate with gaps all along, as rows that arrive in packets do."""
    return bool(np.sum(np.diff(clock.positions) > 1) >= 5 and clock.positions[-1] > 2 * len(clock.positions))


def _note_arrivals(arrivals: Array, clock: Clock, lines: Array, notes: list[str]) -> None:
    span, expected = arrivals[-1] - arrivals[0], clock.positions[-1] / clock.rate_hz
    notes.append(f"the time stamps were taken as times of arrival, and the samples as a steady {clock.rate_hz:g} Hz")
    if abs(span - expected) > 0.1 + 0.02 * expected:
        notes.append(f"the stamps span {span:.4g} s but the samples {expected:.4g} s: rows are lost or the rate is off")
    late = np.nan_to_num(np.diff(arrivals) - np.diff(clock.positions) / clock.rate_hz)
    if len(late) and late.max() > max(0.25, 3 * np.quantile(late, 0.95)):
        notes.append(
            f"the stamps pause for {late.max():.3g} s before line {lines[late.argmax() + 1]}: rows may be lost"
        )


def _usual_step(steps: Array) -> float:
    """Pauses lengthen the mean step, and rounding the median one."""
    forward = steps[steps > 0]
    return min(float(np.median(forward)), float(forward.sum()) / len(steps)) if len(forward) else math.nan


def _possible_units(step: float) -> list[str]:
    """Those in which this step gives a rate that EMG can have. All of them, if the step is NaN."""
    return [
        name
        for name, size in SECONDS.items()
        if not (step * size * _SLOWEST_HZ > 1.001 or step * size * _FASTEST_HZ < 0.999)
    ]


def _in_seconds(column: Column, stamps: Array, stated: float | None, options: ReadOptions, notes: list[str]) -> Array:
    """The stamps in seconds. A unit that would give a rate that no EMG has is not believed."""
    steps = np.diff(stamps)
    step = _usual_step(steps)
    possible = _possible_units(step)
    unit, rate = column.unit or "s", stated or options.rate_hz
    if options.time_unit:
        if column.unit in possible and options.time_unit != column.unit:
            raise EmgError(f"--time-unit {options.time_unit} contradicts the file's {column.unit}; leave it out")
        return stamps / round(1 / SECONDS[options.time_unit])
    # Only one unit can agree with a known rate, or put a Unix time in this century.
    fitting = [name for name, size in SECONDS.items() if rate and 0.5 < step * size * rate < 5]
    dated = [name for name, size in SECONDS.items() if 1e9 < stamps[0] * size < 4e9 and name in possible]
    if unit in fitting or (unit in possible and (column.unit or not (fitting or dated))):
        return stamps / round(1 / SECONDS[unit])
    doubt = f"read as {unit}, the time column gives {1 / (step * SECONDS[unit]):.6g} Hz, which no EMG has"
    counts_samples = step == 1 and rate and not (fitting and same_rate(1 / SECONDS[fitting[0]], rate))
    if rate and (counts_samples or not possible) and (steps > 0).all():
        notes.append(f"{doubt}; its usual step is taken as one sample at {rate:g} Hz")
        return np.append(0, np.cumsum(np.maximum(1, np.rint(steps / np.median(steps))))) / rate
    if not (fitting or (possible and not column.unit)):
        raise EmgError(f"{doubt}; give its true unit with --time-unit, or the true rate with --rate")
    unit = (fitting or dated or possible)[0]
    if unit != "s" or column.unit:
        counted = "" if rate or step != 1 else ", or --rate if it counts samples"
        cause = doubt + ", so it" if column.unit else "the time column has no unit and"
        notes.append(f"{cause} was read as {unit}; see --time-unit{counted}")
    return stamps / round(1 / SECONDS[unit])


def _clock_at_stated_rate(seconds: Array, lines: Array, stated: float, notes: list[str]) -> Clock:
    try:
        clock = fit_clock(seconds, lines, settle_rate(stated, None), notes)
    except EmgError:
        clock = fit_clock(seconds, lines, None, notes)
    # Every other row missing throughout is no gap: the header and the stamps disagree.
    rate = clock.rate_hz / (max(1.0, float(np.median(np.diff(clock.positions)))) if len(seconds) > 1 else 1)
    if not same_rate(rate, stated):
        raise EmgError(
            f"the header says {stated:g} Hz, but the time column gives {rate:g} Hz; "
            f"choose that with --rate {rate:g}, or the header's by skipping the time with --columns"
        )
    return clock


def _stamped_clock(
    column: Column, stamps: Array, lines: Array, stated: float | None, options: ReadOptions, notes: list[str]
) -> Clock:
    seconds = _in_seconds(column, stamps, stated, options, notes)
    if stated and not options.rate_hz:
        return _clock_at_stated_rate(seconds, lines, stated, notes)
    try:
        clock = fit_clock(seconds, lines, options.rate_hz, notes)
    except EmgError as misfit:
        if not options.rate_hz or not str(misfit).startswith("--rate"):
            raise
        try:
            unaided = fit_clock(seconds, lines, None, [])
        except EmgError as error:
            raise EmgError(
                f"--rate {options.rate_hz:g} does not fit the uneven time stamps, which show "
                f"{(len(seconds) - 1) / (seconds[-1] - seconds[0]):.6g} rows a second; take a rate near that, "
                "or skip the time with --columns"
            ) from error
        if not _in_bursts(unaided):
            raise
        clock = Clock(options.rate_hz, float(seconds[0]), np.arange(len(seconds), dtype=float))
        _note_arrivals(seconds, clock, lines, notes)
    if not options.rate_hz and _in_bursts(clock):
        raise EmgError("the time stamps come in bursts, so they give no rate; give the device's rate with --rate")
    return clock
