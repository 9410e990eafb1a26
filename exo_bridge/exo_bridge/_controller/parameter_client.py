"""The parameters by which the trajectory controller would drop a command, add to a torque, or keep one on."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from emg_core.ros.node import SuiteNode
from exo_bridge._controller.check import parameter_groups
from exo_bridge.settings import BridgeSettings

_ASKING_S = 1.0  # gains can be changed while the controller runs


class ParameterClient:
    """Asks in the background. Each group has its own request, because one unknown name empties the whole answer."""

    def __init__(self, node: SuiteNode, settings: BridgeSettings, changed: Callable[[], None]) -> None:
        self._client: Any = node.create_client(GetParameters, f"{settings.controller_name.rstrip('/')}/get_parameters")
        self._groups = parameter_groups(settings)
        self._changed = changed
        self._answers: dict[tuple[str, ...], dict[str, object]] = {}
        self._pending: dict[tuple[str, ...], Any] = {}
        self._asked_at = -math.inf

    def parameters(self, listening: bool) -> dict[str, object] | None:
        """Those that the controller has; None until it has answered."""
        if not listening:
            self._answers.clear()
        elif time.monotonic() - self._asked_at >= _ASKING_S and self._client.service_is_ready():
            self._ask()
        if len(self._answers) < len(self._groups):
            return None
        return {name: value for answer in self._answers.values() for name, value in answer.items()}

    def _ask(self) -> None:
        self._asked_at = time.monotonic()
        for group in self._groups:
            if group in self._pending and not self._pending[group].done():
                self._client.remove_pending_request(self._pending[group])
            self._pending[group] = self._client.call_async(GetParameters.Request(names=list(group)))
            self._pending[group].add_done_callback(partial(self._on_answer, group))

    def _on_answer(self, group: tuple[str, ...], call: Any) -> None:
        if call is self._pending[group]:
            values = map(parameter_value_to_python, call.result().values)
            self._answers[group] = {
                name: value for name, value in zip(group, values, strict=False) if value is not None
            }
            self._changed()
