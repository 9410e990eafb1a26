"""Nodes that latency.py starts: an empty relay, and a bridge that does not wait for its tick."""

from __future__ import annotations

import time
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Float64, Float64MultiArray

from emg_core.ros import qos
from exo_bridge.node import BridgeNode


class Relay(Node):
    def __init__(self) -> None:
        super().__init__("relay")
        hop = self.declare_parameter("hop", 0).value
        publisher = self.create_publisher(Float64MultiArray, f"hop{hop + 1}", qos.STREAM)
        self.create_subscription(Float64MultiArray, f"hop{hop}", publisher.publish, qos.STREAM)


class PromptBridge(BridgeNode):
    """Does a tick's work as soon as intent comes. Its timer only reports how long the wait would have been."""

    def __init__(self) -> None:
        self._arrived: float | None = None
        super().__init__()
        self._waits = self.create_publisher(Float64, "tick_wait", qos.STREAM)

    def _on_intent(self, message: Any) -> None:
        super()._on_intent(message)
        self._arrived = time.monotonic()
        super()._tick()

    def _tick(self) -> None:
        if self._arrived is not None:
            self._waits.publish(Float64(data=time.monotonic() - self._arrived))
            self._arrived = None
