"""Starting a plan's nodes in this process."""

from __future__ import annotations

import contextlib
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter

from emg_core.errors import EmgError
from emg_core.ros.handover import link
from emg_core.ros.process import PARENT_VARIABLE, NodeHost, load_class
from emg_tools._hosting.node_process import start_process
from emg_tools.graph import NodePlan

# Beside the bridge, a busy page or disk would hold the interpreter, and share the bridge's priority.
_APART_EXIT_S = {"console": 1.2, "recorder": 30.0}  # how long each may take to end
_DRAIN_S = 0.3  # for the last samples to pass through the nodes


def start_nodes(
    host: NodeHost, plans: list[NodePlan], namespace: str = "", remaps_apart: Iterable[str] = ()
) -> dict[str, Any]:
    """The nodes in this process, by name. They have the same topics as separate processes would."""
    nodes = {}
    with_bridge = any(node.name == "exo_bridge" for node in plans)
    for node in plans:
        if with_bridge and node.name in _APART_EXIT_S:
            if node.name == "recorder":
                _make_the_folder(Path(str(node.parameters["folder"])))
            host.cleanup.enter_context(_apart(node, namespace, remaps_apart))
            continue
        parameters = [Parameter(name, value=value) for name, value in node.parameters.items()]
        renaming = {} if node.name == node.executable else {"cli_args": ["--ros-args", "-r", f"__node:={node.name}"]}
        make = load_class(node.node_class)
        nodes[node.name] = host.add(make(namespace=namespace, parameter_overrides=parameters, **renaming))
    link(nodes.values())
    return nodes


def _make_the_folder(folder: Path) -> None:
    """Here, so that a run which cannot be recorded does not start."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise EmgError(f"cannot record into {folder}: {error.strerror}") from error


@contextlib.contextmanager
def _apart(node: NodePlan, namespace: str, remaps: Iterable[str]) -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="emg-") as folder:
        process = start_process(
            node,
            Path(folder),
            namespace,
            remaps,
            stdin=subprocess.DEVNULL,
            env={**os.environ, PARENT_VARIABLE: str(os.getpid())},
        )
        try:
            yield
        finally:
            process.terminate()
            try:
                process.wait(_APART_EXIT_S[node.name])
            except subprocess.TimeoutExpired:
                process.kill()


class RunEnd:
    """Says when a run is over: `duration_s` after acquisition began, or just after a recording ended."""

    def __init__(self, nodes: dict[str, Any], duration_s: float | None) -> None:
        self._acquisition = nodes.get("acquisition")
        self._post_filter = nodes.get("post_filter")
        self._finished = math.inf
        self._duration_s = duration_s or math.inf
        self._end = math.inf

    def __call__(self) -> bool:
        now = time.monotonic()
        if self._acquisition is None or self._acquisition.pump.started:
            self._end = min(self._end, now + self._duration_s)
        if self._acquisition is not None and self._acquisition.device.finished:
            self._finished = min(self._finished, now)
        last_decision = self._post_filter.accepted_at if self._post_filter else 0.0
        return now >= min(self._end, max(self._finished, last_decision) + _DRAIN_S)
