"""The rule of `sensors`, for streams that arrive late, out of turn or not at all. Stamps are in ns."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from emg_core.clock_offset import ClockOffset
from emg_core.errors import EmgError
from emg_core.recording import Array, StreamInfo
from emg_core.units import SAME_MOMENT_S
from emg_features._motion import Motion, MotionStream, MotionWatch
from emg_features.front_end import FrontEnd
from emg_features.live import LiveFeatures, LiveRow
from emg_features.sensors import _stale_after_s

FIRST_DEVICE = "the first device"
_SAME_MOMENT_NS = round(SAME_MOMENT_S * 1e9)
_SLEW_NS = 1_000_000  # a sample clock may bring its next row forward by less than this
_CLOCK_S = 0.1  # stamps may lead by this much, as a sample clock settles
_SILENT_S = 0.25
_MOST_ROWS = 4096


class Arrival(NamedTuple):
    stamp: int  # of a reading, or of a block's first sample
    age_s: float  # of its newest sample, by this computer's ROS time
    now: float  # on a steady clock


class _Row(NamedTuple):
    stamp: int
    values: Array
    activity: float
    faults: list[str]


class _Track:
    """One further sensor's rows that the first device has not yet passed."""

    def __init__(self, name: str, part: FrontEnd | Motion) -> None:
        self.name, self.stale_s = name, _stale_after_s(part)
        self.problem = ""
        self.origin = "live"
        self._rows: deque[_Row] = deque(maxlen=_MOST_ROWS)
        self._nothing = _Row(0, np.zeros(len(part.names())), 0.0, [])
        self._newest = self._complete_to = -math.inf
        self._arrival = Arrival(0, 0.0, -math.inf)
        self._clock = ClockOffset()
        self._absent = True

    def arrived(self, arrival: Arrival, newest: int) -> None:
        if newest < self._newest - self.stale_s * 1e9:  # its clock went back
            self._rows.clear()
            self._complete_to = -math.inf
        self._arrival, self._newest = arrival, newest
        self._complete_to = max(self._complete_to, newest)
        self._clock.observe(arrival.age_s, arrival.now)

    def add(self, row: _Row, next_after_ns: int = 0) -> None:
        self._rows.append(row)
        self._complete_to = max(self._complete_to, row.stamp + next_after_ns)

    def is_awaited(self, stamp: int, waited_s: float) -> bool:
        """An absent sensor is not waited for, so that its fault reaches the bridge in time to be the reason."""
        if self._complete_to >= stamp - _SAME_MOMENT_NS:
            self._absent = False
            return False
        self._absent = waited_s > self.stale_s or (self._absent and stamp - self._newest > self.stale_s * 1e9)
        return not self._absent

    def at(self, stamp: int, now: float) -> tuple[_Row, str]:
        """Its newest row that is no later, and why that cannot be used, if so."""
        while len(self._rows) > 1 and self._rows[1].stamp <= stamp + _SAME_MOMENT_NS:
            self._rows.popleft()
        row = self._rows[0] if self._rows else self._nothing
        fresh = bool(self._rows) and -_SAME_MOMENT_NS <= stamp - row.stamp <= self.stale_s * 1e9 + _SAME_MOMENT_NS
        if now - self._arrival.now > max(_SILENT_S, self.stale_s):
            return row, "" if fresh and not self._absent else "no signal"
        ahead = self._arrival.age_s < -_CLOCK_S  # its old rows would pass for new ones
        if self.problem or (fresh and not self._absent and not ahead):
            return row, self.problem
        if offset := self._clock.beyond(self.stale_s / 2, _CLOCK_S / 2):
            return row, f"its clock is {offset}"
        return row, "stamped in the future" if ahead else "late" if self._absent else "samples were lost"


class LiveJoin:
    """Holds each row of the first device back until every other sensor has passed its stamp."""

    def __init__(self, front_end: FrontEnd) -> None:
        parts = front_end.sensors
        self._step_s = front_end.step_s
        self._tracks = {name: _Track(name, part) for name, part in parts.items()}
        self._devices = {name: LiveFeatures(part) for name, part in parts.items() if isinstance(part, FrontEnd)}
        self._motion = {
            name: (part.info.channels, MotionStream(part, _stale_after_s(part)), MotionWatch(part.info.channels))
            for name, part in parts.items()
            if isinstance(part, Motion)
        }
        self._waiting: deque[tuple[int, float, LiveRow, Any]] = deque()
        self._clock = ClockOffset()
        self._heard = self._repeated = -math.inf
        self._last: tuple[int, LiveRow, Any] | None = None
        self._segment = self._first_segment = 0
        self._broken = False

    def take_first(self, arrival: Arrival, rows: Sequence[tuple[int, LiveRow]], source: Any) -> None:
        """A block's rows, each with its stamp. `source` comes back with them."""
        self._heard = arrival.now
        self._clock.observe(arrival.age_s, arrival.now)
        self._waiting.extend((stamp, arrival.now, row, source) for stamp, row in rows)

    def take_block(self, name: str, arrival: Arrival, block: Any, info: StreamInfo, samples: Array) -> None:
        """`block` has the fields of an EmgBlock."""
        if not (device := self._devices.get(name)):
            return
        track, period_ns = self._tracks[name], 1e9 / info.rate_hz
        track.arrived(arrival, arrival.stamp + round((len(samples) - 1) * period_ns))
        try:
            rows = device.process(block.stream_id, info, block.first_index, samples, block.faults)
        except EmgError as error:
            track.problem = str(error)
            return
        track.problem, track.origin = "", block.origin
        for row in rows:
            stamp = arrival.stamp + round((row.sample_index - block.first_index) * period_ns)
            faults = [f"{name}/{fault}" for fault in row.faults]
            next_after_ns = round(device.front_end.step * period_ns) - _SLEW_NS
            track.add(_Row(stamp, row.values, row.activity, faults), next_after_ns)

    def take_reading(self, name: str, arrival: Arrival, axes: Mapping[str, float]) -> None:
        if name not in self._motion:
            return
        track, (wanted, stream, watch) = self._tracks[name], self._motion[name]
        track.arrived(arrival, arrival.stamp)
        lacking = [axis for axis in wanted if axis not in axes]
        track.problem = f"it gives no {', '.join(lacking)}" if lacking else ""
        if lacking or not np.isfinite(reading := np.array([[axes[axis] for axis in wanted]], np.float32)).all():
            return
        time = arrival.stamp % (1 << 50) * 1e-9  # a float of the whole stamp would blur the intervals
        fault = watch.fault(time, reading[0].tolist())
        values = stream.process(np.array([time]), reading)[0]
        track.add(_Row(arrival.stamp, values, 0.0, [f"{name}: {fault}"] if fault else []))

    def origin(self, first: str) -> str:
        """Live only if every device is."""
        return first if first != "live" else next((t.origin for t in self._tracks.values() if t.origin != first), first)

    def due(self, now: float) -> list[tuple[int, LiveRow, Any]]:
        """The joined rows that can go on now, each with its stamp and source."""
        rows: list[tuple[int, LiveRow, Any]] = []
        while self._waiting:
            stamp, since, row, source = self._waiting[0]
            if sum(track.is_awaited(stamp, now - since) for track in self._tracks.values()):
                return rows
            self._waiting.popleft()
            self._last = (stamp, self._joined(stamp, row, now), source)
            rows.append(self._last)
        if self._last and now - self._heard > _SILENT_S and now - self._repeated >= self._step_s:
            # Only to tell the bridge which device it is. The index rises, or the decoder would restart each time.
            stamp, row, source = self._last
            row = row._replace(sample_index=row.sample_index + 1, faults=[f"{FIRST_DEVICE}: no signal"])
            self._last, self._repeated, self._broken = (stamp, row, source), now, True
            rows.append(self._last)
        return rows

    def _joined(self, stamp: int, first: LiveRow, now: float) -> LiveRow:
        found = {name: track.at(stamp, now) for name, track in self._tracks.items()}
        unusable = [f"{name}: {why}" for name, (_, why) in found.items() if why]
        if unusable and (offset := self._clock.beyond(_CLOCK_S, _CLOCK_S)):
            unusable.insert(0, f"{FIRST_DEVICE}: its clock is {offset}")
        if first.segment != self._first_segment or (self._broken and not unusable):
            self._segment += 1
        self._first_segment, self._broken = first.segment, bool(unusable)
        rows: list[LiveRow | _Row] = [first, *(row for row, _ in found.values())]
        return LiveRow(
            first.sample_index,
            self._segment,
            np.concatenate([row.values for row in rows]),
            max(row.activity for row in rows),
            [*first.faults, *(fault for row, why in found.values() if not why for fault in row.faults), *unusable],
        )
