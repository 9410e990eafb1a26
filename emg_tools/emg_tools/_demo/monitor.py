"""The demo's own node: it arms the simulated joint, and keeps what passes on the topics."""

from __future__ import annotations

from collections import defaultdict, deque
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from emg_core.recording import LABEL, Array
from emg_core.ros import qos, topics
from emg_core.ros.messages import to_nanoseconds
from emg_core.targets import EFFORT, TORQUE, joint_degrees, joint_torques
from emg_decoders.decision import Decision
from emg_decoders.efforts import efforts_of
from emg_decoders.intent_message import read_intent
from emg_decoders.metrics import Trace
from emg_msgs.msg import BridgeState, Cue, Intent
from emg_tools._commanded import as_decoded, followers
from emg_tools._demo.trial import AssistanceTrial
from emg_tools._display.dials import Dial, dials
from emg_tools.scenario import Scenario
from exo_bridge.bridge import HELD_TOO_LONG, NOT_ARMED_YET
from exo_bridge.outputs import OUTPUT_CLASSES

_KEPT = 200_000  # the figures cover the last half hour or so
_TRACE_RATE_HZ = 200.0


class DemoMonitor(Node):
    def __init__(self, scenario: Scenario, namespace: str, arm_service: str) -> None:
        super().__init__("demo", namespace=namespace, start_parameter_services=False)
        self.scenario = scenario
        self.state = BridgeState()
        self.arming_refusal = ""
        self.holds = 0
        self._decided = self._held = 0
        self.trial: AssistanceTrial | None = None
        self.decisions: deque[tuple[float, Decision]] = deque(maxlen=_KEPT)
        self.references: dict[str, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=_KEPT))
        self.cues: deque[tuple[float, str]] = deque(maxlen=_KEPT)
        self.dials = dials(scenario.bridge)
        self.command: list[float] = []
        self._commands: deque[tuple[float, ...]] = deque(maxlen=_KEPT)  # each a time, then the dials' values
        self.command_ranges: dict[Dial, tuple[float, float]] = {}
        self.create_subscription(Intent, topics.INTENT, self._on_intent, qos.STREAM)
        self.create_subscription(JointState, topics.REFERENCE, self._on_reference, qos.STREAM)
        self.create_subscription(Cue, topics.CUE, self._on_cue, qos.STREAM)
        self.create_subscription(BridgeState, topics.BRIDGE_STATE, self._on_state, qos.LATCHED)
        self._output = OUTPUT_CLASSES[scenario.bridge.output](self, scenario.bridge)
        self.create_subscription(
            self._output.message_type, scenario.bridge.command_topic, self._on_command, qos.COMMAND
        )
        self._arm: Any = self.create_client(Trigger, arm_service)
        self._asking: Any = None
        self.create_timer(0.05, self._try_arming)

    def _try_arming(self) -> None:
        if self._asking is not None and self._asking.done():
            reply, self._asking = self._asking.result(), None
            self.arming_refusal = "" if reply.success else reply.message
        elif self._asking is None and self._should_arm() and self._arm.service_is_ready():
            self._asking = self._arm.call_async(Trigger.Request())

    def _should_arm(self) -> bool:
        """A busy computer must not end the demo, but a stop on request stays a stop."""
        disarmed = self.state.state == BridgeState.DISARMED
        return disarmed and bool(self.decisions) and self.state.reason.startswith((NOT_ARMED_YET, HELD_TOO_LONG))

    def _on_intent(self, message: Intent) -> None:
        decision = read_intent(message)
        self.decisions.append((to_nanoseconds(message.header.stamp) * 1e-9, decision))
        self._decided += 1
        self._held += decision.held

    @property
    def share_held(self) -> float:
        return self._held / max(self._decided, 1)

    def _on_reference(self, message: JointState) -> None:
        motion = joint_degrees(message.name, message.position, message.velocity)
        for name, value in {**motion, **joint_torques(message.name, message.effort)}.items():
            self.references[name].append((to_nanoseconds(message.header.stamp) * 1e-9, value))

    def _on_cue(self, message: Cue) -> None:
        if message.from_source:
            self.cues.append((to_nanoseconds(message.header.stamp) * 1e-9, message.label))

    def _on_state(self, message: BridgeState) -> None:
        self.holds += message.state == BridgeState.HOLDING != self.state.state
        self.state = message

    def _on_command(self, message: Any) -> None:
        self.command = [dial.factor * x for dial, x in zip(self.dials, self._output.decode(message), strict=False)]
        if len(self.command) == len(self.dials):
            self._commands.append((self.get_clock().now().nanoseconds * 1e-9, *self.command))
        for dial, value in zip(self.dials, self.command, strict=False):
            low, high = self.command_ranges.get(dial, (value, value))
            self.command_ranges[dial] = (min(low, value), max(high, value))

    def traces(self) -> dict[str, list[Trace]]:
        decided = np.array([time for time, _ in self.decisions])
        times = np.arange(decided[0], decided[-1], 1 / _TRACE_RATE_HZ)
        newest = np.searchsorted(decided, times, side="right") - 1
        traces = {}
        current = np.searchsorted([time for time, _ in self.cues], times, side="right") - 1
        cued = np.array([*(label for _, label in self.cues), ""])[current]
        if self.cues and not self.decisions[-1][1].values:
            labels = np.array([decision.label for _, decision in self.decisions])[newest]
            traces[LABEL] = [Trace(_TRACE_RATE_HZ, cued, labels)]
        held = np.array([decision.held for _, decision in self.decisions])[newest]
        for name in self.decisions[-1][1].values:
            estimate = np.array([decision.values[name] for _, decision in self.decisions])[newest]
            if self.references.get(name) and len(times):
                truth = np.interp(times, *np.array(self.references[name]).T)
                traces[name] = [Trace(_TRACE_RATE_HZ, truth, estimate, command=self._commanded(name, times), held=held)]
            elif self.scenario.decodes.torque and np.isfinite(efforts := efforts_of(cued)).any():
                traces[name.removesuffix(TORQUE) + EFFORT] = [Trace(_TRACE_RATE_HZ, efforts, estimate)]
        return traces

    def _commanded(self, name: str, times: Array) -> Array | None:
        """The command in force at these times, as the angle `name`; NaN until the ramp of the first arming is over."""
        bridge = self.scenario.bridge
        joint = followers(bridge, [name]).get(name)
        if joint is None or not self._commands:
            return None
        sent = np.array(self._commands)
        degrees = sent[np.searchsorted(sent[:, 0], times, side="right") - 1, 1 + list(bridge.joints).index(joint)]
        return np.where(times >= sent[0, 0] + bridge.ramp_s, as_decoded(bridge.follow[joint], degrees), np.nan)
