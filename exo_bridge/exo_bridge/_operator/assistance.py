"""The operator's share of the torque, as the bridge's one writable parameter."""

from __future__ import annotations

import contextlib
import time
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from emg_core.errors import EmgError
from emg_core.ros.node import SuiteNode
from exo_bridge._operator.stall import Stall
from exo_bridge.bridge import Bridge

_NAME = "assistance"


class AssistanceParameter:
    """Kept in `memory`, so that a restart of the node does not undo the operator's lowering."""

    def __init__(self, node: SuiteNode, bridge: Bridge, memory: str, stall: Stall) -> None:
        self._node, self._bridge, self._stall = node, bridge, stall
        self._file = Path(memory, _NAME) if memory else None
        text = "The share of the torque, from 0 to 1: lowered at once, raised by a ramp"
        descriptor = ParameterDescriptor(description=text, dynamic_typing=True)
        remembered = self._remembered()
        first = bridge.assistance if remembered is None else remembered
        declared: Any = node.declare_parameter(_NAME, first, descriptor, ignore_override=remembered is not None)
        self._wanted: float = declared.value
        bridge.set_assistance(self._wanted)
        node.add_on_set_parameters_callback(self._on_set)

    def values(self) -> dict[str, object]:
        return {_NAME: round(self._bridge.assistance, 3), f"{_NAME}_wanted": float(self._wanted)}

    def _remembered(self) -> float | None:
        if not (self._file and self._file.exists()):
            return None
        with contextlib.suppress(OSError, ValueError):
            if 0 <= (share := float(self._file.read_text())) <= 1:
                return share
        return 0.0  # killed while writing

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        for parameter in parameters:
            if parameter.name == _NAME:
                raising = isinstance(parameter.value, (int, float)) and parameter.value > self._wanted
                if raising and (expired := self._stall.expired(time.monotonic())):
                    return SetParametersResult(successful=False, reason=expired)
                try:
                    self._bridge.set_assistance(parameter.value)
                except EmgError as error:
                    return SetParametersResult(successful=False, reason=str(error))
                self._wanted = parameter.value
                self._remember()
                self._node.report_health()
        return SetParametersResult(successful=True)

    def _remember(self) -> None:
        try:
            if self._file:
                self._file.write_text(str(self._wanted))
        except OSError as error:
            self._node.get_logger().warning(f"a restart will not know of the assistance: {error}")
