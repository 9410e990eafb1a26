"""Finds the type of the topic device's topic, and hands it the messages."""

from __future__ import annotations

import importlib
from typing import Any

from rclpy.type_support import check_is_valid_msg_type

from emg_acquisition.devices.topic import Topic
from emg_core.errors import EmgError
from emg_core.ros import handover, qos
from emg_core.ros.node import SuiteNode

_LOOKOUT_S = 0.1


class TopicListener:
    def __init__(self, node: SuiteNode, device: Topic) -> None:
        self._node, self._device = node, device
        device.name = node.resolve_topic_name(device.options.topic)
        if any(publisher.topic_name == device.name for publisher in node.publishers):
            raise EmgError(f"the topic device cannot read {device.name}, which its own node publishes")
        device.absence = f"no node publishes {device.name}"
        self._lookout = node.create_steady_timer(_LOOKOUT_S, self._look)

    def _look(self) -> None:
        node, device = self._node, self._device
        # Both this call and the subscription apply the remappings, so each gets the name as it was given.
        types = sorted({found.topic_type for found in node.get_publishers_info_by_topic(device.options.topic)})
        if not types:
            device.absence = f"no node publishes {device.name}"
        elif len(types) > 1:
            device.absence = f"{device.name} is published with several types: {', '.join(types)}"
        elif (kind := _message_class(types[0])) is None:
            device.absence = f"{device.name} is a {types[0]}, which is not installed here; source its workspace"
        else:
            handover.subscribe(node, kind, device.options.topic, device.receive, qos.MEASUREMENTS)
            device.absence = f"no message comes on {device.name}"
            self._lookout.cancel()


def _message_class(name: str) -> Any:
    package, _, kind = name.partition("/msg/")
    if not (package.isidentifier() and kind.isidentifier()):
        return None
    try:
        found = getattr(importlib.import_module(f"{package}.msg"), kind)
        check_is_valid_msg_type(found)
    except Exception:  # rclpy's and rosidl's errors have no common base
        return None
    return found
