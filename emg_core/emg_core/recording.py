"""A signal's description, and a whole recording in memory."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emg_core.errors import EmgError, unknown_name

Array = NDArray[Any]

NEUTRAL = "neutral"
LABEL = "label"
# The joint's name when a file gives an angle or a speed without naming the joint.
UNNAMED_JOINT = "angle"
SIGNAL_KINDS = ("raw", "envelope")
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
# An envelope's fault: a broken wire, or a sensor that rests there. Only its training data can tell.
AT_ZERO = "flat at 0"
MAX_CHANNELS = 1024
MAX_RATE_HZ = 100_000.0
MOTION_AXES = ("acc_x_g", "acc_y_g", "acc_z_g", "gyro_x_dps", "gyro_y_dps", "gyro_z_dps")
MAX_SENSORS = 16
_SENSOR_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9]){0,39}")  # it is part of topic and column names


@dataclass(frozen=True)
class StreamInfo:
    """What a stream of samples is. An empty `unit` or `kind` means that the source does not say."""

    rate_hz: float
    channels: tuple[str, ...]
    unit: str = ""
    kind: str = ""

    def __post_init__(self) -> None:
        if not (math.isfinite(self.rate_hz) and 0 < self.rate_hz <= MAX_RATE_HZ):
            raise EmgError(f"the rate must be above 0 and at most {MAX_RATE_HZ:g} Hz, got {self.rate_hz:g}")
        if not 0 < len(self.channels) <= MAX_CHANNELS:
            raise EmgError(f"expected 1 to {MAX_CHANNELS} EMG channels, got {len(self.channels)}")
        if self.kind and self.kind not in SIGNAL_KINDS:
            raise unknown_name("signal kind", self.kind, SIGNAL_KINDS)


def check_sensor_name(name: str) -> None:
    if not _SENSOR_NAME.fullmatch(name):
        raise EmgError(f"the sensor name '{name:.60}' must be letters, digits and single _, and start with a letter")


@dataclass(frozen=True)
class Sensor:
    """A further EMG device, or a motion sensor, with a rate and a clock of its own.

    A motion sensor's channels are those of MOTION_AXES that it has, and it has a row for each reading that came.
    A device has a row for each sample, of NaN for a lost one.
    """

    info: StreamInfo
    samples: Array  # (samples, channels), float32
    times: Array  # (samples,), rising: s after the first device's first sample, counted in that device's samples

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", np.asarray(self.samples, dtype=np.float32))
        object.__setattr__(self, "times", np.asarray(self.times, dtype=float))
        if self.samples.shape != (expected := (len(self.times), len(self.info.channels))):
            raise EmgError(f"expected a sensor's samples as {expected}, got {self.samples.shape}")

    @property
    def is_motion(self) -> bool:
        return set(self.info.channels) <= set(MOTION_AXES)

    def cut(self, start_s: float, stop_s: float) -> Sensor:
        """From `start_s`, which becomes 0, to just before `stop_s`."""
        rows = slice(*np.searchsorted(self.times, [start_s - 1e-7, stop_s - 1e-7]))
        return Sensor(self.info, self.samples[rows], self.times[rows] - start_s)


@dataclass(frozen=True)
class Recording:
    """EMG with its targets, all on the first device's sample clock. A missing value is NaN."""

    info: StreamInfo
    emg: Array  # (samples, channels), float32 as on the wire, so that live and offline agree
    # `label` (strings; empty where unlabelled), `<joint>_deg`, `<joint>_dps` and `<joint>_nm`, each (samples,)
    targets: dict[str, Array] = field(default_factory=dict)
    gyro_dps: Array | None = None  # (samples, 3)
    start_s: float = 0.0  # time of the first sample, on the recording's own clock
    name: str = "recording"
    format: str = ""
    notes: tuple[str, ...] = ()  # what a user should know: gaps, skipped columns, assumptions
    sensors: dict[str, Sensor] = field(default_factory=dict)  # further devices and motion sensors, by name

    def __post_init__(self) -> None:
        object.__setattr__(self, "emg", np.asarray(self.emg, dtype=np.float32))
        if self.emg.ndim != 2 or self.emg.shape[1] != len(self.info.channels):
            raise EmgError(f"{self.name}: expected (samples, {len(self.info.channels)}), got {self.emg.shape}")
        for name, values in self.targets.items():
            if len(values) != len(self.emg):
                raise EmgError(f"{self.name}: {len(values)} values of {name} for {len(self.emg)} samples")

    def __len__(self) -> int:
        return len(self.emg)

    @property
    def duration_s(self) -> float:
        return len(self) / self.info.rate_hz

    def times(self, indices: Array) -> Array:
        """The times of these samples in seconds, on the recording's clock."""
        return self.start_s + indices / self.info.rate_hz

    def cut(self, start: int, stop: int | None = None) -> Recording:
        rows = slice(start, stop)
        first, end, _ = rows.indices(len(self))
        seconds = first / self.info.rate_hz, end / self.info.rate_hz
        return replace(
            self,
            emg=self.emg[rows],
            targets={name: values[rows] for name, values in self.targets.items()},
            gyro_dps=None if self.gyro_dps is None else self.gyro_dps[rows],
            start_s=self.start_s + start / self.info.rate_hz,
            sensors={name: sensor.cut(*seconds) for name, sensor in self.sensors.items()},
        )

    def segments(self) -> list[tuple[int, int]]:
        """The (start, stop) rows of each stretch without a missing EMG value."""
        return true_runs(finite_rows(self.emg))


def finite_rows(values: Array) -> Array:
    """Which rows have no missing value."""
    return np.asarray(np.isfinite(values).all(axis=1))


def true_runs(mask: Array) -> list[tuple[int, int]]:
    """The (start, stop) of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
