"""A bag that other nodes wrote: a numeric array topic as the EMG, with the joints and motion sensors beside it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from emg_acquisition.bags._arrivals import nominal_rate, sample_clock
from emg_acquisition.bags._foreign_topics import Topics, absolute
from emg_acquisition.bags._joints import Joint
from emg_acquisition.bags._playing import playing_warning
from emg_acquisition.bags._sensors import TO_MOTION_UNITS
from emg_acquisition.bags._storage import Storage
from emg_acquisition.formats._columns.angles import Angle, NoSuchAngle, angle_hint, wanted_angles
from emg_acquisition.formats._columns.roles import GYRO_NAMES, SKIP, Heading, Role, listed
from emg_acquisition.formats._columns.sensor_titles import is_sensor_name
from emg_acquisition.formats._columns.signals import Signal, label_texts, read_signals
from emg_acquisition.formats._files.limits import MAX_FILLED_VALUES
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats._time.joining import (
    at_samples,
    labels_at_samples,
    motion_sensor,
    on_sample_clock,
    with_sensors,
)
from emg_acquisition.formats.source import Source
from emg_core.errors import EmgError, unknown_name
from emg_core.recording import MAX_RATE_HZ, MOTION_AXES, Array, Recording, Sensor
from emg_core.targets import SPEED, TORQUE

_RATE_TOLERANCE = 0.05
_MOST_JOINTS = 16  # that are read unasked
_BESIDE_HZ = 1000.0  # the clock of a bag that is joined with --with


def read_foreign(source: Source, storage: Storage) -> Recording:
    options, is_second = source.options, isinstance(source.options, SecondOptions)
    angles = wanted_angles(options)
    named = [options.label_column, *(angle.name for angle in angles)]
    topics = Topics(source, storage, "" if is_second else options.part, len(options.columns), list(filter(None, named)))
    rest = {topic: kind for topic, kind in storage.topics.items() if absolute(topic) != topics.emg_topic}
    source.notes += filter(None, [playing_warning(rest, {})])
    take = _Take(topics, source)
    signals = take.beside_nothing() if is_second else take.emg(storage)
    signals += take.joints(angles) + take.labels()
    gyro = [angle for angle in angles if absolute(angle.name) in topics.imus]
    signals += take.gyroscope([absolute(angle.name) for angle in gyro])
    others = {key: name for (key, name), angle in zip(options.angles.items(), angles, strict=True) if angle not in gyro}
    source.options = replace(options, columns=(), rate_hz=None, angles=others)
    recording = read_signals(source, signals)
    if is_second:
        sensors = {name: sensor for name, sensor in take.sensors().items() if sensor}
        return replace(recording, start_s=take.start_s, sensors=sensors)
    return with_sensors(recording, take.sensors())


class _Take:
    def __init__(self, topics: Topics, source: Source) -> None:
        self._topics, self._options, self._notes = topics, source.options, source.notes
        self._seconds = {topic: topics.seconds(topic, self._notes) for topic in topics.beside()}
        self._rate_hz, self._sample_s = _BESIDE_HZ, np.zeros(1)

    @property
    def start_s(self) -> float:
        return round(self._topics.origin_ns / 1e9 + float(self._sample_s[0]), 6)

    def emg(self, storage: Storage) -> list[Signal]:
        topics, notes, topic = self._topics, self._notes, self._topics.emg_topic
        if len(topics.blocks) < 2:
            raise self._refusal(storage)
        sizes, width = np.array([len(block) for block in topics.blocks]), topics.blocks[0].shape[1]
        lasts, seconds, measured_hz = sample_clock(topics.seconds(topic, notes), sizes)
        self._rate_hz = self._rate(measured_hz, width, int(sizes.max()))
        if (lasts[-1] + 1 - sizes.sum()) * width > MAX_FILLED_VALUES:
            raise EmgError(f"{topic} pauses for {np.diff(seconds).max():.6g} s, too long for a gap; split the bag")
        usual = float(np.median(sizes))
        if usual > 1 and topics.delay_s(topic) >= (usual - 1) / measured_hz:  # so a stamp is its block's first sample's
            seconds = seconds + (sizes - 1) / measured_hz
        every = np.arange(int(lasts[-1]) + 1)
        self._sample_s = every / measured_hz + np.interp(every, lasts, seconds - lasts / measured_hz)
        emg = np.full((len(every), width), np.nan, np.float32)
        rows = np.arange(sizes.sum()) + np.repeat(lasts + 1 - np.cumsum(sizes), sizes).astype(np.intp)
        emg[rows] = np.concatenate(topics.blocks)
        if topics.skipped:
            notes.append(f"{topics.skipped} message(s) on {topic} are empty or of another shape, and were skipped")
        names = self._options.columns or [f"emg{k + 1}" for k in range(width)]
        return [(self._heading(name), values) for name, values in zip(names, emg.T, strict=True)]

    def beside_nothing(self) -> list[Signal]:
        if not self._seconds:
            raise EmgError("this bag has no JointState or Imu topic; name another with --angle or --label-column")
        first = min(times.min() for times in self._seconds.values())
        last = max(times.max() + np.ptp(times) / len(times) for times in self._seconds.values())
        if (last - first) * _BESIDE_HZ > MAX_FILLED_VALUES:
            raise EmgError(f"its messages span {last - first:.6g} s, which is too long; split the bag")
        self._sample_s = first + np.arange(int((last - first) * _BESIDE_HZ) + 1) / _BESIDE_HZ
        return [(self._heading(SKIP), self._sample_s)]

    def _refusal(self, storage: Storage) -> EmgError:
        topics, part = self._topics, self._options.part
        found = sorted(map(absolute, storage.topics))
        if topics.emg_topic in found:
            return EmgError(topics.unreadable.get(topics.emg_topic) or f"{part} has under two messages with samples")
        offers = sorted((one for each in topics.offers.values() for one in each), key=lambda t: "emg" not in t.lower())
        unreadable = [f"{topic} cannot be read: {cause}" for topic, cause in topics.unreadable.items()][:3]
        if part:
            cause = str(unknown_name("--part", part, offers or found[:50]))
        elif offers:
            cause = f"no EMG topic is named; these have numeric arrays: {listed(offers)}; give one: --part {offers[0]}"
        else:
            cause = f"this bag holds no EMG: no topic has a numeric array (its topics: {listed(found) or 'none'})"
        return EmgError("; ".join([cause, *unreadable, *self._notes]))

    def _rate(self, measured_hz: float, width: int, block: int) -> float:
        topic, given = self._topics.emg_topic, self._options.rate_hz
        blocks = "; if a message holds several samples, name the channels with --columns"
        blocks = "" if self._options.columns or block > 1 else blocks
        if not 0 < measured_hz <= MAX_RATE_HZ:
            raise EmgError(f"{topic} gives {measured_hz:.4g} samples a second; are its channels as in --columns?")
        if given and abs(measured_hz / given - 1) > _RATE_TOLERANCE:
            raise EmgError(
                f"--rate is {given:g} Hz, but {topic} has {width} channel(s) at {measured_hz:.4g} Hz{blocks}"
            )
        if not given:
            doubt = blocks if measured_hz < 150 and width > 8 else "; see --rate"
            self._notes.append(f"{topic} states no rate, and its samples came at {measured_hz:.5g} Hz{doubt}")
        return given or nominal_rate(measured_hz)

    def _heading(self, title: str, unit: str = "", holds: Role | None = None) -> Heading:
        return Heading(title, unit, self._rate_hz, self.start_s, holds)

    def _times(self, topic: str) -> Array:
        return on_sample_clock(self._seconds[topic], self._sample_s, self._rate_hz)

    def _signal(self, title: str, unit: str, times: Array, values: Array) -> Signal:
        order = np.argsort(times, kind="stable")
        places = (times[order] * self._rate_hz).round(2)
        sampled = at_samples(places, values[order], len(self._sample_s), self._rate_hz)
        return self._heading(title, unit, Role.OTHER), sampled

    def joints(self, angles: list[Angle]) -> list[Signal]:
        """Those that --angle names, or else all under their own names."""
        topics, joints, signals = self._topics, self._topics.joints, []
        for angle in angles:
            if joint := joints.find(angle):
                signals += self._joint(joint, angle.name, angle.joint, angle.sign)
            elif (topic := absolute(angle.name)) in topics.values:
                if isinstance(topics.values[topic][0], str):
                    raise EmgError(f"--angle {angle.joint}: {topic} holds text; name another topic")
                signals.append(self._signal(angle.name, "", self._times(topic), np.array(topics.values[topic], float)))
            elif not (topic in topics.imus or re.fullmatch(r"(emg)?\d+", angle.name) or self._options.columns):
                raise NoSuchAngle(str(unknown_name("--angle name", angle.name, [*joints.names()[:40], *topics.imus])))
        if angles or not (names := joints.names()):
            return signals
        plain = [name for name in names if len(joints.likeliest(name)) == 1 and len(names) <= _MOST_JOINTS]
        for name in filter(None, plain):
            signals += self._joint(joints.likeliest(name)[0], name, name, 1.0)
        hint = angle_hint(names, [f"{name}_deg" for name in plain])
        self._notes.append(
            hint or f"the bag's joints are {listed(names)}; --angle JOINT=NAME takes one for a scenario's"
        )
        return signals

    def _joint(self, joint: Joint, title: str, ours: str, sign: float) -> list[Signal]:
        position, velocity, effort, numbers = self._topics.joints.readings(joint, 1).T
        times, signals = self._times(joint[0])[numbers.astype(np.intp)], []
        if np.isfinite(position).any() or title != ours:
            signals.append(self._signal(title, "rad", times, position))
        # Publishers fill what they do not measure with zeros.
        if np.nan_to_num(velocity).any() and not np.nan_to_num(position).any():
            signals.append(self._signal(ours + SPEED, "", times, sign * np.degrees(velocity)))
        if np.nan_to_num(effort).any():
            signals.append(self._signal(ours + TORQUE, "", times, sign * effort))
        return signals

    def labels(self) -> list[Signal]:
        """Each message of the topic that --label-column names lasts until the next."""
        if not (title := self._options.label_column) or (topic := absolute(title)) not in self._topics.values:
            return []
        places = (np.maximum.accumulate(self._times(topic)) * self._rate_hz).round(2)
        texts = label_texts(np.array(self._topics.values[topic], object if self._is_text(topic) else float))
        ends = np.full(len(places), np.inf)
        return [(self._heading(title), labels_at_samples(places, texts, len(self._sample_s), self._rate_hz, ends))]

    def _is_text(self, topic: str) -> bool:
        return isinstance(self._topics.values[topic][0], str)

    def _motion(self, topic: str) -> Array:
        return np.array(self._topics.imus[topic].values).reshape(-1, len(MOTION_AXES)) * TO_MOTION_UNITS

    def gyroscope(self, asked: list[str]) -> list[Signal]:
        """The Imu that gives a joint's angle where nothing else does: the one that --angle names, or the only one."""
        found = asked or list(self._topics.imus)
        if len(found) != 1 or not np.isfinite(turning := self._motion(found[0])[:, 3:]).any():
            return []
        times = self._times(found[0])
        return [self._signal(name, "", times, values) for name, values in zip(GYRO_NAMES, turning.T, strict=True)]

    def sensors(self) -> dict[str, Sensor | None]:
        found: dict[str, Sensor | None] = {}
        for number, topic in enumerate(sorted(self._topics.imus), 1):
            words = [word for word in topic.split("/") if word not in ("", "imu", "data", "data_raw", "raw")]
            names = (re.sub(r"[\W_]+", "_", "_".join(part)).strip("_") or "imu" for part in (words[-1:], words))
            name = next((name for name in names if is_sensor_name(name) and name not in found), f"imu{number}")
            order = np.argsort(times := self._times(topic), kind="stable")
            found[name] = motion_sensor(dict(zip(MOTION_AXES, self._motion(topic)[order].T, strict=True)), times[order])
        return found
