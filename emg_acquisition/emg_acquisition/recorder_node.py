"""The recorder node: the signal, and what was made of it, into a bag."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from emg_acquisition.bags import _types as types
from emg_acquisition.bags.recorder import Recorder
from emg_acquisition.errors import EmgError
from emg_acquisition.ros import qos, topics
from emg_acquisition.ros.node import ERROR, OK, Health, SuiteNode
from emg_acquisition.ros.process import load_class
from emg_acquisition.settings import REQUIRED, setting

INPUTS = {topics.IMU: types.IMU, topics.REFERENCE: types.JOINT_STATE, topics.CUE: types.CUE, topics.RAW: types.BLOCK}


@dataclass(frozen=True)
class RecorderSettings:
    folder: str = setting(REQUIRED, "The new bag's folder")
    results: dict[str, str] = setting(dict, "Further topics, with their types. They are stored under recorded/")


class RecorderNode(SuiteNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        settings = self.declare_settings(RecorderSettings)
        classes = {name: message_class(name) for name in (*INPUTS.values(), *settings.results.values())}
        self.recorder = Recorder(Path(settings.folder))
        self.on_destroy.callback(self.recorder.close)
        for topic, type_name in {**settings.results, **INPUTS}.items():
            # Under another name, `ros2 bag play` cannot send recorded commands to a robot.
            stored_as = self.resolve_topic_name(topic if topic in INPUTS else f"recorded/{topic.lstrip('/')}")
            profile = {topics.BRIDGE_STATE: qos.LATCHED}.get(topic, qos.STREAM)
            keep = partial(self.recorder.add, stored_as, type_name)
            self.create_subscription(classes[type_name], topic, keep, profile, raw=True)

    def health(self) -> Health:
        values: dict[str, object] = {"folder": self.recorder.folder, "messages": self.recorder.message_count}
        if self.recorder.problem:
            return Health(ERROR, f"recording stopped: {self.recorder.problem}", values)
        return Health(OK, "recording", values)


def message_class(type_name: str) -> type:
    if type_name not in types.own_types().types:
        raise EmgError(f"cannot record the type {type_name}: it is neither a standard message nor one of emg_msgs")
    package, _, name = type_name.split("/")
    return load_class(f"{package}.msg:{name}")
