"""The e-stop's topics: this bridge's own and the whole robot's, with their levels and heartbeat."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from std_msgs.msg import Bool, String

from emg_core.ros import qos, topics
from emg_core.ros.node import SuiteNode
from exo_bridge._safety.button import Button
from exo_bridge.bridge import ESTOPPED, Bridge


class Stops:
    def __init__(self, node: SuiteNode, bridge: Bridge, announce: Callable[[], None]) -> None:
        self._node, self._bridge, self._announce = node, bridge, announce
        self._heartbeat_s = bridge.settings.estop_heartbeat_s
        self._buttons: dict[str, Button] = {}
        for topic in (topics.ESTOP, topics.ROBOT_ESTOP):
            if (resolved := node.resolve_topic_name(topic)) not in self._buttons:
                self._buttons[resolved] = Button()
                for profile in (qos.STREAM, qos.FEEDBACK, qos.LATCHED):  # whichever the button's publisher offers
                    hear = partial(self._hear, resolved, profile is qos.LATCHED)
                    node.create_subscription(Bool, topic, hear, profile)
        node.create_subscription(String, topics.ROBOT_STOP_REQUEST, self._on_request, qos.STREAM)
        bridge._button = self._in_force

    def check_heartbeat(self) -> None:
        """Until the first beat, silence only keeps the bridge from arming."""
        if self._heartbeat_s and self._bridge.state != ESTOPPED and self._heard() > 0 and (why := self._silence()):
            self._bridge.estop(why)

    def _hear(self, topic: str, latched: bool, message: Bool) -> None:
        if message.data:
            self._stop("e-stop by topic")
        self._buttons[topic].hear(message.data, latched, self._publishers(topic), time.monotonic())

    def _on_request(self, message: String) -> None:
        self._stop(f"e-stop of the whole robot, by {message.data or 'topic':.80}")

    def _stop(self, reason: str) -> None:
        self._bridge.estop(reason)
        self._announce()

    def _publishers(self, topic: str) -> list[bytes]:
        return [bytes(entry.endpoint_gid) for entry in self._node.get_publishers_info_by_topic(topic)]

    def _heard(self) -> float:
        return max(button.heard for button in self._buttons.values())

    def _silence(self) -> str:
        silent = self._heartbeat_s and time.monotonic() - self._heard() > self._heartbeat_s
        return f"no heartbeat from the e-stop button on {' or '.join(self._buttons)}" if silent else ""

    def _in_force(self) -> str:
        for topic, button in self._buttons.items():
            if button.pressed(self._publishers(topic), time.monotonic()):
                return f"the e-stop button on {topic} is still pressed: it must say false"
        return self._silence()
