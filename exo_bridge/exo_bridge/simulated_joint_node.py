"""A simulated position-controlled joint, in the place of ros2_control."""

from __future__ import annotations

import math
import time
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from emg_acquisition.ros import qos, topics
from emg_acquisition.ros.node import OK, Health, SuiteNode
from exo_bridge.axis import Limits
from exo_bridge.settings import BridgeSettings

_PERIOD_S = 0.01
_LAG_S = 0.02


class SimulatedJointNode(SuiteNode):
    """Takes the bridge's parameters, and follows its commands with a first-order lag."""

    def __init__(self, **options: Any) -> None:
        super().__init__("simulated_joint", **options)
        settings = self.declare_settings(BridgeSettings)
        self._positions = [Limits.from_settings(joint).clip(0.0) for joint in settings.joints.values()]
        self._targets = list(self._positions)
        self._stepped = time.monotonic()
        self._message = JointState(name=list(settings.joints))
        self._publisher = self.create_publisher(JointState, topics.JOINT_STATES, qos.STREAM)
        self.create_subscription(Float64MultiArray, f"{settings.controller}/commands", self._on_command, qos.COMMAND)
        self.create_steady_timer(_PERIOD_S, self._step)

    def _on_command(self, message: Float64MultiArray) -> None:
        if len(message.data) == len(self._targets):
            self._targets = list(message.data)

    def _step(self) -> None:
        now = time.monotonic()
        share, self._stepped = 1 - math.exp((self._stepped - now) / _LAG_S), now
        self._positions = [at + share * (to - at) for at, to in zip(self._positions, self._targets, strict=True)]
        self._message.header.stamp = self.get_clock().now().to_msg()
        self._message.position = self._positions
        self._message.velocity = [(to - at) / _LAG_S for at, to in zip(self._positions, self._targets, strict=True)]
        self._publisher.publish(self._message)

    def health(self) -> Health:
        return Health(OK, "simulating " + ", ".join(self._message.name))
