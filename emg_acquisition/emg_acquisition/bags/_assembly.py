"""One namespace's messages, put together on the EMG's sample clock."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from emg_acquisition.formats._time.joining import at_samples
from emg_core.errors import EmgError
from emg_core.gaps import longest_bridged
from emg_core.recording import LABEL, Array, Recording, StreamInfo, finite_rows, true_runs
from emg_core.ros import topics
from emg_core.targets import joint_degrees, joint_torques

MAX_VALUES = 1 << 30
_LONGEST_PAUSE_S = 10.0
_MOMENT_NS = 10_000_000  # stamps of the same moment, taken twice, are this close

Series = list[tuple[float, float]]  # (place in samples, value)


class Assembly:
    def __init__(self) -> None:
        self.info: StreamInfo | None = None
        self._blocks: list[tuple[int, Array]] = []
        self._stamps: list[tuple[int, int]] = []  # of each block's first new sample, with the block's arrival
        self._end = self._offset = self._restarts = self._repeated = 0
        self._stream_id = -1
        self._anchor = (0, 0)  # the newest block's place and stamp
        self._start_s = 0.0
        self._waiting: list[tuple[str, Any]] = []
        self._reference: dict[str, Series] = defaultdict(list)
        self._cued_target: dict[str, Series] = defaultdict(list)
        self._gyro: list[Series] = [[], [], []]
        self._labels: dict[bool, list[tuple[float, str]]] = {True: [], False: []}  # by `from_source`
        self._cue_places: dict[int, float] = {}  # by moment
        self._discarded: list[tuple[float, float]] = []

    def add(self, topic: str, message: Any, arrival: int) -> None:
        """Others are placed by the block that follows them, which stays right when the clock jumps.

        `arrival` is the message's number in the bag.
        """
        if topic == topics.RAW:
            self._add_block(message, arrival)
            self._place_waiting()
        else:
            self._waiting.append((topic, message))

    def _add_block(self, block: Any, arrival: int) -> None:
        info = StreamInfo(block.rate_hz, tuple(block.channels), block.unit, block.kind)
        if len(block.samples) % len(info.channels):
            raise EmgError(f"a block of {len(block.samples)} values does not divide into {len(info.channels)} channels")
        samples, stamp = block.samples.reshape(-1, len(info.channels)), nanoseconds(block)
        if self.info is None:
            self.info, self._offset, self._start_s = info, -block.first_index, block.first_index / info.rate_hz
        elif info != self.info:
            raise EmgError(
                f"the rate, channels or unit change {self._end / self.info.rate_hz:.1f} s in; split the bag there"
            )
        elif block.stream_id != self._stream_id or self._end - block.first_index - self._offset > info.rate_hz:
            shortest = longest_bridged(info.rate_hz) + 1  # a restart breaks the signal, as it did live
            pause = min(max(round(self._place(stamp)) - self._end, shortest), round(_LONGEST_PAUSE_S * info.rate_hz))
            self._offset, self._restarts = self._end + pause - block.first_index, self._restarts + 1
        place, self._stream_id = block.first_index + self._offset, block.stream_id
        self._anchor = (place, stamp)
        seen = min(max(self._end - place, 0), len(samples))
        self._repeated += seen
        self._blocks.append((place + seen, samples[seen:]))
        self._stamps.append((stamp + round(seen * 1e9 / info.rate_hz), arrival))
        self._end = max(self._end, place + len(samples))
        if self._end * len(info.channels) > MAX_VALUES:
            raise EmgError(f"it spans more than {MAX_VALUES} values, gaps included; split the bag")

    def stamped_samples(self) -> tuple[Array, Array, Array]:
        """Of each sample that came: its row, its stamp in ns, and its block's arrival."""
        assert self.info
        sizes = np.array([len(samples) for _, samples in self._blocks])
        within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        stamps, arrivals = np.repeat(np.array(self._stamps, np.int64), sizes, axis=0).T
        rows = np.repeat([place for place, _ in self._blocks], sizes) + within
        return rows, stamps + np.rint(within * 1e9 / self.info.rate_hz).astype(np.int64), arrivals

    def _place(self, stamp: int) -> float:
        assert self.info
        return round(self._anchor[0] + (stamp - self._anchor[1]) * 1e-9 * self.info.rate_hz, 3)

    def _place_waiting(self) -> None:
        assert self.info
        for topic, message in self._waiting:
            stamp = nanoseconds(message)
            place = self._place(stamp)
            if topic == topics.IMU:
                turning = message.angular_velocity
                for series, value in zip(self._gyro, (turning.x, turning.y, turning.z), strict=True):
                    series.append((place, math.degrees(value)))
            elif topic == topics.REFERENCE:
                motion = joint_degrees(message.name, message.position, message.velocity)
                for name, value in {**motion, **joint_torques(message.name, message.effort)}.items():
                    self._reference[name].append((place, value))
            elif message.discard_s > 0:
                self._discard(stamp, place, message.discard_s)
            elif message.joints:
                for name, value in joint_degrees(message.joints, message.position, []).items():
                    self._cued_target[name].append((place, value))
            else:
                self._labels[message.from_source].append((place, message.label))
                self._cue_places[stamp // _MOMENT_NS] = place
        self._waiting = []

    def _discard(self, stamp: int, stop: float, seconds: float) -> None:
        """Out to the cues that began and ended it: the sample clock may have been corrected since they were placed."""
        assert self.info
        start = stop - seconds * self.info.rate_hz
        began = stamp - round(min(seconds * 1e9, stamp))
        self._discarded.append((min([start, *self._cues_at(began)]), max([stop, *self._cues_at(stamp)])))

    def _cues_at(self, stamp: int) -> list[float]:
        moment = stamp // _MOMENT_NS
        return [self._cue_places[near] for near in (moment - 1, moment, moment + 1) if near in self._cue_places]

    def recording(self) -> Recording:
        assert self.info
        self._place_waiting()
        emg = np.full((self._end, len(self.info.channels)), np.nan, np.float32)
        for place, samples in self._blocks:
            emg[place : place + len(samples)] = samples
        gyro = np.column_stack([self._resampled(axis) for axis in self._gyro]) if self._gyro[0] else None
        # What the limb did is better than what it was asked to do.
        measured = self._reference or ({} if gyro is not None else self._cued_target)
        targets = {name: self._resampled(series) for name, series in measured.items()}
        cues = self._labels[False] or self._labels[True]  # a guided run overrules the source's own labels
        if any(label for _, label in cues):
            places, labels = zip(*sorted(cues, key=lambda cue: cue[0]), strict=True)
            targets[LABEL] = np.array(["", *labels])[np.searchsorted(places, np.arange(self._end), side="right")]
        for start, stop in self._discarded:
            rows = slice(max(math.floor(start), 0), max(math.ceil(stop), 0))
            for name, values in [*targets.items(), *([] if gyro is None else [("", gyro)])]:
                values[rows] = "" if name == LABEL else np.nan
        recording = Recording(self.info, emg, targets, gyro, self._start_s)
        return replace(recording, notes=tuple(self._notes(emg, measured is self._cued_target and bool(measured))))

    def _resampled(self, series: Series) -> Array:
        assert self.info
        places, values = np.array(sorted(series, key=lambda reading: reading[0])).T
        return at_samples(places, values, self._end, self.info.rate_hz)

    def _notes(self, emg: Array, from_cues: bool) -> list[str]:
        assert self.info
        gaps = true_runs(~finite_rows(emg))
        notes = []
        if gaps:
            missing, first_s = sum(stop - start for start, stop in gaps), gaps[0][0] / self.info.rate_hz
            notes.append(f"{missing} samples are missing in {len(gaps)} gap(s), the first {first_s:.3f} s in")
        if self._restarts:
            notes.append(f"the signal restarted {self._restarts} time(s); a pause is kept up to {_LONGEST_PAUSE_S:g} s")
        if self._repeated:
            notes.append(f"{self._repeated} repeated samples were left out")
        if from_cues:
            notes.append("the joint's angle is the cued target, not a measurement")
        return notes


def nanoseconds(message: Any) -> int:
    return message.header.stamp.sec * 1_000_000_000 + message.header.stamp.nanosec
