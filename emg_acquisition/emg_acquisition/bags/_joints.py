"""The joints on a bag's JointState topics, and the one that --angle names."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from emg_acquisition.formats._columns.angles import Angle, loosely
from emg_core.errors import EmgError
from emg_core.recording import Array
from emg_core.ros import topics

Joint = tuple[str, str]  # its topic and its name


class Joints:
    def __init__(self) -> None:
        self._readings: dict[Joint, array[float]] = defaultdict(lambda: array("d"))

    def add(self, topic: str, message: Any, *marks: float) -> None:
        """`marks` tell when it came."""
        fields = [np.asarray(field).tolist() for field in (message.position, message.velocity, message.effort)]
        for k, name in enumerate(message.name):
            self._readings[topic, name].extend([*(f[k] if k < len(f) else math.nan for f in fields), *marks])

    def readings(self, joint: Joint, marks: int) -> Array:
        """A row each: position, velocity, effort and the marks."""
        return np.array(self._readings[joint]).reshape(-1, 3 + marks)

    def names(self) -> list[str]:
        return list(dict.fromkeys(name for _, name in self._readings))

    def likeliest(self, name: str) -> list[Joint]:
        """A joint is often on a topic of commands too, and what it did is better than what it was asked to do."""
        found = [joint for joint in self._readings if joint[1] == name]
        for ending in (topics.REFERENCE, "joint_states", ("states", "state")):
            if named := [joint for joint in found if joint[0].endswith(ending)]:
                return named
        return found

    def find(self, angle: Angle) -> Joint | None:
        """By the joint's name, or as `TOPIC.NAME`."""
        wanted = loosely(angle.name)
        names = [name for name in self.names() if name == angle.name]
        names = names or [name for name in self.names() if wanted in (loosely(name), loosely(name) + "_deg")]
        found = [joint for name in names for joint in self.likeliest(name)]
        found = found or [joint for joint in self._readings if loosely(".".join(joint)) == wanted]
        if len(found) > 1:
            raise EmgError(
                f"'{angle.name}' is on {', '.join(topic for topic, _ in found[:12])}; choose one, as in "
                f"--angle {angle.joint}={'.'.join(found[0])}"
            )
        return found[0] if found else None
