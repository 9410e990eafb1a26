"""The sample clock behind a column of time stamps, which may be rounded, jittery or have gaps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emg_core.errors import EmgError
from emg_core.recording import MAX_RATE_HZ, Array

# Rounding makes odd steps recur. Fewer than this are taken for missing or repeated rows.
_RECURRING = 4
_RATE_TOLERANCE = 1e-3
_UNEVEN_RATE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Clock:
    rate_hz: float
    start_s: float
    positions: Array  # the sample number of each row, as floats: a wild stamp would overflow an integer


def fit_clock(stamps_s: Array, lines: Array, rate_hz: float | None, notes: list[str]) -> Clock:
    """The steady clock that gave these stamps. `rate_hz`, if the user gave one, must agree with it."""
    check_order(stamps_s, lines)
    start, times = float(stamps_s[0]), stamps_s - stamps_s[0]
    if len(times) == 1 and rate_hz:
        return Clock(rate_hz, start, np.zeros(1))
    if times[-1] < 1e-9:
        way_on = "skip it with --columns" + ("" if rate_hz else " and give --rate")
        raise EmgError(f"the time column never advances, so it gives no rate; {way_on}")
    noise = 4 * float(np.spacing(np.abs(stamps_s).max()))
    tick = _resolution(times, noise)
    _check_repeats(times, lines, tick, rate_hz)
    for positions in _placements(times, tick, rate_hz):
        period, spread = _fit_line(times, positions)
        # A fitted line is slightly off the true one, so rounded stamps stray a little over one tick from it.
        if spread <= 1.25 * tick + noise or spread <= 1e-3 * period:
            allowed = max(spread, min(tick, max(3 * spread, 1e-7))) + noise + 2e-12
            return Clock(_choose_rate(times, positions, period, allowed, rate_hz, _RATE_TOLERANCE), start, positions)
    positions = _place_uneven(times, tick, rate_hz)
    period, spread = _fit_line(times, positions)
    rate = _choose_rate(times, positions, period, 1.1 * spread, rate_hz, _UNEVEN_RATE_TOLERANCE)
    if spread * rate > 0.25:
        notes.append(f"the time stamps are uneven, by up to {spread * 1e3:.3g} ms; read as a steady {rate:g} Hz")
    return Clock(rate, start, positions)


def check_order(stamps: Array, lines: Array) -> None:
    bad = np.flatnonzero(~(np.abs(stamps) < 1e30))
    if len(bad):
        raise EmgError(f"line {lines[bad[0]]} has no usable time; fill it in or remove the line")
    back = np.flatnonzero(np.diff(stamps) < 0)
    if len(back):
        k = back[0]
        raise EmgError(
            f"line {lines[k + 1]}: time goes back from {stamps[k]:.15g} to {stamps[k + 1]:.15g} s; "
            "sort the rows, or split the file there"
        )


def _check_repeats(times: Array, lines: Array, tick: float, rate_hz: float | None) -> None:
    steps = np.diff(times)
    repeats = np.flatnonzero(steps == 0)
    rounding_explains = rate_hz is not None and rate_hz * tick > 1 + 1e-9
    if 0 < len(repeats) < min(_RECURRING, len(steps) / 4) and not rounding_explains:
        way_on = "skip the time with --columns" if rate_hz else "give --rate if the stamps are rounded"
        raise EmgError(f"line {lines[repeats[0] + 1]} repeats the time of the row before; remove it, or {way_on}")


def _resolution(times: Array, noise: float) -> float:
    """The power of ten that the stamps were rounded to, or 0."""
    for decimals in range(10):
        if all(np.abs(part - part.round(decimals)).max() <= noise for part in (times[:1000], times)):
            return 10.0**-decimals
    return 0.0


def _fit_line(times: Array, positions: Array) -> tuple[float, float]:
    """The period by least squares, and the range over which the stamps stray from it."""
    centred = positions - positions.mean()
    period = float(np.sum(centred * (times - times.mean())) / np.sum(centred * centred))
    return period, float(np.ptp(times - positions * period))


def _positions(advances: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(advances)])


def _usual_step(steps: Array) -> float:
    # The lower median is a step that occurs, even in a file of three rows.
    return float(np.partition(steps, (len(steps) - 1) // 2)[(len(steps) - 1) // 2])


def _placements(times: Array, tick: float, rate_hz: float | None) -> Iterator[Array]:
    """Guesses at each row's sample number, the likeliest first."""
    steps = np.diff(times)
    usual = _usual_step(steps)
    jumps = steps > max(1.5 * usual, usual + 1.5 * tick)
    # When a period is one tick, a step of two is either rounding or a missing row.
    doubled = ~jumps & (steps > 1.5 * usual)
    on_grid = steps.min() > 0 and (rate_hz is None or abs(rate_hz * usual - 1) < 1e-4)
    rare = doubled.sum() < max(min(_RECURRING, len(steps) / 5), 0.02 * len(steps))
    if on_grid and doubled.any() and (rate_hz or rare):
        yield _positions(np.maximum(1, np.rint(steps / usual)))
    if not steps[~jumps].any():
        return
    yield _place_runs(times, jumps)
    if on_grid:
        yield _positions(np.maximum(1, np.rint(steps / usual)))
    if 0 < usual < 3.5 * tick:
        yield _place_runs(times, steps > usual + tick / 2)
    if usual < 1.5 * tick and len(times) >= 100:
        yield _place_by_lag(times, tick, rate_hz)


def _place_runs(times: Array, jumps: Array) -> Array:
    """Fit one period to the runs between jumps, and size each gap from the offsets of whole runs."""
    run = _positions(jumps).astype(np.intp)
    rows, sizes = np.arange(len(times), dtype=float), np.bincount(run)
    mean_row, mean_time = np.bincount(run, rows) / sizes, np.bincount(run, times) / sizes
    centred = rows - mean_row[run]
    period = np.sum(centred * (times - mean_time[run])) / np.sum(centred * centred)
    missing = np.maximum(0, np.rint(np.diff(mean_time) / period - np.diff(mean_row)))
    positions: Array = rows + _positions(missing)[run]
    return positions


def _place_by_lag(times: Array, tick: float, rate_hz: float | None) -> Array:
    """Find gaps shorter than a tick: after one, the stamps lag further behind than rounding allows."""
    rows, reach = np.arange(len(times), dtype=float), min(len(times) // 5, 2000)
    span = _usual_step(times[reach:] - times[:-reach])
    if not span:
        return rows
    rate = rate_hz or max(1.0, round(reach / span, -1))
    lag = np.maximum.accumulate(times - rows / rate)
    # The early rows show how much lag comes from rounding alone.
    positions: Array = rows + np.maximum(0, np.ceil((lag - lag[reach // 2]) * rate - 1e-6))
    # A rate that is slightly off would fit too, with made-up gaps at even intervals.
    missing = np.flatnonzero(np.diff(positions) > 1)
    regular = len(missing) >= _RECURRING and np.ptp(np.diff(missing)) < 0.2 * np.diff(missing).mean()
    return rows if regular or np.ptp(times - positions / rate) > tick * (1 + 1e-6) else positions


def _place_uneven(times: Array, tick: float, rate_hz: float | None) -> Array:
    """Sample numbers for stamps that were taken by software, some time after each sample."""
    steps = np.diff(times)
    usual = _usual_step(steps)
    jumps = steps > max(1.5 * usual, usual + 1.5 * tick)
    mean = float(steps[~jumps].mean())
    if mean > 0 and jumps.mean() < 0.2 and np.mean(steps < mean / 2 - tick) < 0.1:
        positions = _place_runs(times, jumps)
        if positions[-1] + 1 - len(times) < 0.02 * len(times) or jumps.mean() < 0.02:
            return positions
    if rate_hz is None:
        raise EmgError(
            f"the time stamps are too uneven to give a rate (on average {len(steps) / times[-1]:.6g} rows a second); "
            "give the device's rate with --rate"
        )
    # Rows came in bursts: only a pause well beyond the usual ones is a gap.
    pauses = steps > 3 * max(float(np.quantile(steps, 0.99)), 1 / rate_hz)
    return _positions(np.where(pauses, np.rint(steps * rate_hz), 1))


def _choose_rate(
    times: Array, positions: Array, period: float, allowed: float, given: float | None, tolerance: float
) -> float:
    """The user's rate, or else the roundest one, from which the stamps stray no more than `allowed`."""

    def fits(rate: float) -> bool:
        return rate > 0 and float(np.ptp(times - positions / rate)) <= allowed

    if given and fits(given):
        return given
    measured = 1 / period
    digits = (round(measured, n - math.floor(math.log10(measured))) for n in range(14))
    rate = next((rate for rate in digits if abs(rate / measured - 1) < 0.05 and fits(rate)), measured)
    if given and abs(given / rate - 1) > tolerance:
        raise EmgError(
            f"--rate {given:g} contradicts the time column, which gives {rate:.8g} Hz; "
            "leave --rate out, or skip the column with --columns"
        )
    if rate > MAX_RATE_HZ:
        raise EmgError(f"the time column gives {rate:g} Hz, above the limit of {MAX_RATE_HZ:g}; check --time-unit")
    return given if given and tolerance == _UNEVEN_RATE_TOLERANCE else rate
