"""Whether someone else commands the controller. A publisher that stays silent does not."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray

from emg_core.ros import qos
from emg_core.ros.node import SuiteNode
from exo_bridge.outputs import Output

_MEMORY_S = 1.5  # longer than between the messages of `ros2 topic pub`
_UNDER_WAY = 200  # of our own commands, that may yet come back


def publishers_of(node: SuiteNode, topic: str) -> list[str]:
    found = node.get_publishers_info_by_topic(topic)
    return sorted(f"{entry.node_namespace.rstrip('/')}/{entry.node_name}" for entry in found)


class Rivals:
    """Listens to the command topic only while it has another publisher."""

    def __init__(self, node: SuiteNode, output: Output, changed: Callable[[], None]) -> None:
        self._node, self._output, self._changed = node, output, changed
        self._topic = node.resolve_topic_name(output.settings.command_topic)
        self._ear: Any = None
        self._own: deque[str] = deque(maxlen=_UNDER_WAY)
        self._heard_at = -math.inf
        self._who, self._goal = "", False
        if output.settings.output.startswith("trajectory"):
            status = f"{output.settings.controller_name.rstrip('/')}/follow_joint_trajectory/_action/status"
            node.create_subscription(GoalStatusArray, status, self._on_goals, qos.LATCHED)

    def sending(self, message: Any) -> None:
        if self._ear:
            self._own.append(self._values(message))

    def objection(self, controller_listening: bool) -> str:
        node, others = self._node, self._node.count_publishers(self._topic) > 1
        if others and not self._ear:
            topic = self._output.settings.command_topic
            self._ear = node.create_subscription(self._output.message_type, topic, self._on_command, qos.FEEDBACK)
        elif self._ear and not others:
            node.destroy_subscription(self._ear)
            self._ear = None
        self._goal &= controller_listening
        if self._goal:
            return "someone else commands the controller: it is carrying out a follow_joint_trajectory goal"
        return f"someone else commands {self._topic}: {self._who}" if self._lately() else ""

    def _lately(self) -> bool:
        return time.monotonic() - self._heard_at < _MEMORY_S

    def _values(self, message: Any) -> str:
        return repr([float(value) for value in self._output.decode(message)])

    def _on_command(self, message: Any) -> None:
        if (values := self._values(message)) in self._own:
            self._own.remove(values)
            return
        known, self._heard_at = self._lately(), time.monotonic()
        if not known:
            names = publishers_of(self._node, self._topic)
            if (own := self._node.get_fully_qualified_name()) in names:
                names.remove(own)
            self._who = ", ".join(names) or "a publisher that has left"
            self._changed()

    def _on_goals(self, message: GoalStatusArray) -> None:
        running = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)
        self._goal = any(goal.status in running for goal in message.status_list)
        self._changed()
