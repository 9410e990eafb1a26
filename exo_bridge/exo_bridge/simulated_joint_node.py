"""A simulated position-controlled joint, or wheelchair, in the place of ros2_control."""

from __future__ import annotations

import math
import time
from typing import Any

from sensor_msgs.msg import JointState

from emg_acquisition.ros import qos
from emg_acquisition.ros.node import OK, Health, SuiteNode
from exo_bridge.feedback import SIMULATED_FRAME
from exo_bridge.limits import axis_limits
from exo_bridge.outputs import OUTPUT_CLASSES
from exo_bridge.settings import BridgeSettings

_PERIOD_S = 0.01
_LAG_S = 0.02
_WHEEL_RADIUS_M, _HALF_TRACK_M = 0.3, 0.28


class SimulatedJointNode(SuiteNode):
    """Takes the bridge's parameters, and follows its commands with a first-order lag."""

    def __init__(self, **options: Any) -> None:
        super().__init__("simulated_joint", **options)
        settings = self.declare_settings(BridgeSettings)
        self._output = OUTPUT_CLASSES[settings.output](self, settings)
        self._wheeled = settings.output == "twist"
        self._command = [limits.clip(0.0) for limits in axis_limits(settings).values()]
        self._message = JointState(name=list(settings.joints or settings.drive.wheels))
        self._message.header.frame_id = SIMULATED_FRAME
        self._positions = [0.0] * len(self._message.name) if self._wheeled else list(self._command)
        self._stepped = time.monotonic()
        self._publisher = self.create_publisher(JointState, settings.feedback_topic, qos.STREAM)
        self.create_subscription(self._output.message_type, settings.command_topic, self._on_command, qos.COMMAND)
        self.create_steady_timer(_PERIOD_S, self._step)

    def _on_command(self, message: Any) -> None:
        command = self._output.decode(message)
        if len(command) == len(self._command):
            self._command = command

    def _step(self) -> None:
        now = time.monotonic()
        elapsed, self._stepped = max(now - self._stepped, 1e-6), now
        if self._wheeled:  # wheels are listed left, right, left, …
            forward, turn = self._command
            speeds = [
                (forward - (-1) ** k * turn * _HALF_TRACK_M) / _WHEEL_RADIUS_M for k in range(len(self._positions))
            ]
        else:
            rate = (1 - math.exp(-elapsed / _LAG_S)) / elapsed
            speeds = [rate * (to - at) for at, to in zip(self._positions, self._command, strict=True)]
        self._positions = [at + speed * elapsed for at, speed in zip(self._positions, speeds, strict=True)]
        self._message.header.stamp = self.get_clock().now().to_msg()
        self._message.position = self._positions
        self._message.velocity = speeds
        self._publisher.publish(self._message)

    def health(self) -> Health:
        return Health(OK, "simulating " + ", ".join(self._message.name))
