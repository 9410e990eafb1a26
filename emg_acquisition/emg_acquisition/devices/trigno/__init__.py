"""Delsys Trigno sensors, over TCP from the Trigno Control Utility."""

from __future__ import annotations

import contextlib
import socket
from dataclasses import dataclass

import numpy as np

from emg_acquisition.devices._common.backlog import with_motion
from emg_acquisition.devices.base import Chunk, Device, LinkError
from emg_acquisition.devices.trigno._layout import (
    AUX_PER_SLOT,
    SLOTS,
    ask_rate,
    emg_columns,
    motion_columns,
    paired_sensors,
)
from emg_acquisition.devices.trigno._link import Commands, RowParser, connect, receive
from emg_core.errors import EmgError
from emg_core.recording import MAX_RATE_HZ, SIGNAL_KINDS, Array, StreamInfo, finite_rows
from emg_core.settings import setting

_EMG_PORT, _LEGACY_EMG_PORT = 50043, 50041
_WAIT_S = 0.1
_LONGEST_CHUNK_S = 0.05  # so that the pump can drop the old part of a backlog
_GYRO_LIFE_S = 0.03  # about two of the base station's frames
_IMPOSSIBLE = 10  # times the sensor's range


@dataclass(frozen=True)
class TrignoOptions:
    host: str = setting("127.0.0.1", "The computer that runs the Trigno Control Utility")
    command_port: int = setting(50040, "Its command port", low=1, high=65535)
    emg_port: int = setting(0, "Its EMG port. 0 is 50043, or 50041 with legacy", low=0, high=65535)
    aux_port: int = setting(50044, "Its auxiliary port, for the gyroscope", low=1, high=65535)
    legacy: bool = setting(False, "Read the legacy EMG port, where sensor n is column n")
    sensors: tuple[int, ...] = setting((), "Sensor numbers, from 1. Empty takes all that are paired and on")
    channels: tuple[str, ...] = setting((), "A name for each EMG channel. Empty names them by sensor")
    gyro_sensor: int = setting(0, "The sensor whose gyroscope is published. 0 is none", low=0, high=SLOTS)
    rate_hz: float = setting(0.0, "The real rate. 0 takes the one that the utility states", low=0, high=MAX_RATE_HZ)
    range_mv: float = setting(11.0, "The sensors measure ± this", low=0.1)
    signal: str = setting("raw", "What the sensors' mode gives: an RMS mode, an envelope", choices=SIGNAL_KINDS)

    def __post_init__(self) -> None:
        if len(set(self.sensors)) < len(self.sensors) or not all(1 <= sensor <= SLOTS for sensor in self.sensors):
            raise EmgError(f"sensors must be different numbers from 1 to {SLOTS}")
        if self.legacy and self.gyro_sensor:
            raise EmgError("the legacy ports carry no gyroscope")


class _Gyroscope:
    """Pairs the auxiliary port's readings with the EMG by their count. It never holds the EMG up."""

    def __init__(self, link: socket.socket, columns: list[int], rate_hz: float) -> None:
        link.setblocking(False)
        self._link, self._columns, self._rate_hz = link, columns, rate_hz
        self._parser = RowParser(SLOTS * AUX_PER_SLOT)
        self._waiting = np.empty((0, len(columns)))
        self._taken = 0

    def readings(self, start_s: float, end_s: float) -> Array | None:
        """For the EMG between these times since the start."""
        if len(self._waiting) < self._rate_hz:
            rows = self._parser.feed(receive(self._link, 1 << 18))
            self._waiting = np.concatenate((self._waiting, rows[:, self._columns]))
        stale = max(0, round((start_s - _GYRO_LIFE_S) * self._rate_hz) - self._taken)
        due, self._waiting = np.split(self._waiting, [round(end_s * self._rate_hz) - self._taken])
        self._taken += len(due)
        fresh = due[stale:][finite_rows(due[stale:])]
        return fresh if len(fresh) else None


class Trigno(Device):
    Options = TrignoOptions
    _rate_hint = "rate_hz"

    def __init__(self, options: TrignoOptions) -> None:
        super().__init__(options)
        self.input_range = (-options.range_mv / 1000, options.range_mv / 1000)
        self._cleanup = contextlib.ExitStack()

    @classmethod
    def attached(cls) -> list[str]:
        raise EmgError("not searched for: it needs the Trigno Control Utility, on the Windows computer given as host")

    def open(self) -> StreamInfo:
        options = self.options
        commands = Commands(self._connect(options.command_port))
        commands.ask("STOP")  # a broken connection may have left it running, and then it takes no settings
        commands.ask("ENDIAN LITTLE")
        self._rate_hz = self._ask_rate(commands)
        columns: dict[str, int] = {}
        for sensor in options.sensors or paired_sensors(commands):
            columns |= {f"sensor{sensor}": sensor - 1} if options.legacy else emg_columns(commands, sensor)
        if options.channels and len(options.channels) != len(columns):
            raise EmgError(f"{len(options.channels)} channels are named, but the sensors give {', '.join(columns)}")
        info = StreamInfo(self._rate_hz, options.channels or tuple(columns), "V", options.signal)
        self._columns, self._parser, self._count = list(columns.values()), RowParser(SLOTS), 0
        self._emg = self._connect(options.emg_port or (_LEGACY_EMG_PORT if options.legacy else _EMG_PORT))
        self._emg.settimeout(_WAIT_S)
        self._gyroscope = None
        if options.gyro_sensor:
            axes = motion_columns(commands, options.gyro_sensor)
            self._gyroscope = _Gyroscope(self._connect(options.aux_port), axes, ask_rate(commands, "AUX"))
        if (reply := commands.ask("START")) != "OK":
            raise LinkError(
                f"the Trigno Control Utility answers START with {reply!r:.60}; does another program use it?"
            )
        self._cleanup.callback(commands.send, "STOP")
        return info

    def _connect(self, port: int) -> socket.socket:
        return self._cleanup.enter_context(connect(self.options.host, port))

    def _ask_rate(self, commands: Commands) -> float:
        commands.ask("BACKWARDS COMPATIBILITY OFF")
        if commands.ask("BACKWARDS COMPATIBILITY?") == "NO":
            return self.options.rate_hz or ask_rate(commands, "EMG")
        if not self.options.rate_hz:
            raise EmgError("the Trigno Control Utility cannot say its rate: close its other clients, or set rate_hz")
        return self.options.rate_hz

    def read(self) -> Chunk | None:
        most = max(1, round(_LONGEST_CHUNK_S * self._rate_hz)) * self._parser.row_bytes
        emg = self._parser.feed(receive(self._emg, most))[:, self._columns]
        if not len(emg):
            return None
        whole = finite_rows(emg)
        self.skipped_packets += int((~whole).sum())
        if (np.abs(emg[whole]) > _IMPOSSIBLE * self.options.range_mv / 1000).any():
            self.skipped_packets += 1  # with no framing, only a new connection finds the start of a row again
            raise LinkError("the EMG port sends values that no sensor can measure; is emg_port right?")
        emg[~whole] = np.nan
        start, self._count = self._count, self._count + len(emg)
        if self._gyroscope is None:
            return Chunk(emg)
        return with_motion(Chunk(emg), self._gyroscope.readings(start / self._rate_hz, self._count / self._rate_hz))

    def close(self) -> None:
        self._cleanup.close()
