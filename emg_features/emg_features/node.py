"""The features node: `emg/raw` and any further sensors in, `emg/features` out."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from emg_core.errors import EmgError
from emg_core.recording import MOTION_AXES
from emg_core.ros import qos, topics
from emg_core.ros.handover import StreamPublisher, subscribe
from emg_core.ros.messages import block_info, block_samples, plain_header, to_nanoseconds
from emg_core.ros.node import ERROR, OK, WARN, Health
from emg_core.settings import setting
from emg_core.units import STANDARD_GRAVITY
from emg_features._live_join import Arrival, LiveJoin
from emg_features.archive import read_archive, reading
from emg_features.front_end import FrontEnd
from emg_features.live import LiveFeatures, LiveRow
from emg_features.matching import match
from emg_features.model_node import ModelNode
from emg_msgs.msg import EmgBlock, Features, Provenance


@dataclass(frozen=True)
class _SensorSettings:
    motion: dict[str, str] = setting(dict, "The Imu topic of each motion sensor that is not on <name>/imu")


class FeaturesNode(ModelNode[LiveFeatures]):
    def __init__(self, **options: Any) -> None:
        self._last_block: EmgBlock | None = None
        super().__init__("features", **options)
        self._motion_topics = self.declare_settings(_SensorSettings).motion
        self._publisher = StreamPublisher(self, Features, topics.FEATURES)
        self._faults: list[str] = []
        self._in_use: LiveFeatures | None = None
        self._join: LiveJoin | None = None
        self._subscribed: set[tuple[str, bool]] = set()
        subscribe(self, EmgBlock, topics.RAW, self._on_block, qos.STREAM)
        self._follow_the_model()

    def load(self, path: Path) -> tuple[LiveFeatures, str]:
        content, model_id = read_archive(path)
        with reading(path):
            core = LiveFeatures(FrontEnd.unpack(content["front_end"]))
        if self._last_block:
            match(core.front_end.info, block_info(self._last_block))
        return core, model_id

    def _follow_the_model(self) -> None:
        if self.core is self._in_use:
            return
        self._in_use, self._join = self.core, None
        if self.core is None or not (front_end := self.core.front_end).sensors:
            return
        from sensor_msgs.msg import Imu  # a single device is spared its memory

        self._join = LiveJoin(front_end)
        wanted = {(name, name in front_end.motion_sensors()) for name in front_end.sensors}
        for name, is_motion in wanted - self._subscribed:
            if is_motion:
                topic = self._motion_topics.get(name, topics.of_sensor(name, topics.IMU))
                subscribe(self, Imu, topic, partial(self._on_reading, name), qos.MEASUREMENTS)
            else:
                subscribe(self, EmgBlock, topics.of_sensor(name, topics.RAW), partial(self._on_other, name), qos.STREAM)
        self._subscribed |= wanted

    def _on_block(self, block: EmgBlock) -> None:
        self._last_block = block
        self._follow_the_model()
        if self.core is None:
            return
        try:
            info, samples = block_info(block), block_samples(block)
            rows = self.core.process(block.stream_id, info, block.first_index, samples, block.faults)
        except EmgError as error:
            self.refuse(str(error))
            return
        self.accept()
        first = to_nanoseconds(block.header.stamp)
        stamped = [(first + round((row.sample_index - block.first_index) * 1e9 / block.rate_hz), row) for row in rows]
        if self._join:
            self._join.take_first(self._arrival(first, (len(samples) - 1) / block.rate_hz), stamped, block)
            self._publish_joined(self._join)
            return
        for stamp, row in stamped:
            self._publish(stamp, row, block.stream_id, block.origin)

    def _on_other(self, name: str, block: EmgBlock) -> None:
        self._follow_the_model()
        if self._join:
            try:
                info, samples = block_info(block), block_samples(block)
            except EmgError as error:
                self.get_logger().warning(f"{name}: {error}", throttle_duration_sec=5.0)
                return
            arrival = self._arrival(to_nanoseconds(block.header.stamp), (len(samples) - 1) / info.rate_hz)
            self._join.take_block(name, arrival, block, info, samples)
            self._publish_joined(self._join)

    def _on_reading(self, name: str, imu: Any) -> None:
        self._follow_the_model()
        if self._join:
            stamp = to_nanoseconds(imu.header.stamp) or self.get_clock().now().nanoseconds
            self._join.take_reading(name, self._arrival(stamp, 0.0), _axes(imu))
            self._publish_joined(self._join)

    def _arrival(self, stamp: int, span_s: float) -> Arrival:
        return Arrival(stamp, (self.get_clock().now().nanoseconds - stamp) * 1e-9 - span_s, time.monotonic())

    def _publish_joined(self, join: LiveJoin) -> None:
        for stamp, row, block in join.due(time.monotonic()):
            self._publish(stamp, row, block.stream_id, join.origin(block.origin))

    def _publish(self, stamp: int, row: LiveRow, stream_id: int, origin: str) -> None:
        assert self.core is not None
        provenance = Provenance(
            stream_id=stream_id,
            sample_index=int(row.sample_index),
            segment=row.segment,
            period_s=self.core.front_end.step_s,
            origin=origin,
            model_id=self.model_id,
            faults=row.faults,
        )
        message = Features(
            header=plain_header(stamp), provenance=provenance, values=row.values.tolist(), activity=float(row.activity)
        )
        self._publisher.publish(message)
        self._faults = row.faults

    def health(self) -> Health:
        health = super().health()
        if self.core is None or health.level == ERROR:
            return health
        health.values["lost_samples"] = self.core.lost_samples
        health.values["bridged_samples"] = self.core.bridged_samples
        if health.level == OK and self._faults:
            return Health(ERROR, "bad signal: " + "; ".join(self._faults), health.values)
        if health.level == OK and self.core.note:
            return Health(WARN, self.core.note, health.values)
        return health


def _axes(imu: Any) -> dict[str, float]:
    """A covariance that starts with -1 marks a part that the sensor lacks."""
    axes: dict[str, float] = {}
    for names, vector, covariance, scale in (
        (MOTION_AXES[:3], imu.linear_acceleration, imu.linear_acceleration_covariance, 1 / STANDARD_GRAVITY),
        (MOTION_AXES[3:], imu.angular_velocity, imu.angular_velocity_covariance, math.degrees(1)),
    ):
        if covariance[0] != -1:
            axes.update(zip(names, (scale * vector.x, scale * vector.y, scale * vector.z), strict=True))
    return axes
