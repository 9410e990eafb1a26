"""Runs a guided run on ROS: publishes its cues, and records them with the signal."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from emg_acquisition.bags import _types as types
from emg_acquisition.bags.recorder import Recorder
from emg_acquisition.errors import EmgError
from emg_acquisition.quality import AT_ZERO
from emg_acquisition.recorder_node import INPUTS, message_class
from emg_acquisition.ros import qos, topics
from emg_acquisition.ros.messages import from_nanoseconds
from emg_acquisition.ros.node import SuiteNode
from emg_msgs.msg import Cue, EmgBlock
from emg_tools._calibration.guided_run import CueOrder, GuidedRun
from emg_tools._calibration.protocol import Protocol, Step

_TICK_S = 0.02
_FRESH_S = 1.0
_LOST_S = 5.0
_LONGEST_WAIT_S = 300.0


class Guide:
    """Use it only from the executor's thread."""

    def __init__(self, node: SuiteNode, joint: str) -> None:
        self.run: GuidedRun | None = None
        self.problem = ""  # why the last run ended early
        self.on_tick: Callable[[float], None] = lambda now: None
        self.on_finish: Callable[[Path], None] = lambda folder: None
        self.on_input: Callable[[str, bytes], None] = lambda topic, data: None
        self._node = node
        self._joint = joint
        self._recorder: Recorder | None = None
        self._heard = dict.fromkeys(INPUTS, -math.inf)
        self._newest_block = b""
        self._names = {topic: node.resolve_topic_name(topic) for topic in INPUTS}
        self._cues = node.create_publisher(Cue, topics.CUE, qos.STREAM)
        for topic in INPUTS.keys() - {topics.CUE}:
            node.create_subscription(
                message_class(INPUTS[topic]), topic, partial(self._on_message, topic), qos.STREAM, raw=True
            )
        node.create_steady_timer(_TICK_S, self._tick)

    def hears(self, *names: str) -> bool:
        return any(time.monotonic() - self._heard[name] < _FRESH_S for name in names)

    def start(self, protocol: Protocol, steps: list[Step], folder: Path) -> None:
        if self.run:
            raise EmgError("a guided run is under way; finish it first")
        if not self.hears(topics.RAW):
            raise EmgError("no signal comes from the device")
        if not protocol.gestures and protocol.reference == "sensor" and not self.hears(topics.IMU, topics.REFERENCE):
            raise EmgError("the device gives no gyroscope or angle; have the person follow a moving target instead")
        self._recorder, self.problem = Recorder(folder), ""
        self.run = GuidedRun(protocol, steps, time.monotonic())

    def finish(self, problem: str = "") -> None:
        """What was recorded so far is kept."""
        if self.run and self._recorder:
            self._give(self.run.finish(time.monotonic()))
            recorder, self.run, self._recorder = self._recorder, None, None
            recorder.close()
            self.problem = problem or recorder.problem
            self.on_finish(recorder.folder)

    def _on_message(self, topic: str, data: bytes) -> None:
        self._heard[topic] = time.monotonic()
        if topic == topics.RAW:
            self._newest_block = data
        # With a moving target the gyroscope may sit on another limb, and would overrule the target in training.
        if self.run and self._recorder and (topic == topics.RAW or self.run.protocol.reference == "sensor"):
            self._recorder.add(self._names[topic], INPUTS[topic], data)
        self.on_input(topic, data)

    def _tick(self) -> None:
        now = time.monotonic()
        if self.run and self._recorder:
            faults = deserialize_message(self._newest_block, EmgBlock).faults
            fault = (
                "no signal" if not self.hears(topics.RAW) else "; ".join(f for f in faults if not f.endswith(AT_ZERO))
            )
            self._give(self.run.update(now, fault))
            if self._recorder.problem or now - self._heard[topics.RAW] > _LOST_S:
                self.finish(self._recorder.problem or "the signal was lost")
            elif self.run.step is None and now - self.run.step_started > _LONGEST_WAIT_S:
                self.finish()
        self.on_tick(now)

    def _give(self, orders: list[CueOrder]) -> None:
        assert self._recorder
        for order in orders:
            cue: Any = Cue(
                label=order.label,
                discard_s=order.discard_s,
                maximum_effort=order.maximum_effort,
                finished=order.finished,
            )
            ago_ns = round((time.monotonic() - order.at) * 1e9)
            cue.header.stamp = from_nanoseconds(self._node.get_clock().now().nanoseconds - ago_ns)
            if order.target_deg is not None:
                cue.joints, cue.position = [self._joint], [math.radians(order.target_deg)]
            self._cues.publish(cue)
            self._recorder.add(self._names[topics.CUE], types.CUE, serialize_message(cue))
