"""The exo_bridge node: `intent` and `joint_states` in, controller commands out."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from emg_acquisition.ros import qos, topics
from emg_acquisition.ros.messages import to_nanoseconds
from emg_acquisition.ros.node import ERROR, OK, WARN, Health, SuiteNode
from emg_msgs import msg
from exo_bridge.bridge import ARMED, ESTOPPED, HOLDING, Bridge, Reply
from exo_bridge.intent import Intent
from exo_bridge.settings import BridgeSettings


class BridgeNode(SuiteNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("exo_bridge", **options)
        self.settings = self.declare_settings(BridgeSettings)
        self.bridge = Bridge(self.settings)
        self._commands = self.create_publisher(Float64MultiArray, f"{self.settings.controller}/commands", qos.COMMAND)
        self._state = self.create_publisher(msg.BridgeState, topics.BRIDGE_STATE, qos.LATCHED)
        self._announced: tuple[str, ...] = ()
        self._announce()
        actions = {
            "arm": lambda: self.bridge.arm(time.monotonic()),
            "disarm": self.bridge.disarm,
            "estop": self.bridge.estop,
            "reset": self.bridge.reset,
        }
        for name, action in actions.items():
            self.create_service(Trigger, f"exo_bridge/{name}", partial(self._serve, action))
        self.create_steady_timer(1 / self.settings.rate_hz, self._tick)
        self.create_subscription(JointState, topics.JOINT_STATES, self._on_joint_states, qos.FEEDBACK)
        self.create_subscription(msg.Intent, topics.INTENT, self._on_intent, qos.STREAM)

    def _serve(self, action: Callable[[], Reply], _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = action()
        self._announce()
        return response

    def _on_intent(self, message: msg.Intent) -> None:
        provenance = message.provenance
        intent = Intent(
            angles=dict(zip(message.joints, message.position, strict=False)),
            speeds=dict(zip(message.joints, message.velocity, strict=False)),
            label=message.label,
            effort=message.effort,
            age_s=(self.get_clock().now().nanoseconds - to_nanoseconds(message.header.stamp)) * 1e-9,
            period_s=provenance.period_s,
            stream_id=provenance.stream_id,
            segment=provenance.segment,
            sample_index=provenance.sample_index,
            origin=provenance.origin,
            model_id=provenance.model_id,
            faults=tuple(provenance.faults),
        )
        self.bridge.receive_intent(intent, time.monotonic())

    def _on_joint_states(self, message: JointState) -> None:
        self.bridge.receive_feedback(dict(zip(message.name, message.position, strict=False)), time.monotonic())

    def _tick(self) -> None:
        positions = self.bridge.tick(time.monotonic())
        if positions is not None:
            self._commands.publish(Float64MultiArray(data=positions))
        self._announce()

    def _announce(self) -> None:
        bridge = self.bridge
        if self._announced != (bridge.state, bridge.reason):
            self._announced = (bridge.state, bridge.reason)
            message = msg.BridgeState(state=bridge.state, reason=bridge.reason, joints=list(self.settings.joints))
            message.header.stamp = self.get_clock().now().to_msg()
            self._state.publish(message)

    def health(self) -> Health:
        state = self.bridge.state
        level = {ARMED: OK, HOLDING: WARN, ESTOPPED: ERROR}.get(state, OK)
        return Health(level, f"{state}: {self.bridge.reason}", {"state": state})
