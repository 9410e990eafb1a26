"""Samples in, feature rows out: the one code path of training, offline decoding and the live node."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from emg_core.recording import MOTION_AXES, Array, StreamInfo, check_sensor_name
from emg_core.registry import Spec
from emg_core.settings import setting
from emg_features._motion import Motion
from emg_features.activity import ActivityScale
from emg_features.feature_set import FeatureSet
from emg_features.parts import build, pack, require, unpack
from emg_features.stages import STAGES
from emg_features.stages.base import Stage
from emg_features.windows import Windows

MIN_WINDOW_SAMPLES = 4
_VALUES_IN_A_BATCH = 1 << 19  # bounds memory whatever the overlap, and stays in the processor's cache
_VALUES_IN_A_SLICE = 1 << 18


@dataclass(frozen=True)
class FrontEndSettings:
    features: tuple[Spec, ...] = setting(("mav",), "Window features and groups")
    window_s: float = setting(0.2, "Length of a window", low=0.001, high=5)
    step_s: float = setting(0.025, "Time between decisions", low=0.001, high=0.5)
    filters: tuple[Spec, ...] = setting((), "Stages that the samples pass")
    stages: tuple[Spec, ...] = setting((), "Stages that the feature rows pass")
    assumed_unit: str = setting("mV", "Unit for thresholds when the recording states none")


class Rows(NamedTuple):
    indices: Array  # of the newest sample in each window
    values: Array  # (windows, features)
    levels: Array  # (windows, channels): MAV of the filtered signal


@dataclass
class FrontEnd:
    """Filters, windows, features and scaling for one kind of stream. The rows of `sensors` are joined to its own."""

    info: StreamInfo
    filters: list[Stage]
    window: int  # samples
    step: int  # samples
    features: FeatureSet
    unit: str  # of the filtered signal
    stages: list[Stage]
    scale: ActivityScale | None = None
    sensors: dict[str, FrontEnd | Motion] = field(default_factory=dict)

    @classmethod
    def design(
        cls, settings: FrontEndSettings, info: StreamInfo, sensors: Mapping[str, StreamInfo] | None = None
    ) -> FrontEnd:
        """A front end that has learnt nothing yet."""
        step = max(1, round(settings.step_s * info.rate_hz))
        window = max(MIN_WINDOW_SAMPLES, round(settings.window_s * info.rate_hz))
        filters, channels = _build_chain(settings.filters, info.rate_hz, list(info.channels), info.kind == "envelope")
        unit = (info.unit or settings.assumed_unit) if all(stage.keeps_unit for stage in filters) else "scaled"
        features = FeatureSet(settings.features)
        stages, _ = _build_chain(
            settings.stages, info.rate_hz / step, features.names(channels, window, info.rate_hz, unit)
        )
        others = {
            name: Motion(each) if set(each.channels) <= set(MOTION_AXES) else cls.design(settings, each)
            for name, each in (sensors or {}).items()
        }
        return cls(info, filters, window, step, features, unit, stages, None, others)

    @property
    def step_s(self) -> float:
        return self.step / self.info.rate_hz

    def names(self) -> list[str]:
        channels = list(self.info.channels)
        for stage in self.filters:
            channels = stage.names(channels)
        names = self.features.names(channels, self.window, self.info.rate_hz, self.unit)
        for stage in self.stages:
            names = stage.names(names)
        for sensor, part in self.sensors.items():
            names = names + [f"{feature}:{sensor}/{of}" for feature, _, of in (n.partition(":") for n in part.names())]
        return names

    def sensor_columns(self) -> dict[str, tuple[int, int]]:
        """Where each sensor's features start and stop in a joined row; "" is the first device. Empty for one alone."""
        sizes = {name: len(part.names()) for name, part in self.sensors.items()}
        ends = np.cumsum([0, len(self.names()) - sum(sizes.values()), *sizes.values()]).tolist()
        return {name: (ends[k], ends[k + 1]) for k, name in enumerate(["", *sizes])} if sizes else {}

    def motion_sensors(self) -> list[str]:
        return [name for name, part in self.sensors.items() if isinstance(part, Motion)]

    def fit(self, signals: list[Array]) -> list[Rows]:
        """Learn each stage in turn from unbroken stretches of signal, and return their rows."""
        filtered = _fit_chain(self.filters, [np.asarray(signal, dtype=float) for signal in signals])
        rows = [FeatureStream(self, [], []).process(signal) for signal in filtered]
        require(all(len(part.indices) for part in rows), "a stretch of the training signal is shorter than a window")
        self.scale = ActivityScale.learn(np.concatenate([part.levels for part in rows]))
        values = _fit_chain(self.stages, [part.values for part in rows])
        return [part._replace(values=staged) for part, staged in zip(rows, values, strict=True)]

    def start(self, first_index: int = 0) -> FeatureStream:
        """A stream with no past, whose first sample has this index."""
        return FeatureStream(self, self.filters, self.stages, first_index)

    def pack(self) -> dict[str, Any]:
        return {
            "info": asdict(self.info),
            "filters": [pack(STAGES, stage) for stage in self.filters],
            "window": self.window,
            "step": self.step,
            "features": self.features.specs,
            "unit": self.unit,
            "stages": [pack(STAGES, stage) for stage in self.stages],
            "scale": self.scale and asdict(self.scale),
            "sensors": [  # a list, as their order is that of the columns
                [name, asdict(part) if isinstance(part, Motion) else part.pack()] for name, part in self.sensors.items()
            ],
        }

    @classmethod
    def unpack(cls, data: dict[str, Any]) -> FrontEnd:
        info = _unpack_info(data)
        longest = max(10 * info.rate_hz, MIN_WINDOW_SAMPLES)
        require(0 < data["step"] <= longest and 0 < data["window"] <= longest, "window or step out of range")
        return cls(
            info,
            [unpack(STAGES, stage) for stage in data["filters"]],
            data["window"],
            data["step"],
            FeatureSet(data["features"]),
            data["unit"],
            [unpack(STAGES, stage) for stage in data["stages"]],
            data["scale"] and ActivityScale(**data["scale"]),
            {name: _unpack_sensor(name, part) for name, part in data.get("sensors", ())},
        )


def _unpack_info(data: dict[str, Any]) -> StreamInfo:
    return StreamInfo(**{**data["info"], "channels": tuple(data["info"]["channels"])})


def _unpack_sensor(name: str, data: dict[str, Any]) -> FrontEnd | Motion:
    check_sensor_name(name)
    if "time_constants_s" not in data:
        return FrontEnd.unpack({**data, "sensors": ()})
    motion = Motion(_unpack_info(data), tuple(data["time_constants_s"]))
    valid = set(motion.info.channels) <= set(MOTION_AXES) and min(motion.time_constants_s) > 0
    require(valid, f"the motion sensor {name} has unknown axes or time constants")
    return motion


def _build_chain(
    specs: tuple[Spec, ...], rate_hz: float, columns: list[str], envelope: bool = False
) -> tuple[list[Stage], list[str]]:
    stages = []
    for spec in specs:
        stage = build(STAGES, spec, rate_hz=rate_hz, columns=columns)
        if not (envelope and stage.raw_only):
            stages.append(stage)
            columns = stage.names(columns)
    return stages, columns


def _fit_chain(stages: list[Stage], blocks: list[Array]) -> list[Array]:
    for stage in stages:
        stage.fit(blocks)
        blocks = [stage.started().process(block) for block in blocks]
    return blocks


class FeatureStream:
    """Feeds on blocks of any size. Windows end at multiples of the step, wherever the stream was joined."""

    def __init__(self, front_end: FrontEnd, filters: list[Stage], stages: list[Stage], first_index: int = 0) -> None:
        self._front_end = front_end
        self._filters = [stage.started() for stage in filters]
        for stage in self._filters:
            if isinstance(stage, Stage):  # an outside one need not be
                stage.join_at(first_index)
        self._stages = [stage.started() for stage in stages]
        self.next_index = first_index
        self._next_end = -(-(first_index + front_end.window) // front_end.step) * front_end.step
        self._waiting: list[Array] = []
        self._history: Array | None = None  # (channels, time), filtered
        self._nothing = Rows(np.empty(0, int), np.empty((0, 0)), np.empty((0, 0)))

    def process(self, samples: Array) -> Rows:
        """The rows that these samples, of shape (time, channels), complete."""
        length = max(1, _VALUES_IN_A_SLICE // samples.shape[1])
        parts = [rows for k in range(0, len(samples), length) for rows in self._advance(samples[k : k + length])]
        if len(parts) <= 1:
            return parts[0] if parts else self._nothing
        return Rows(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _advance(self, samples: Array) -> list[Rows]:
        self._waiting.append(samples.astype(float))
        self.next_index += len(samples)
        if self.next_index < self._next_end:  # one filter call for each decision is cheaper than one a block
            return []
        block = self._waiting[0] if len(self._waiting) == 1 else np.concatenate(self._waiting)
        self._waiting = []
        for stage in self._filters:
            block = stage.process(block)
        signal = block.T if self._history is None else np.concatenate((self._history, block.T), axis=1)
        window, step = self._front_end.window, self._front_end.step
        self._history = signal[:, -window:]
        batch = max(1, _VALUES_IN_A_BATCH // (window * len(signal)))
        parts = []
        while self._next_end <= self.next_index:
            count = min(batch, (self.next_index - self._next_end) // step + 1)
            start = signal.shape[1] - (self.next_index - self._next_end) - window
            parts.append(self._rows(signal[:, start : start + window + (count - 1) * step]))
        return parts

    def _rows(self, signal: Array) -> Rows:
        front_end = self._front_end
        electrodes = len(front_end.info.channels)
        windows = Windows(signal, front_end.window, front_end.step, front_end.info.rate_hz, front_end.unit, electrodes)
        values = front_end.features(windows)
        for stage in self._stages:
            values = stage.process(values)
        first = self._next_end - 1
        self._next_end += windows.count * front_end.step
        indices = np.arange(first, self._next_end - 1, front_end.step)
        levels = windows.sum_of_magnitudes / front_end.window
        if len(signal) > electrodes:  # split into bands
            levels = np.add.reduce(levels.reshape(windows.count, -1, electrodes), axis=1)
        return Rows(indices, values, levels)
