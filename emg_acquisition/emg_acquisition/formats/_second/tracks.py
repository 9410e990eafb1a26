"""A second file's columns as readings with their times."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import numpy as np

from emg_acquisition.formats._columns.angles import angle_hint
from emg_acquisition.formats._columns.labels import LIKELY_LABELS
from emg_acquisition.formats._columns.roles import GYRO_NAMES, TIME, Column, Role, key_of, listed
from emg_acquisition.formats._columns.signals import label_texts
from emg_acquisition.formats._files import limits
from emg_acquisition.formats._second.unplaced import Unplaced
from emg_acquisition.formats._text.cells import clean_text, is_number
from emg_acquisition.formats._text.metadata import header_number
from emg_acquisition.formats._text.stamps import stamp_seconds
from emg_acquisition.formats._time.clock import check_order
from emg_acquisition.formats._time.counters import counted_positions
from emg_acquisition.formats._time.joining import newest_at
from emg_acquisition.formats._time.timing import filled_length, same_rate
from emg_acquisition.formats.options import ReadOptions, WithFile
from emg_acquisition.formats.source import Source
from emg_core.errors import EmgError
from emg_core.likeness import Look, look_of
from emg_core.recording import LABEL, MOTION_AXES, NEUTRAL, Array, Recording
from emg_core.units import SECONDS

_STARTS = re.compile(r"(?:t(?:ime)?_?)?(?:start|onset|begin|from)(?:_?time)?(?:_(s|ms))?")
_ENDS = re.compile(r"(?:t(?:ime)?_?)?(?:end|stop|offset|to|(dur(?:ation)?))(?:_?time)?(?:_(?:s|ms))?")
_SIGNALS = (Role.EMG, Role.OTHER, Role.TEXT)
_MOST_CLASSES = 100


@dataclass(frozen=True)
class Track:
    times: Array
    values: Array
    ends: Array | None = None  # of labels that are events and not readings


@dataclass(frozen=True)
class Second:
    file: WithFile
    tracks: dict[str, Track]  # by target or gyroscope axis
    sensors: dict[str, Track]  # with a column for each of MOTION_AXES
    span: tuple[float, float]  # from its first reading to the end of its last
    counts: str  # what the times count: "s", "rows", or "" for a unit that is not stated
    has_clock: bool  # its times may be those of the EMG, where otherwise they just start at 0
    notes: list[str]
    looks: dict[str, Look] = field(default_factory=dict)  # of the columns that are not read
    rest: ReadOptions = field(default_factory=ReadOptions)
    lacking: str = ""  # why an --angle or the --label-column is not in this file

    @property
    def is_events(self) -> bool:
        return list(self.tracks) == [LABEL] and self.tracks[LABEL].ends is not None and not self.sensors


def second_of(file: WithFile, read: Recording, source: Source) -> Second:
    if not isinstance(read, Unplaced):
        return _of_recording(file, read)
    notes = [note for note in (*source.notes, *read.notes) if "EMG" not in note]
    return _Table(file, read, notes).second(source.options.label_column)


def _of_recording(file: WithFile, recording: Recording) -> Second:
    times = recording.times(np.arange(len(recording)))
    targets = dict(recording.targets)
    if recording.gyro_dps is not None:
        targets.update(zip(GYRO_NAMES, recording.gyro_dps.T, strict=True))
    if not len(times):
        raise EmgError("it holds no samples; record it again")
    tracks = {name: Track(times, values) for name, values in targets.items()}
    looks = {recording.info.channels[0]: look_of(recording.emg[:, 0], recording.info.rate_hz)}
    span = (recording.start_s, recording.start_s + recording.duration_s)
    return Second(file, tracks, _motion_of(recording), span, "s", bool(recording.start_s), [], looks)


def _motion_of(recording: Recording) -> dict[str, Track]:
    return {
        name: _motion(recording.start_s + sensor.times, dict(zip(sensor.info.channels, sensor.samples.T, strict=True)))
        for name, sensor in recording.sensors.items()
        if sensor.is_motion
    }


def _motion(times: Array, axes: dict[str, Array]) -> Track:
    return Track(times, np.column_stack([axes.get(axis, np.full(len(times), np.nan)) for axis in MOTION_AXES]))


class _Table:
    def __init__(self, file: WithFile, read: Unplaced, notes: list[str]) -> None:
        self._file, self._read, self._notes = file, read, notes
        self._columns, self._values, self._lines = list(read.columns), list(read.values), np.asarray(read.lines)
        self._end = self._mark_intervals()
        times = self._having(Role.TIME)
        best = [k for k in times if self._columns[k].name == TIME] or times[:1]
        self._times = [k for k in best if k - 1 not in best]
        self._clocks = self._having(Role.CLOCK)
        rated = file.rate_hz or any(column.rate_hz for column in self._columns)
        if self._times:
            self._counts = "s" if all(self._columns[k].unit for k in self._times) else ""
        else:
            self._counts = "s" if rated or self._clocks else "rows"

    def second(self, label_column: str) -> Second:
        self._find_labels(label_column)
        tracks: dict[str, Track] = {}
        for k in self._having(Role.MOTION, Role.LABEL):
            column = self._columns[k]
            if column.name in tracks:
                raise EmgError(f"two columns stand for '{column.name}'; rename or skip one with --columns")
            tracks[column.name] = self._labels(k) if column.role is Role.LABEL else self._numbers(k)
        sensors = {**self._sensors(), **_motion_of(self._read)}
        unused = [k for k in self._having(*_SIGNALS) if not self._columns[k].feed]
        named = [self._columns[k].title or self._columns[k].name for k in self._having(Role.MOTION)]
        self._notes += filter(None, [angle_hint([*named, *(self._columns[k].name for k in unused)], tracks)])
        if names := listed([self._columns[k].name for k in unused]):
            self._notes.append(f"not read: {names}; see --angle, --label-column and --columns")
        elif not (tracks or sensors):
            raise EmgError("it holds no angle, torque, motion sensor or label; name its columns with --columns")
        spans = [_span(track) for track in [*tracks.values(), *sensors.values()] or [self._track(unused[0])]]
        span = (min(first for first, _ in spans), max(end for _, end in spans))
        numeric = [k for k in unused if self._values[k].dtype.kind in "iuf"]
        looks = {self._columns[k].name: look_of(self._values[k], 1.0) for k in numeric}  # from row to row
        has_clock = bool(self._times) or any(column.start_s for column in self._columns)
        return Second(self._file, tracks, sensors, span, self._counts, has_clock, self._notes, looks)

    def _having(self, *roles: Role) -> list[int]:
        return [k for k, column in enumerate(self._columns) if column.role in roles]

    def _mark_intervals(self) -> int | None:
        """In a table of events the start is the time. Returns the column of their ends or durations."""
        named = {k: key_of(self._columns[k].name) for k in self._having(Role.EMG, Role.OTHER)}
        start = next((k for k, name in named.items() if _STARTS.fullmatch(name)), None)
        if start is not None and not self._having(Role.TIME):
            unit = self._columns[start].unit or named[start].rpartition("_")[2]
            self._columns[start] = Column(Role.TIME, TIME, unit if unit in SECONDS else "")
            self._values[start] = _floats(self._values[start])
        timed = self._having(Role.TIME)
        if len(timed) == 2 and timed[1] == timed[0] + 1 and _ENDS.match(key_of(self._columns[timed[1]].title)):
            return timed[1]  # `start time (s)` and `end time (s)` are both times by their names
        end = next((k for k, name in named.items() if _ENDS.fullmatch(name)), None)
        if end is None or not timed:
            return None
        self._values[end] = _floats(self._values[end]) + ("dur" in named[end]) * self._values[timed[0]]
        self._columns[end] = replace(self._columns[end], role=Role.SKIPPED)
        return end

    def _find_labels(self, asked: str) -> None:
        """A file that is joined for its one column of classes need not call that `label`."""
        if labels := self._having(Role.LABEL):
            if asked.isdecimal() and not self._is_classes(labels[0]):
                raise EmgError(f"column {asked} holds no classes")
            return
        free = [k for k in self._having(*_SIGNALS) if not self._columns[k].feed]
        if self._having(Role.MOTION) or any(column.feed for column in self._columns):
            return
        likely = [k for k in free if LIKELY_LABELS.fullmatch(key_of(self._columns[k].name))] or free
        if len(likely) == 1 and self._is_classes(likely[0]):
            self._notes.append(f"'{self._columns[likely[0]].name}' holds classes, and was taken for the labels")
            self._columns[likely[0]] = replace(self._columns[likely[0]], role=Role.LABEL, name=LABEL)

    def _is_classes(self, k: int) -> bool:
        """Few words, or few whole numbers that jump; an angle in whole degrees creeps."""
        cells = self._values[k]
        found = set(label_texts(cells).tolist()) - {""}
        if not 0 < len(found) <= _MOST_CLASSES:
            return False
        if not all(is_number(str(text)) for text in found):
            return True
        numbers = _floats(cells)
        steps = np.abs(np.diff(numbers[np.isfinite(numbers)]))
        creeps = len(found) > 12 and np.mean(steps[steps > 0] <= 3) > 0.9
        lasting = len(cells) < 200 or np.mean(steps > 0) < 0.2
        return not np.nan_to_num(numbers % 1).any() and not creeps and bool(lasting)

    def _track(self, k: int) -> Track:
        column, cells = self._columns[k], self._values[k]
        if self._times:
            own = max((t for t in self._times if t < k), default=self._times[0])
            times = self._values[own]
            # Columns that end early are padded with empty cells or with zeros.
            times = times[: max(1, filled_length(np.where(times == 0, np.nan, times)))]
            times = times / round(1 / SECONDS[self._columns[own].unit or "s"])
            if len(cells) != len(self._values[own]):
                raise EmgError(f"'{column.name}' has {len(cells)} values for {len(times)} times; choose with --part")
        elif self._clocks and not (column.rate_hz or self._file.rate_hz):
            times = stamp_seconds(self._values[self._clocks[0]])
        else:
            given = self._file.rate_hz
            if given and column.rate_hz and not same_rate(given, column.rate_hz):
                raise EmgError(f"--rate {given:g} contradicts the file's {column.rate_hz:g} Hz; leave it out")
            rate_hz = given or column.rate_hz or max(other.rate_hz or 0 for other in self._columns) or 1.0
            counters = [(self._columns[c].name, self._values[c]) for c in self._having(Role.COUNTER)]
            rows = counted_positions(counters, self._lines[: len(cells)], self._notes)
            times = column.start_s + (np.arange(len(cells)) if rows is None else rows) / rate_hz
        if not len(times):
            raise EmgError("it holds no rows; export it again")
        check_order(times, self._lines)
        return Track(times, cells[: len(times)])

    def _numbers(self, k: int) -> Track:
        track = self._track(k)
        values = track.values * self._columns[k].scale
        filled = np.flatnonzero(np.isfinite(values))
        if len(filled) > 2 and np.median(np.diff(filled)) > 1:  # a slower sensor, in a log of several
            return Track(track.times[filled], values[filled])
        return Track(track.times, np.where(np.isfinite(values), values, np.nan))

    def _labels(self, k: int) -> Track:
        track = self._track(k)
        codes: dict[str, int] = {}
        coded = np.array([codes.setdefault(cell, len(codes)) for cell in label_texts(track.values).tolist()])
        texts = [NEUTRAL if text.lower() == NEUTRAL else text for text in (clean_text(str(cell)) for cell in codes)]
        if max(map(len, texts)) > limits.MAX_LABEL_CHARACTERS:
            raise EmgError(f"a label is longer than {limits.MAX_LABEL_CHARACTERS} characters; shorten it")
        ends = None
        if self._end is not None:
            ends = self._values[self._end][: len(coded)] / round(1 / SECONDS[self._columns[self._times[0]].unit or "s"])
            ends = np.where(ends > track.times, ends, np.inf)
        elif (self._times or self._clocks) and (len(coded) < 2 or np.mean(np.diff(coded) != 0) > 0.5):
            ends = np.full(len(coded), np.inf)
            self._notes.append("its labels are events, and each lasts until the next")
        return Track(track.times, np.array(texts)[coded], ends)

    def _sensors(self) -> dict[str, Track]:
        found: dict[str, dict[str, Track]] = {}
        for k, column in enumerate(self._columns):
            if column.feed and column.feed.channel in MOTION_AXES:
                track = self._track(k)
                axis = Track(track.times, track.values * column.feed.scale)
                found.setdefault(column.feed.sensor, {})[column.feed.channel] = axis
        sensors = {}
        for name, axes in found.items():
            times = max((track.times for track in axes.values()), key=len)
            sensors[name] = _motion(times, {axis: newest_at(times, t.times, t.values) for axis, t in axes.items()})
        return sensors


def _floats(cells: Array) -> Array:
    if cells.dtype.kind in "biuf":
        return cells.astype(float)
    return np.array([header_number(text) if is_number(text) else np.nan for text in map(str, cells)])


def _span(track: Track) -> tuple[float, float]:
    if track.ends is not None:
        return float(track.times[0]), float(max([track.times[-1], *track.ends[np.isfinite(track.ends)]]))
    step = np.median(np.diff(track.times)) if len(track.times) > 1 else 1.0
    return float(track.times[0]), float(track.times[-1] + step)
