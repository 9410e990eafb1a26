"""Newest sample published to command received, over DDS with one process a node, beside five empty hops.

Both chains run at once and take turns, from one sender to one receiver, so they meet the same machine.
That receiver also plays the joint, so that each hop of either chain has one listener.
"""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.live_graph import live_graph, saved_model, signals, support

# isort: split
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray
from std_srvs.srv import Trigger

from emg_core.ros import qos
from emg_core.ros.process import NodeHost
from emg_msgs.msg import EmgBlock
from emg_tools._hosting.in_process import RunEnd
from emg_tools.graph import NodePlan
from exo_bridge.feedback import SIMULATED_FRAME

WARM_UP_S = 2


class Ends(Node):
    """The first and the last of both chains. It ticks twice a step: a block for ours, then a message for the other."""

    def __init__(self, name: str, seconds: float) -> None:
        super().__init__("ends")
        self.delays: dict[str, list[float]] = {"ours": [], "empty": [], "tick": []}
        self._sent = dict.fromkeys(self.delays, 0.0)
        self._signal = signals.simulated(name, seconds + 60)
        self._step = signals.simulated_model(name).front_end.step
        self._ticks = 0
        self._blocks = self.create_publisher(EmgBlock, "emg/raw", qos.STREAM)
        self._empty = self.create_publisher(Float64MultiArray, "hop0", qos.STREAM)
        self._arm = self.create_client(Trigger, "exo_bridge/arm")
        for chain, topic in (("ours", support.COMMANDS), ("empty", "hop4")):
            self.create_subscription(Float64MultiArray, topic, self._stopwatch(chain), qos.STREAM)
        self._joint_states = self.create_publisher(JointState, "joint_states", qos.STREAM)
        self._joints = JointState(name=list(signals.scenario(name).bridge.joints))
        self._joints.header.frame_id, self._joints.position = SIMULATED_FRAME, [0.0] * len(self._joints.name)
        self.create_timer(0.01, lambda: self._joint_states.publish(self._joints))
        self.create_subscription(Float64, "tick_wait", lambda wait: self.delays["tick"].append(wait.data), qos.STREAM)
        # Not quite in step with the bridge's timer, as a device's clock is not, so that all waits for a tick occur.
        self.create_timer(1.003 * self._step / self._signal.info.rate_hz / 2, self._send)
        self.create_timer(1.0, lambda: self._arm.call_async(Trigger.Request()))

    def _stopwatch(self, chain: str) -> Callable[[Any], None]:
        def stop(message: Any) -> None:
            self.delays[chain].append(time.monotonic() - self._sent[chain])
            if chain == "ours":
                self._joints.position = message.data

        return stop

    def _send(self) -> None:
        first, other = self._ticks // 2 * self._step, self._ticks % 2
        self._ticks += 1
        if other:
            message = Float64MultiArray(data=[0.0])
            self._sent["empty"] = time.monotonic()
            self._empty.publish(message)
        else:
            info, samples = self._signal.info, self._signal.emg[first : first + self._step]
            block = EmgBlock(
                first_index=first, rate_hz=info.rate_hz, channels=info.channels, unit=info.unit, origin="simulated"
            )
            block.samples = samples.ravel().tolist()
            block.header.stamp = self.get_clock().now().to_msg()
            self._sent["ours"] = time.monotonic()
            self._blocks.publish(block)


@contextmanager
def chains(name: str, seconds: float) -> Iterator[tuple[Callable[[float], dict[str, list[float]]], Any, Path]]:
    """A function that runs both chains for some of these seconds and returns the delays in ms; processes; a folder."""
    os.environ["PYTHONPATH"] = os.pathsep.join(
        [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
    )
    with live_graph(observe=False) as (_, processes, folder), NodeHost([]) as host:
        processes.plan(signals.scenario(name), model=saved_model(name, folder), device="none")
        del processes.plans["simulated_joint"]
        bridge, _ = processes.plans["exo_bridge"]
        processes.plans["exo_bridge"] = replace(bridge, node_class="benchmarks.timing.latency_nodes:PromptBridge"), ""
        for hop in range(4):
            processes.plans[f"relay{hop}"] = (
                NodePlan(f"relay{hop}", "", "benchmarks.timing.latency_nodes:Relay", {"hop": hop}),
                "",
            )
        for node in processes.plans:
            processes.start_node(node)
        ends = host.add(Ends(name, seconds))

        def sample(duration_s: float) -> dict[str, list[float]]:
            for wait_s in (WARM_UP_S, duration_s):
                for delays in ends.delays.values():
                    delays.clear()
                host.spin(RunEnd({}, wait_s))
            return {chain: [1000 * delay for delay in delays] for chain, delays in ends.delays.items()}

        host.spin(lambda: len(ends.delays["ours"]) > 10)
        yield sample, processes, folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["knee", "hand"])
    parser.add_argument("--seconds", type=float, default=40)
    parser.add_argument("--executors", nargs="+", default=["events", "classic"])
    arguments = parser.parse_args()
    print("| Scenario | Executor | Empty chain | emg-suite | Ratio | Wait for the tick |\n|---|---|---|---|---|---|")
    for executor in arguments.executors:
        os.environ["EMG_EXECUTOR"] = executor
        for name in arguments.scenarios:
            with chains(name, arguments.seconds) as (sample, _, _):
                ms = {chain: np.percentile(delays, [50, 99]) for chain, delays in sample(arguments.seconds).items()}
            cells = [
                "{:.2f}, {:.2f}".format(*pair)
                for pair in (ms["empty"], ms["ours"], ms["ours"] / ms["empty"], ms["tick"])
            ]
            print(f"| {name} | {executor} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
