"""Whether a scenario's further devices and motion sensors are fit to record."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from rclpy.serialization import deserialize_message

from emg_acquisition.bags import types
from emg_acquisition.recorder_node import message_class
from emg_core.recording import AT_ZERO
from emg_core.ros.messages import to_nanoseconds

_CLOCK_OFF_S = 1.0


def electrode_faults(block: Any) -> list[str]:
    return [fault for fault in block.faults if not fault.endswith(AT_ZERO)]


class SensorWatch:
    def __init__(self, topics: Mapping[str, str]) -> None:
        self._topics = topics  # by sensor
        self._newest = dict.fromkeys(topics, (-math.inf, "", b""))

    def add(self, name: str, type_name: str, data: bytes, now: float) -> None:
        self._newest[name] = (now, type_name, data)

    def silence(self, now: float, seconds: float) -> str:
        """Names the first that has been silent for so long."""
        silent = (name for name, (heard, _, _) in self._newest.items() if now - heard > seconds)
        return next((f"no signal comes from the sensor {name} ({self._topics[name]})" for name in silent), "")

    def faults(self) -> list[str]:
        devices = (name for name, (_, kind, _) in self._newest.items() if kind == types.BLOCK)
        return [f"{name}/{fault}" for name in devices for fault in electrode_faults(self._message(name))]

    def wrong_clock(self, first_block: Any, arrived: float) -> str:
        """Once all have been heard. Such a sensor's readings would be joined to the wrong samples."""
        for name, (heard, _, _) in self._newest.items():
            stamps = to_nanoseconds(self._message(name).header.stamp) - to_nanoseconds(first_block.header.stamp)
            if abs(lead_s := stamps * 1e-9 - (heard - arrived)) > _CLOCK_OFF_S:
                side = "ahead of" if lead_s > 0 else "behind"
                return (
                    f"the clock of the sensor {name} is {abs(lead_s):.1f} s {side} the first device's; synchronise them"
                )
        return ""

    def _message(self, name: str) -> Any:
        _, type_name, data = self._newest[name]
        return deserialize_message(data, message_class(type_name))
