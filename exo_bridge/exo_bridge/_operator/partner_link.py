"""Tells the bridges that hold with this one how it is, and hears the same of them."""

from __future__ import annotations

import math
import time
from functools import partial

from emg_core.ros import qos
from emg_core.ros.node import SuiteNode
from emg_msgs.msg import BridgeState
from exo_bridge._safety.partners import Partners, Word
from exo_bridge.bridge import Bridge

_TOPIC = "exo_bridge/own_state"
_REPEAT_S = 0.02
_LOOKOUT_S = 0.25


class PartnerLink:
    def __init__(self, node: SuiteNode, bridge: Bridge) -> None:
        self._bridge = bridge
        others = {"/" + name.lstrip("/") for name in bridge.settings.hold_with} - {node.get_namespace()}
        bridge._partners = Partners(sorted(others))
        for name in others:
            node.create_subscription(
                BridgeState, f"{name.rstrip('/')}/{_TOPIC}", partial(self._hear, name), qos.FEEDBACK
            )
        self._publisher = node.create_publisher(BridgeState, _TOPIC, qos.COMMAND)
        self._told, self._due = Word(""), -math.inf

    def tell(self, now: float) -> None:
        word = self._bridge._word(now)
        if word != self._told or now >= self._due:
            heard = self._publisher.get_subscription_count()
            self._told, self._due = word, now + (_REPEAT_S if heard else _LOOKOUT_S)
            if heard:
                self._publisher.publish(BridgeState(state=word.state, reason=word.reason))

    def _hear(self, name: str, message: BridgeState) -> None:
        self._bridge._partners.hear(name, Word(message.state, message.reason), time.monotonic())
