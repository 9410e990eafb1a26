"""Another node's topic, with EMG in a numeric array of any message type. The acquisition node subscribes for it."""

from __future__ import annotations

import re
import threading
from dataclasses import dataclass
from typing import Any

from emg_acquisition._message_fields import ORDERS, emg_field, samples_in
from emg_acquisition.devices._common.backlog import Backlog
from emg_acquisition.devices.base import Chunk, Device, LinkError
from emg_acquisition.pump import MAX_BACKLOG_S
from emg_core.errors import EmgError
from emg_core.recording import MAX_CHANNELS, MAX_RATE_HZ, SIGNAL_KINDS, VOLTS, Array, StreamInfo
from emg_core.settings import setting
from emg_core.units import EMG_UNITS

_NAME = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_ORIGINS = ("live", "replay", "simulated")
_FIRST_MESSAGE_S = 0.7
_WAIT_S = 0.1


@dataclass(frozen=True)
class TopicOptions:
    topic: str = setting("", "The topic. A relative name is in the node's namespace")
    field: str = setting("", "The numeric array, such as data or emg.values. Empty takes the only one")
    channels: int | tuple[str, ...] = setting((), "Their names or number. Needed where a flat array holds a block")
    rate_hz: float = setting(0.0, "Samples a second, of each channel", low=0, high=MAX_RATE_HZ)
    unit: str = setting("counts", "Of the values", choices=EMG_UNITS)
    signal: str = setting("raw", "What the topic carries", choices=SIGNAL_KINDS)
    order: str = setting("by_sample", "Of a block's values, where the message does not say", choices=ORDERS)
    origin: str = setting("live", "Anything but a live person moves a real joint only on request", choices=_ORIGINS)

    def __post_init__(self) -> None:
        if self.topic and not _NAME.fullmatch(self.topic):
            raise EmgError(f"'{self.topic:.60}' is not a valid topic name")
        if not 0 <= self.channel_count <= MAX_CHANNELS:
            raise EmgError(f"expected 1 to {MAX_CHANNELS} channels, got {self.channel_count}")
        if not isinstance(self.channels, int) and len(set(self.channels)) < len(self.channels):
            raise EmgError("each channel needs a name of its own")

    @property
    def channel_count(self) -> int:
        return self.channels if isinstance(self.channels, int) else len(self.channels)


class Topic(Device):
    Options = TopicOptions
    _rate_hint = "rate_hz"

    def __init__(self, options: TopicOptions) -> None:
        super().__init__(options)
        if not (options.topic and options.rate_hz):
            raise EmgError("the topic device needs the options 'topic' and 'rate_hz'")
        self.origin = options.origin
        self.name = options.topic  # as the node resolves it
        self.absence = f"no node publishes {self.name}"  # why nothing comes
        self._arrived = threading.Event()
        self._newest: Any = None
        self._stream: tuple[str, int, Backlog] | None = None  # field, channels and samples, while open

    @classmethod
    def attached(cls) -> list[str]:
        raise EmgError("not searched for: it reads the ROS topic that its options name")

    def receive(self, message: Any) -> None:
        """From the executor's thread."""
        self._newest = message
        if self._stream:
            field, channels, backlog = self._stream
            try:
                samples = self._samples(message, field, self.options.channel_count)
            except EmgError:
                samples = None
            # If only such messages come, the silence opens the device again, which names the cause.
            if samples is None or not len(samples) or samples.shape[1] != channels:
                self.skipped_packets += 1
                return
            backlog.extend(samples)
        self._arrived.set()

    def open(self) -> StreamInfo:
        options = self.options
        self._arrived.clear()
        if not self._arrived.wait(_FIRST_MESSAGE_S):
            raise LinkError(self.absence)
        message = self._newest
        try:
            field = emg_field(message, options.field)
            count, channels = self._samples(message, field, options.channel_count).shape
        except EmgError as error:
            raise EmgError(f"{self.name}: {error}") from error
        if not count:
            raise LinkError(f"{self.name}: {field} is empty")
        named = () if isinstance(options.channels, int) else options.channels
        names = named or tuple(f"emg{k + 1}" for k in range(channels))
        info = StreamInfo(options.rate_hz, names, "V" if options.unit in VOLTS else options.unit, options.signal)
        self._stream = field, channels, Backlog(info)
        return info

    def _samples(self, message: Any, field: str, channels: int) -> Array:
        options = self.options
        if self.origin == "live" and isinstance(said := getattr(message, "origin", ""), str) and said in _ORIGINS[1:]:
            raise EmgError(f"its messages are not from a live person; set origin: {said}")
        samples = samples_in(message, field, channels, options.order)
        if len(samples) > max(1, MAX_BACKLOG_S * options.rate_hz):
            raise EmgError(
                f"a message of {len(samples)} samples lasts over {MAX_BACKLOG_S:g} s; are channels and rate_hz right?"
            )
        return samples * VOLTS.get(options.unit, 1.0)

    def read(self) -> Chunk | None:
        assert self._stream
        self._arrived.wait(_WAIT_S)
        self._arrived.clear()
        return self._stream[2].take()

    def close(self) -> None:
        self._stream = None
