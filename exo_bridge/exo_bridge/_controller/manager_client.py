"""What ros2_control's controller manager says of its controllers and hardware. Needs controller_manager_msgs."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Callable
from typing import Any

from emg_core.ros import qos
from emg_core.ros.node import SuiteNode
from exo_bridge._controller.check import ACTIVE, Controller, Hardware

_ASKING_S, _ASKING_WHEN_TOLD_S = 0.1, 1.0  # Humble's manager does not tell of changes by itself
_SILENCE_S = 3.0


class _Listing:
    """One of the manager's lists. Asks in the background, so that neither a tick nor `arm` ever waits."""

    def __init__(self, client: Any, read: Callable[[Any], list[Any]], changed: Callable[[], None]) -> None:
        self._client, self._read, self._changed = client, read, changed
        self.entries: list[Any] | None = None
        self.awaited = False  # a manager is there, and its first answer is still to come
        self._there = False
        self._pending: Any = None
        self._asked_at = -math.inf

    def is_there(self) -> bool:
        was, self._there = self._there, self._client.service_is_ready()
        if not self._there:
            self._forget_the_question()
            self.entries, self.awaited = None, False
        elif not was:
            self.awaited = self.entries is None
        return self._there

    def ask_if_due(self, pause_s: float) -> None:
        waited_s = time.monotonic() - self._asked_at
        if self._pending is not None and waited_s > _SILENCE_S:
            self.awaited = False  # what it last said, if anything, stands
            self.ask()
        elif self._pending is None and waited_s >= pause_s:
            self.ask()

    def ask(self) -> None:
        if self._client.service_is_ready():
            self._forget_the_question()
            self._pending, self._asked_at = self._client.call_async(self._client.srv_type.Request()), time.monotonic()
            self._pending.add_done_callback(self._on_answer)

    def _forget_the_question(self) -> None:
        if self._pending is not None and not self._pending.done():
            self._client.remove_pending_request(self._pending)
        self._pending = None

    def _on_answer(self, call: Any) -> None:
        if call is self._pending:
            self._pending, self.awaited, self.entries = None, False, self._read(call.result())
            self._changed()


class ManagerClient:
    def __init__(self, node: SuiteNode, name: str, controller: str, changed: Callable[[], None]) -> None:
        services = importlib.import_module("controller_manager_msgs.srv")
        self._controller, self._changed = controller, changed
        self._lists = self._controllers, self._hardware = (
            _Listing(node.create_client(services.ListControllers, f"{name}/list_controllers"), _controllers, changed),
            _Listing(
                node.create_client(services.ListHardwareComponents, f"{name}/list_hardware_components"),
                _hardware,
                changed,
            ),
        )
        self._pause_s = 0.0
        self._timer = node.create_steady_timer(_ASKING_S, self._ask_if_due)
        self._timer.cancel()  # until there is a manager
        messages = importlib.import_module("controller_manager_msgs.msg")
        if activity := getattr(messages, "ControllerManagerActivity", None):
            node.create_subscription(activity, f"{name}/activity", self._on_activity, qos.LATCHED)

    @property
    def awaited(self) -> bool:
        return any(listing.awaited for listing in self._lists)

    def listings(self) -> tuple[list[Controller] | None, list[Hardware]]:
        """The controllers are None where no manager answers."""
        if not sum(listing.is_there() for listing in self._lists):
            self._timer.cancel()
        elif self._timer.is_canceled():
            self._timer.reset()
        return self._controllers.entries, self._hardware.entries or []

    def _ask_if_due(self) -> None:
        for listing in self._lists:
            listing.ask_if_due(self._pause_s)

    def _on_activity(self, message: Any) -> None:
        """A part may be active again by the time of the answer, so a stop counts at once."""
        self._pause_s = _ASKING_WHEN_TOLD_S
        for entry in message.controllers:
            if entry.name == self._controller and entry.state.label != ACTIVE:
                self._controllers.entries = [Controller(entry.name, entry.state.label)]
        stopped = {
            entry.name: entry.state.label for entry in message.hardware_components if entry.state.label != ACTIVE
        }
        if known := self._hardware.entries:
            self._hardware.entries = [entry._replace(state=stopped.get(entry.name, entry.state)) for entry in known]
        self._changed()
        for listing in self._lists:
            listing.ask()


def _controllers(answer: Any) -> list[Controller]:
    return [
        Controller(entry.name, entry.state, entry.required_command_interfaces, entry.is_chained)
        for entry in answer.controller
    ]


def _hardware(answer: Any) -> list[Hardware]:
    return [
        Hardware(entry.name, entry.state.label, [interface.name for interface in entry.command_interfaces])
        for entry in answer.component
    ]
