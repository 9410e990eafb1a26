"""An Arduino on a serial port, running the suite's sketch."""

from __future__ import annotations

import struct
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from emg_acquisition.devices._counter import PacketCounter
from emg_acquisition.devices._serial_port import open_port
from emg_acquisition.devices.arduino_protocol import SAMPLE, STATUS, Frame, FrameParser, encode_servos
from emg_acquisition.devices.base import Chunk, Device, LinkError
from emg_acquisition.recording import SIGNAL_KINDS, StreamInfo
from emg_acquisition.settings import setting

_BOOT_S = 4.0  # an Uno resets when its port opens
_BLOCK_S = 0.005
_COMMAND_LIFE_S = 0.05


@dataclass(frozen=True)
class ArduinoOptions:
    port: str = setting("/dev/ttyACM0", "The serial port")
    baud: int = setting(500_000, "As in the sketch", low=300, high=4_000_000)
    channels: tuple[str, ...] = setting((), "Names of the first channels; the others are left out. Empty keeps all")
    signal: str = setting("envelope", "What the sensors give: a Muscle Sensor v3, an envelope", choices=SIGNAL_KINDS)


class Arduino(Device):
    Options = ArduinoOptions

    def __init__(self, options: ArduinoOptions) -> None:
        super().__init__(options)
        self.on_servo_angles: Callable[[list[float]], None] = lambda angles: None
        self.input_range = (0.0, 1023.0)
        self._port: Any = None
        self._command: deque[tuple[float, bytes]] = deque(maxlen=1)

    def set_servo_angles(self, angles_deg: list[float]) -> None:
        """Safe from any thread. Only the newest command is sent, and only while it is fresh."""
        if frame := encode_servos(angles_deg):
            self._command.append((time.monotonic(), frame))

    def open(self) -> StreamInfo:
        self._port = open_port(self.options.port, self.options.baud)
        self._parser, self._counter = FrameParser(), PacketCounter(1 << 16)
        self._frames: deque[Frame] = deque()
        deadline = time.monotonic() + _BOOT_S
        while time.monotonic() < deadline:
            self._receive()
            while self._frames:
                kind, payload = self._frames.popleft()
                if kind == STATUS and len(payload) >= 4:
                    self._rate_hz, self._width = struct.unpack_from("<HB", payload)
                    names = self.options.channels or tuple(f"A{k}" for k in range(self._width))
                    if len(names) > self._width:
                        raise LinkError(f"{len(names)} channels are named, but the sketch samples {self._width}")
                    self._kept = len(names)
                    return StreamInfo(self._rate_hz, names, "counts", self.options.signal)
        raise LinkError(f"no frame of the suite's sketch came from {self.options.port} at {self.options.baud} baud")

    def _receive(self) -> None:
        time.sleep(_BLOCK_S)
        skipped = self._parser.skipped
        self._frames += self._parser.feed(self._port.read(self._port.in_waiting))
        self.skipped_packets += self._parser.skipped - skipped

    def read(self) -> Chunk | None:
        if self._command:
            given, frame = self._command.pop()
            if time.monotonic() - given < _COMMAND_LIFE_S:
                self._port.write(frame)
        self._receive()
        rows: list[tuple[float, ...]] = []
        lost, status = 0, b""
        while self._frames:
            kind, payload = self._frames.popleft()
            if kind == SAMPLE and len(payload) == 2 + 2 * self._width:
                counter, *values = struct.unpack(f"<{1 + self._width}H", payload)
                missed = self._counter.missed_before(counter)
                if missed is None:
                    self.skipped_packets += 1
                    continue
                if missed > self._rate_hz:
                    raise LinkError("the board restarted, or lost more than a second")
                if rows:
                    rows += [(np.nan,) * self._kept] * missed
                else:
                    lost = missed
                rows.append(tuple(values[: self._kept]))
            elif kind == STATUS and len(payload) >= 4 and len(payload) % 2 == 0:
                status = payload
            else:
                self.skipped_packets += 1
        if status:
            self.on_servo_angles((np.frombuffer(status, "<u2", offset=4) / 100).tolist())
        return Chunk(np.array(rows, np.float32), lost) if rows else None

    def close(self) -> None:
        if self._port is not None:
            self._port.close()
