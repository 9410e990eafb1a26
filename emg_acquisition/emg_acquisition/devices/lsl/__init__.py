"""A Lab Streaming Layer stream, and optionally a second one with a gyroscope."""

from __future__ import annotations

import itertools
import re
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_acquisition.devices._common.backlog import Backlog
from emg_acquisition.devices._common.native import loading
from emg_acquisition.devices.base import Chunk, Device, LinkError
from emg_acquisition.devices.lsl._stamps import StampGaps
from emg_core.errors import EmgError, import_extra, unknown_name
from emg_core.recording import MAX_RATE_HZ, SIGNAL_KINDS, VOLTS, Array, StreamInfo
from emg_core.settings import setting
from emg_core.units import DEGREES_PER_SECOND, EMG_UNITS, normalise_unit

_BLOCK_S = 0.005
_ANSWER_S = 2.0
_BUFFER_S = 2  # liblsl drops the oldest samples beyond it, which the stamps then show
_PULL = 1024
_EMG = "EMG"
_MOTION_TYPES = re.compile(r"gyr|accel|^acc$|imu|mocap|orientation|quaternion", re.I)


@dataclass(frozen=True)
class LslOptions:
    name: str = setting("", "The stream's name. Empty chooses by type")
    type: str = setting(_EMG, "The stream's type. It also tells streams of one name apart")
    channels: tuple[str, ...] = setting((), "Labels of the channels to keep, in this order. Empty keeps all")
    unit: str = setting("", "Overrides the unit in the stream's description", choices=("", *EMG_UNITS))
    signal: str = setting("raw", "What the stream carries", choices=SIGNAL_KINDS)
    jitter_s: float = setting(0.1, "Uneven stamps may be this late without counting as a gap", low=0, high=1)
    search_s: float = setting(1.0, "How long to search for streams", low=0.1, high=30)
    gyro_name: str = setting("", "The name of a gyroscope stream. Empty reads none")
    gyro_channels: tuple[str, ...] = setting((), "Labels of its x, y and z, if it has more than three channels")
    gyro_unit: str = setting("", "Overrides the gyroscope stream's unit", choices=("", *DEGREES_PER_SECOND))
    rate_hz: float = setting(0.0, "The real rate. 0 takes the one that the stream states", low=0, high=MAX_RATE_HZ)
    gyro_type: str = setting("", "The gyroscope stream's type, where several streams have its name")


class Lsl(Device):
    Options = LslOptions
    _rate_hint = "rate_hz"

    def __init__(self, options: LslOptions) -> None:
        super().__init__(options)
        self._emg: _Inlet | None = None
        self._gyro: _Inlet | None = None
        self._insists = options.type != _EMG  # on the type, beside the name

    @classmethod
    def attached(cls) -> list[str]:
        return [
            f"{one.name()} (type {one.type()}, {one.channel_count()} channels, {one.nominal_srate():g} Hz)"
            f" on {one.hostname()}"
            for one in _pylsl().resolve_streams(1.0)
        ]

    def open(self) -> StreamInfo:
        options = self.options
        streams = _pylsl().resolve_streams(options.search_s)
        stream = self._emg_among(streams)
        if (rate_hz := options.rate_hz or stream.nominal_srate()) <= 0:
            raise EmgError(f"the LSL stream {stream.name()} has an irregular rate; if it samples evenly, set 'rate_hz'")
        emg = _Inlet(stream, options.channels, options.unit)
        in_volts = emg.convert(VOLTS)
        if not in_volts and any(unit in VOLTS for unit in emg.units):
            raise EmgError(f"only some channels of {stream.name()} are in volts; set 'channels' or 'unit'")
        info = StreamInfo(rate_hz, emg.labels, "V" if in_volts else "counts", options.signal)
        if options.gyro_name:
            self._gyro = _Inlet(self._gyro_among(streams, stream), options.gyro_channels, options.gyro_unit)
            if len(self._gyro.labels) != 3:
                raise EmgError(f"a gyroscope has 3 channels, not {len(self._gyro.labels)}; set 'gyro_channels'")
            if not self._gyro.convert(DEGREES_PER_SECOND):
                raise EmgError(f"{options.gyro_name} does not say deg/s or rad/s; set 'gyro_unit'")
        self._emg, self._backlog, self._gaps = emg, Backlog(info), StampGaps(info.rate_hz, options.jitter_s)
        return info

    def _emg_among(self, streams: list[Any]) -> Any:
        name, kind = self.options.name, self.options.type
        if not name:
            return _only([one for one in streams if kind or not one.type()], "name", type=kind)
        named = _having(streams, name=name)
        # Once there was a namesake, it must not stand in while the EMG's stream is away.
        self._insists |= len(named) > 1 or any(_MOTION_TYPES.search(one.type()) for one in named)
        return _only(streams, "type", name=name, type=kind if self._insists and named else "")

    def _gyro_among(self, streams: list[Any], emg: Any) -> Any:
        name, kind = self.options.gyro_name, self.options.gyro_type
        if not kind and len(named := _having(streams, name=name)) > 1:
            others = [one for one in named if one is not emg]
            streams = [one for one in others if "gyr" in one.type().lower()] or others
        return _only(streams, "gyro_type", name=name, type=kind)

    def read(self) -> Chunk | None:
        assert self._emg
        time.sleep(_BLOCK_S)
        for row, stamp in zip(*self._emg.pull(), strict=True):
            if (missed := self._gaps.missed_before(stamp, row)) is None:
                self.skipped_packets += 1
            else:
                self._backlog.add(row, missed)
        if self._gyro:
            self._backlog.add_gyro(self._gyro.pull()[0])
        return self._backlog.take()

    def close(self) -> None:
        self._emg = self._gyro = None  # pylsl disconnects an inlet with its last reference


class _Inlet:
    """The chosen channels of a numeric stream."""

    def __init__(self, stream: Any, wanted: tuple[str, ...], unit: str) -> None:
        pylsl = _pylsl()
        self._name = stream.name()
        if stream.channel_format() == pylsl.cf_string:
            raise EmgError(f"the LSL stream {self._name} carries text, not numbers")
        # liblsl's own recovery is silent, and would not notice that the description has changed.
        self._inlet = pylsl.StreamInlet(stream, max_buflen=_BUFFER_S, recover=False)
        try:
            description = self._inlet.info(_ANSWER_S)
            self._inlet.open_stream(_ANSWER_S)
        except RuntimeError as error:
            raise LinkError(f"cannot open the LSL stream {self._name} ({error})") from error
        labels, units = [], []
        channel = description.desc().child("channels").child("channel")
        for k in range(stream.channel_count()):
            labels.append(channel.child_value("label").strip() or f"emg{k + 1}")
            units.append(unit or normalise_unit(channel.child_value("unit")))
            channel = channel.next_sibling("channel")
        labels = _numbered(labels)
        self.labels = wanted or tuple(labels)
        for label in self.labels:
            if label not in labels:
                raise unknown_name(f"channel of {self._name}", label, labels)
        self._columns = [labels.index(label) for label in self.labels]
        self.units = [units[k] for k in self._columns]
        self._gains: Array = np.ones(len(self._columns))

    def convert(self, gains: dict[str, float]) -> bool:
        """Scale each channel by the gain of its unit, if all their units have one."""
        if known := all(unit in gains for unit in self.units):
            self._gains = np.array([gains[unit] for unit in self.units])
        return known

    def pull(self) -> tuple[list[list[float]], list[float]]:
        """The waiting rows, and their stamps."""
        try:
            rows, stamps = self._inlet.pull_chunk(0.0, _PULL)
        except RuntimeError as error:
            raise LinkError(f"the LSL stream {self._name} was lost") from error
        return (np.array(rows, float)[:, self._columns] * self._gains).tolist() if stamps else [], stamps


def _numbered(labels: list[str]) -> list[str]:
    """EMG, EMG become EMG_1, EMG_2. A label that stands once is kept."""
    taken, names = set(labels), []
    for label in labels:
        name = label
        if labels.count(label) > 1:
            name = next(new for k in itertools.count(1) if (new := f"{label}_{k}") not in taken)
            taken.add(name)
        names.append(name)
    return names


def _pylsl() -> Any:
    with loading("liblsl", "install a pylsl wheel that includes it, or name the library in PYLSL_LIB"):
        return import_extra("pylsl", "devices")


def _having(streams: list[Any], **fields: str) -> list[Any]:
    wanted = {field: value.casefold() for field, value in fields.items() if value}
    return [one for one in streams if all(getattr(one, field)().casefold() == wanted[field] for field in wanted)]


def _only(streams: list[Any], option: str, **fields: str) -> Any:
    """The one stream with these fields. `option` is what could tell several apart."""
    matches = _having(streams, **fields)
    sought = " and ".join(f"the {field} '{value}'" for field, value in fields.items() if value)
    seen = ", ".join(sorted(f"{one.name()} (type {one.type()})" for one in matches or streams)) or "none"
    if not matches:
        raise LinkError(f"no LSL stream has {sought}; streams found: {seen}")
    if len(matches) > 1:  # one of them may be another person
        raise EmgError(f"several LSL streams have {sought}: {seen}; set '{option}' if it differs, or stop the others")
    return matches[0]
