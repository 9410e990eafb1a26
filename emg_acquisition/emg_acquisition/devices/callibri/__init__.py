"""Callibri (Kolibri) sensors, one channel each, through the vendor's pyneurosdk2."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from emg_acquisition.devices._common.native import Releaser, loading
from emg_acquisition.devices.base import Chunk, Device, LinkError
from emg_acquisition.devices.callibri._alignment import Aligner
from emg_core.errors import EmgError, import_extra
from emg_core.recording import StreamInfo
from emg_core.settings import setting

_RATES_HZ = (125, 250, 500, 1000, 2000)
_BLOCK_S = 0.005
_LIST_S = 1.5


@dataclass(frozen=True)
class CallibriOptions:
    sensors: tuple[str, ...] = setting((), "Address or name of each sensor, in channel order. Empty takes all found")
    channels: tuple[str, ...] = setting((), "A name for each of the sensors. Empty gives emg1, emg2, …")
    rate_hz: int = setting(1000, "125, 250, 500, 1000 or 2000")
    gyroscope: bool = setting(True, "Read the first sensor's gyroscope and accelerometer, if it has them")
    scan_s: float = setting(5.0, "How long to search for the sensors", low=0.05, high=60)

    def __post_init__(self) -> None:
        if self.rate_hz not in _RATES_HZ:
            raise EmgError(f"rate_hz must be one of {', '.join(map(str, _RATES_HZ))}, got {self.rate_hz}")
        if self.channels and len(self.channels) != len(self.sensors):
            raise EmgError(f"{len(self.channels)} channels are named, but {len(self.sensors)} sensors")


class Callibri(Device):
    Options = CallibriOptions

    def __init__(self, options: CallibriOptions) -> None:
        super().__init__(options)
        self._wanted = options.sensors
        self._scanner: Any = None
        self._undo: list[Callable[[], object]] = []
        self._releaser = Releaser()

    @classmethod
    def attached(cls) -> list[str]:
        return [f"{found.Name} at {found.Address}" for found in _scan(_LIST_S, ())[1]]

    def open(self) -> StreamInfo:
        self._releaser.require_done()
        self._scanner, found = _scan(self.options.scan_s, self._wanted)
        chosen = [_only(name, found) for name in self._wanted] or sorted(found, key=lambda one: one.Address)
        addresses = tuple(one.Address for one in chosen)
        if not addresses:
            raise LinkError("no Callibri sensor found; switch the sensors on")
        if len(set(addresses)) < len(addresses):
            raise EmgError("a sensor is listed twice")
        names = self.options.channels or tuple(f"emg{k + 1}" for k in range(len(chosen)))
        info = StreamInfo(float(self.options.rate_hz), names, "V", "raw")
        self._aligner = Aligner(info)
        types = import_extra("neurosdk.cmn_types", "devices")
        try:
            self._start([self._connect(one, types) for one in chosen], types)
        except Exception as error:  # the SDK raises nothing more specific
            raise LinkError(f"cannot start the Callibri sensors ({error})") from error
        self._wanted = addresses  # after a reconnection, each channel must be the same muscle
        return info

    def _connect(self, found: Any, types: Any) -> Any:
        sensor = self._scanner.create_sensor(found)
        self._undo.append(sensor.disconnect)
        rate = types.SensorSamplingFrequency[f"FrequencyHz{self.options.rate_hz}"]
        sensor.signal_type = types.CallibriSignalType.EMG  # a preset, so it goes first
        sensor.sampling_frequency = rate
        if sensor.sampling_frequency != rate:
            raise LinkError(f"{found.Address} does not take {self.options.rate_hz} Hz")
        return sensor

    def _start(self, sensors: list[Any], types: Any) -> None:
        def switch_on(sensor: Any, what: str) -> None:
            sensor.exec_command(types.SensorCommand[f"Start{what}"])
            self._undo.append(partial(sensor.exec_command, types.SensorCommand[f"Stop{what}"]))

        for k, sensor in enumerate(sensors):
            sensor.signalDataReceived = partial(self._on_signal, self._aligner, k)
            switch_on(sensor, "Signal")
        if self.options.gyroscope and sensors[0].is_supported_feature(types.SensorFeature.MEMS):
            sensors[0].memsDataReceived = partial(_on_motion, self._aligner)
            switch_on(sensors[0], "MEMS")

    def _on_signal(self, aligner: Aligner, index: int, _sensor: Any, packets: list[Any]) -> None:
        now = time.monotonic()
        for packet in packets:
            if not aligner.add(index, packet.PackNum, packet.Samples, now):
                self.skipped_packets += 1

    def read(self) -> Chunk | None:
        time.sleep(_BLOCK_S)
        return self._aligner.take()

    def close(self) -> None:
        # The SDK frees an object with its last reference, so the sensors go here, before their scanner.
        self._releaser.run(self._undo[::-1])
        self._undo = []
        self._scanner = None


def _on_motion(aligner: Aligner, _sensor: Any, packets: list[Any]) -> None:
    aligner.backlog.add_gyro(
        [getattr(vector, axis) for vector in (one.Gyroscope, one.Accelerometer) for axis in "XYZ"] for one in packets
    )


def _scan(duration_s: float, wanted: tuple[str, ...]) -> tuple[Any, list[Any]]:
    """The scanner and what it found. It stops early once it has all the wanted sensors."""
    with loading("libneurosdk2", "install the vendor's package from github.com/BrainbitLLC/linux_neurosdk2"):
        module = import_extra("neurosdk.scanner", "devices")
    deadline = time.monotonic() + duration_s
    try:
        scanner = module.Scanner([module.SensorFamily.LECallibri, module.SensorFamily.LEKolibri])
        scanner.start()
        while True:
            time.sleep(0.05)
            found = scanner.sensors()
            if time.monotonic() > deadline or (wanted and all(_called(name, found) for name in wanted)):
                break
        scanner.stop()
    except Exception as error:
        raise EmgError(f"cannot search for Callibri sensors ({error}); is Bluetooth on?") from error
    return scanner, found


def _called(name: str, found: list[Any]) -> list[Any]:
    return [one for one in found if name.casefold() in (one.Address.casefold(), one.Name.casefold())]


def _only(name: str, found: list[Any]) -> Any:
    matches = _called(name, found)
    if not matches:
        raise LinkError(f"the Callibri sensor {name} was not found; switch it on")
    if len(matches) > 1:
        raise EmgError(f"several sensors are called {name}; give one of {', '.join(one.Address for one in matches)}")
    return matches[0]
