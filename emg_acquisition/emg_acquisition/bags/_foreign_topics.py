"""The topics of a bag that other nodes wrote, as numbers with their times."""

from __future__ import annotations

import contextlib
from array import array
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emg_acquisition._message_fields import ORDERS, array_fields, emg_field, samples_in
from emg_acquisition.bags import types
from emg_acquisition.bags._assembly import MAX_VALUES
from emg_acquisition.bags._decoding import Decoder
from emg_acquisition.bags._joints import Joints
from emg_acquisition.bags._sensors import Readings
from emg_acquisition.bags._storage import Every, Storage, Stored
from emg_acquisition.formats.source import Source
from emg_core.errors import EmgError
from emg_core.recording import Array

# Large, and never EMG.
_IGNORED = (
    *(f"sensor_msgs/msg/{name}" for name in ("Image", "Compressed", "Camera", "PointCloud", "LaserScan")),
    *("tf2_msgs/", "tf/", "nav_msgs/", "rcl_interfaces/", "rosgraph_msgs/", "visualization_msgs/", "diagnostic_msgs/"),
    "emg_msgs/",
)
_CLOCK_OFF_S = 0.5


def absolute(topic: str) -> str:
    return "/" + topic.strip("/")


@dataclass
class _Times:
    stamps: array[int] = field(default_factory=lambda: array("q"))
    logged: array[int] = field(default_factory=lambda: array("q"))


class Topics:
    """`part` is the EMG's `TOPIC[.FIELD][:ORDER]`; `named` are the topics of one value that options ask for."""

    def __init__(self, source: Source, storage: Storage, part: str, channels: int, named: Collection[str]) -> None:
        path, _, self._order = part.partition(":")
        topic, _, self._field = path.partition(".")
        if self._order not in ("", *ORDERS):
            raise EmgError(f"--part: after the colon comes {' or '.join(ORDERS)}, got '{self._order}'")
        self.emg_topic, self._channels = absolute(topic) if part else "", channels
        self.blocks: list[Array] = []
        self.joints = Joints()
        self.imus: dict[str, Readings] = defaultdict(Readings)
        self.values: dict[str, list[Any]] = defaultdict(list)
        self.offers: dict[str, list[str]] = {}  # what --part could name, by topic
        self.unreadable: dict[str, str] = {}
        self.skipped = self._size = 0
        self._times: dict[str, _Times] = defaultdict(_Times)
        self._decode, self._named = Decoder(source.path), set(map(absolute, named))
        for stored in storage.messages(Every(*_IGNORED)):
            try:
                self._add(stored._replace(topic=absolute(stored.topic)))
            except (AttributeError, OverflowError, TypeError) as error:  # a standard name on other fields; a wild time
                raise EmgError(f"a message on {stored.topic} is damaged ({error!s:.200})") from error
        self.origin_ns = min((times.logged[0] for times in self._times.values()), default=0)

    def _add(self, stored: Stored) -> None:
        topic, kind = stored.topic, stored.type_name
        if topic != self.emg_topic and topic not in self._named and kind not in (types.JOINT_STATE, types.IMU):
            self._offer(stored)
            return
        message, number = self._decode(stored), len(self._times[topic].logged) if topic in self._times else 0
        if topic == self.emg_topic:
            if not self._add_block(message):
                return
        elif kind == types.JOINT_STATE:
            self.joints.add(topic, message, number)
        elif kind == types.IMU:
            self.imus[topic].add(message, number)
        else:
            self.values[topic].append(_one_value(topic, message))
        stamp = getattr(getattr(message, "header", message), "stamp", None)
        self._times[topic].stamps.append(getattr(stamp, "sec", 0) * 1_000_000_000 + getattr(stamp, "nanosec", 0))
        self._times[topic].logged.append(stored.logged_ns)

    def _offer(self, stored: Stored) -> None:
        if stored.topic in self.offers:
            return
        self.offers[stored.topic] = []
        try:
            message = self._decode(stored)
        except EmgError as error:
            self.unreadable[stored.topic] = str(error)
            return
        self.offers[stored.topic] = [f"{stored.topic}.{path}" for path in array_fields(message)]
        with contextlib.suppress(EmgError):
            emg_field(message)
            self.offers[stored.topic] = [stored.topic]

    def _add_block(self, message: Any) -> bool:
        """As live, a message that does not fit those before it is skipped."""
        try:
            self._field = self._field if self.blocks else emg_field(message, self._field)
            block = samples_in(message, self._field, self._channels, self._order or ORDERS[0])
        except EmgError as error:
            if not self.blocks:
                cause = str(error).replace("set 'channels'", "name the channels with --columns")
                cause = cause.replace("set 'field' to", f"give --part {self.emg_topic}.FIELD with")
                self.unreadable.setdefault(self.emg_topic, f"{self.emg_topic}: {cause}")
            block = np.empty((0, 0))
        if not len(block) or (self.blocks and block.shape[1] != self.blocks[0].shape[1]):
            self.skipped += 1
            return False
        self._size += block.size
        if self._size > MAX_VALUES:
            raise EmgError(f"{self.emg_topic} holds more than {MAX_VALUES} values; split the bag")
        self.blocks.append(block)
        return True

    def beside(self) -> list[str]:
        return [topic for topic in self._times if topic != self.emg_topic]

    def seconds(self, topic: str, notes: list[str]) -> Array:
        """Each message's time after `origin_ns`, on the recorder's clock: by its stamp, if the stamps are sound."""
        stamps, logged = (np.array(ns) for ns in (self._times[topic].stamps, self._times[topic].logged))
        arrived, steps = (logged - self.origin_ns) / 1e9, np.diff(stamps)
        if not stamps.all() or (steps < -_CLOCK_OFF_S * 1e9).any() or (len(steps) and stamps[-1] <= stamps[0]):
            return arrived
        seconds = (stamps - self.origin_ns) / 1e9
        if abs(late_s := float(np.median(arrived - seconds))) <= _CLOCK_OFF_S:
            return seconds
        notes.append(f"the stamps of {topic} are {abs(late_s):.3g} s from the recorder's clock, and were moved to it")
        return seconds + late_s

    def delay_s(self, topic: str) -> float:
        """From a message's stamp to its arrival; 0 without stamps on the recorder's clock."""
        delay_s = float(np.median(np.subtract(self._times[topic].logged, self._times[topic].stamps))) / 1e9
        return delay_s if abs(delay_s) <= _CLOCK_OFF_S else 0.0


def _one_value(topic: str, message: Any) -> Any:
    value = getattr(message, "data", None)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, (str, int, float)):
        raise EmgError(f"{topic} has no field 'data' with one number or text; name another topic")
    return value
