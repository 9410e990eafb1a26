"""A scenario's `sensors`: the devices after the first, and the motion sensors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from emg_core.errors import EmgError
from emg_core.settings import setting

NO_DEVICE = "none"


@dataclass(frozen=True)
class SensorSettings:
    device: str = setting(
        "", "A further EMG device, which gets an acquisition node of its own; 'none' if that runs elsewhere"
    )
    options: dict[str, Any] = setting(dict, "Its options, over those under `devices`")
    imu: str = setting("", "Or a motion sensor: its sensor_msgs/Imu topic")

    def __post_init__(self) -> None:
        if bool(self.device) == bool(self.imu) or (self.imu and self.options):
            raise EmgError("a sensor needs either 'device', with any 'options', or 'imu'")
