"""The last seconds of a motion sensor, in the shape of a channel of `Scope`."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu

from emg_core.units import STANDARD_GRAVITY
from emg_tools._console.live.scope import BINS, SILENT_S, SPAN_S

_PARTS = (  # each with its factor from SI, and the least value that fills the plot
    ("acceleration", "linear_acceleration", "g", 1 / STANDARD_GRAVITY, 2.0),
    ("turning", "angular_velocity", "°/s", math.degrees(1), 100.0),
)


class MotionScope:
    """It keeps one reading for each bin, by arrival, so a fast sensor costs no more than a slow one."""

    def __init__(self) -> None:
        self._unread: deque[tuple[int, bytes]] = deque(maxlen=BINS)
        self._read: deque[tuple[int, list[list[float]]]] = deque(maxlen=BINS)
        self._bin = -1
        self._arrived = -math.inf

    def add(self, data: bytes) -> None:
        self._arrived = time.monotonic()
        if self._bin != (newest := int(self._arrived * BINS / SPAN_S)):
            self._bin = newest
            self._unread.append((newest, data))

    def snapshot(self) -> dict[str, Any] | None:
        """For each part that the sensor has: its lowest and highest axis and its magnitude, from −100 to 100."""
        while self._unread:
            number, data = self._unread.popleft()
            self._read.append((number, _vectors(deserialize_message(data, Imu))))
        if time.monotonic() - self._arrived > SILENT_S:
            return None
        numbers, readings = map(np.array, zip(*self._read, strict=True))
        shown = np.arange(max(numbers[0], numbers[-1] - BINS + 1), numbers[-1] + 1)
        readings = readings[np.searchsorted(numbers, shown, side="right") - 1]
        channels = []
        for k, (name, _, unit, factor, least) in enumerate(_PARTS):
            if np.isfinite(readings[:, k]).any():
                axes = factor * np.nan_to_num(readings[:, k], posinf=0, neginf=0).clip(-1e9, 1e9)
                size = np.linalg.norm(axes, axis=1)
                lines = 100 * np.array([axes.min(axis=1), axes.max(axis=1), size]) / max(size.max(), least)
                level = f"{size[-1]:.{2 if unit == 'g' else 0}f} {unit}"
                channels.append({"name": name, "fault": "", "level": level, "lines": lines.astype(int).tolist()})
        return {"channels": channels, "bins": BINS, "summary": "motion sensor"}


def _vectors(message: Imu) -> list[list[float]]:
    parts = ((getattr(message, field), getattr(message, f"{field}_covariance")) for _, field, *_ in _PARTS)
    return [[math.nan] * 3 if covariance[0] == -1 else [each.x, each.y, each.z] for each, covariance in parts]
