"""The columns of further devices and motion sensors to `Sensor`s."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emg_acquisition.formats._columns.roles import Column, Role
from emg_acquisition.formats._columns.sensor_titles import Feed
from emg_acquisition.formats._files import limits
from emg_acquisition.formats._time.clock import Clock, check_order, fit_clock
from emg_acquisition.formats._time.joining import motion_sensor, newest_at, with_sensors
from emg_acquisition.formats._time.timing import filled_length, find_clocks
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError
from emg_core.recording import MOTION_AXES, VOLTS, Array, Recording, Sensor, StreamInfo, finite_rows
from emg_core.units import SECONDS


def first_device_rows(columns: Sequence[Column], values: Sequence[Array], count: int) -> int:
    """A sensor with its own time may have more rows than the first device."""
    if not any(column.feed and not column.feed.channel for column in columns):
        return count
    own = (cells for column, cells in zip(columns, values, strict=True) if column.role in (Role.EMG, Role.TIME))
    return max(1, *map(filled_length, own))


@dataclass(frozen=True)
class SensorColumns:
    columns: Sequence[Column]
    values: Sequence[Array]
    lines: Array
    options: ReadOptions

    def added_to(self, recording: Recording) -> Recording:
        groups: dict[str, dict[int, Feed]] = defaultdict(dict)
        for k, column in enumerate(self.columns):
            if column.feed:
                groups[column.feed.sensor][k] = column.feed
        notes: list[str] = []
        found: dict[str, Sensor | None] = {}
        for name, feeds in groups.items():
            time = next((k for k, feed in feeds.items() if not feed.channel), None)
            channels = {k: feed for k, feed in feeds.items() if feed.channel}
            is_motion = all(feed.channel in MOTION_AXES for feed in channels.values())
            doubts: list[str] = []
            try:
                if is_motion:
                    found[name] = self._motion(channels, time, recording.start_s)
                else:
                    found[name] = self._device(channels, time, recording.start_s, doubts)
            except EmgError as error:
                if time is not None or not is_motion:
                    raise EmgError(f"the sensor '{name}': {error}") from error
                doubts.append(f"left out, as {error}")  # few who export these axes need them
            notes += [f"the sensor '{name}': {doubt}" for doubt in doubts]
        return with_sensors(replace(recording, notes=(*recording.notes, *notes)), found)

    def _seconds(self, time: int, channels: dict[int, Feed]) -> Array:
        """A sensor's own time column, as far as it has rows."""
        feed = self.columns[time].feed
        assert feed
        stamps = np.full(max(filled_length(self.values[k]) for k in (time, *channels)), np.nan)
        stamps[: len(self.values[time])] = self.values[time][: len(stamps)]
        return stamps / round(1 / SECONDS[feed.unit or self.options.time_unit or "s"])

    def _cells(self, k: int, count: int) -> Array:
        cells = self.values[k][:count]
        return np.pad(cells, (0, count - len(cells)), constant_values=np.nan)

    def _clocks(self, channels: dict[int, Feed]) -> dict[int, Clock]:
        """For columns without a time of their own: the clocks that a joint's angle would have in their place."""
        count = first_device_rows(self.columns, self.values, len(self.lines))
        columns = [
            replace(column, role=Role.MOTION if k in channels else Role.SKIPPED)
            if column.feed or column.role in (Role.MOTION, Role.LABEL)
            else column
            for k, column in enumerate(self.columns)
        ]
        return find_clocks(columns, [cells[:count] for cells in self.values], self.lines[:count], self.options, [])

    def _motion(self, channels: dict[int, Feed], time: int | None, start_s: float) -> Sensor | None:
        channels = {k: feed for k, feed in channels.items() if np.isfinite(self.values[k]).any()}
        if not channels:
            return None
        if time is not None:
            seconds = self._seconds(time, channels)
            axes = {feed.channel: self._cells(k, len(seconds)) * feed.scale for k, feed in channels.items()}
            came = finite_rows(np.column_stack(list(axes.values())))
            check_order(seconds[came], self.lines[: len(came)][came])
            return motion_sensor(axes, seconds - start_s)
        clocks = self._clocks(channels)
        times = {k: clocks[k].start_s - start_s + clocks[k].positions / clocks[k].rate_hz for k in channels}
        fastest = times[max(channels, key=lambda k: clocks[k].rate_hz)]
        axes = {
            feed.channel: newest_at(fastest, times[k], self._cells(k, len(times[k])) * feed.scale)
            for k, feed in channels.items()
        }
        return motion_sensor(axes, fastest)

    def _device(self, channels: dict[int, Feed], time: int | None, start_s: float, notes: list[str]) -> Sensor | None:
        stated = None if time is None else self.columns[time].feed
        if time is None:
            clock = self._clocks(channels)[next(iter(channels))]
        elif len(seconds := self._seconds(time, channels)) < 2:
            return None
        elif stated and stated.rate_hz:
            check_order(seconds, self.lines)
            clock = Clock(stated.rate_hz, seconds[0], np.arange(len(seconds), dtype=float))
            if len(jumps := np.flatnonzero(np.diff(seconds) * stated.rate_hz > 1.9)):
                notes.append(
                    f"time jumps before line {self.lines[jumps[0] + 1]}, but only an empty row is a lost sample"
                )
        else:
            clock = fit_clock(seconds, self.lines, None, notes)
        if (clock.positions[-1] + 1 - len(clock.positions)) * len(channels) > limits.MAX_FILLED_VALUES:
            raise EmgError("its time jumps by too much to keep as a gap; mend the line, or split the file there")
        rows = clock.positions.astype(np.intp)
        units = [feed.unit or self.options.unit for feed in channels.values()]
        if len(set(units)) > 1 and not set(units) <= set(VOLTS):
            raise EmgError("its channels must all be in volts, or all in one unit; see --columns and --unit")
        samples = np.full((rows[-1] + 1, len(channels)), np.nan, np.float32)
        for place, (k, unit) in enumerate(zip(channels, units, strict=True)):
            with np.errstate(over="ignore"):
                samples[rows, place] = self._cells(k, len(rows)) * (VOLTS.get(unit, 1) / VOLTS.get(units[0], 1))
        samples[np.isinf(samples)] = np.nan
        if lost := int((~finite_rows(samples)).sum()):
            notes.append(f"{lost} missing sample(s), kept as NaN")
        names = tuple(feed.channel for feed in channels.values())
        info = StreamInfo(clock.rate_hz, names, units[0], (stated.kind if stated else "") or self.options.signal)
        if stated and stated.rate_hz:
            return Sensor(info, samples, seconds - start_s)
        return Sensor(info, samples, clock.start_s - start_s + np.arange(len(samples)) / clock.rate_hz)
