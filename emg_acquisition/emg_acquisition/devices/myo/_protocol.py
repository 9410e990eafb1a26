"""The Myo armband's characteristics, commands and packets, whichever radio carries them."""

from __future__ import annotations

import re
import struct
import time
from dataclasses import dataclass
from typing import NamedTuple

from emg_acquisition.devices._common.backlog import Backlog
from emg_acquisition.devices._common.counter import PacketCounter
from emg_acquisition.devices.base import Chunk, Device, LinkError
from emg_core.errors import EmgError
from emg_core.recording import StreamInfo
from emg_core.settings import setting


class Characteristic(NamedTuple):
    uuid: str
    handle: int


def _uuid(short: int) -> str:
    return f"d506{short:04x}-a904-deb9-4748-2c7f4a124842"


SERVICE_UUID = _uuid(0x0001)  # the one that it advertises
COMMAND = Characteristic(_uuid(0x0401), 0x19)
IMU = Characteristic(_uuid(0x0402), 0x1C)
ENVELOPE = Characteristic(_uuid(0x0104), 0x27)
EMG = tuple(Characteristic(_uuid(0x0105 + 0x100 * k), 0x2B + 3 * k) for k in range(4))
ALLOW_SLEEP = b"\x09\x01\x00"
SCAN_S = 3.0
_NEVER_SLEEP = b"\x09\x01\x01"
_MODES = {"envelope": 1, "filtered": 2, "raw": 3}
_TURNS = {characteristic.handle: turn for turn, characteristic in enumerate(EMG)}
_CHANNELS = tuple(f"emg{k}" for k in range(1, 9))
_COUNTS_PER_DPS, _COUNTS_PER_G = 16, 2048
_PACKET_S, _JITTER_S = 0.01, 0.025


@dataclass(frozen=True)
class MyoOptions:
    address: str = setting("", "Bluetooth address of the armband. Empty takes the first one found")
    mode: str = setting("filtered", "filtered and raw are 200 Hz EMG; envelope is 50 Hz", choices=tuple(_MODES))

    def __post_init__(self) -> None:
        if self.address and not re.fullmatch(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}", self.address, re.IGNORECASE):
            raise EmgError(f"address must look like C8:2F:00:11:22:33, got {self.address!r:.60}")


class Myo(Device):
    """What both radios share. A subclass connects, and hands each notification to `decode`."""

    def __init__(self, options: MyoOptions) -> None:
        super().__init__(options)
        self._envelope = options.mode == "envelope"
        self.input_range = None if self._envelope else (-128.0, 127.0)
        self._subscriptions = (IMU, ENVELOPE) if self._envelope else (IMU, *EMG)
        self._start_commands = (_NEVER_SLEEP, bytes([1, 3, _MODES[options.mode], 1, 0]))
        self._begin()

    def _begin(self) -> StreamInfo:
        """Forget what came so far: until all four are subscribed to, the rotation has holes."""
        rate_hz, kind = (50.0, "envelope") if self._envelope else (200.0, "raw")
        info = StreamInfo(rate_hz, _CHANNELS, "counts", kind)
        self._backlog = Backlog(info)
        self._rotation = PacketCounter(len(EMG), repeats=0)
        self._previous = (0, b"")
        self._arrived = 0.0
        return info

    def _wants(self, address: str) -> bool:
        return self.options.address.upper() in ("", address.upper())

    def _not_found(self) -> LinkError:
        where = f" at {self.options.address}" if self.options.address else ""
        return LinkError(f"no Myo found{where}; move it to wake it, and unplug its charger")

    def decode(self, handle: int, value: bytes) -> None:
        if handle == IMU.handle and len(value) == 20:
            acc, gyro = struct.iter_unpack("<3h", value[8:])  # after the quaternion
            self._backlog.add_gyro([[*(n / _COUNTS_PER_DPS for n in gyro), *(n / _COUNTS_PER_G for n in acc)]])
        elif self._envelope and handle == ENVELOPE.handle and len(value) in (16, 17):
            self._backlog.add(struct.unpack_from("<8H", value))
        elif not self._envelope and handle in _TURNS and len(value) == 16 and (handle, value) != self._previous:
            # The same characteristic twice, with other bytes, is no repeat: three packets were lost.
            self._previous = (handle, value)
            missed = self._missed_before(handle)
            first, second = struct.iter_unpack("8b", value)
            self._backlog.add(first, 2 * missed)
            self._backlog.add(second)
        else:
            self.skipped_packets += 1

    def _missed_before(self, handle: int) -> int:
        missed = self._rotation.missed_before(_TURNS[handle]) or 0
        before, self._arrived = self._arrived, time.monotonic()
        # The rotation hides whole turns, and a long loss must not pass for one short enough to bridge.
        hidden_turn = missed and self._arrived - before > (missed + 1) * _PACKET_S + _JITTER_S
        return missed + len(EMG) if hidden_turn else missed

    def decoded(self) -> Chunk | None:
        return self._backlog.take()
