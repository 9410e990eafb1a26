"""Time from each fault to the hold and to standstill, for the simulated knee with one process a node."""

from __future__ import annotations

import copy
import math
import signal
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.live_graph import live_graph, saved_model, signals, support, wait_until

# isort: split
from emg_core.ros.messages import to_nanoseconds
from emg_msgs.msg import EmgBlock, Intent

REPEATS = 3
UPSTREAM = ("acquisition", "features", "decoder", "post_filter")
ELECTRODE_FAULTS = ("lost", "flat", "lead_off", "clipping", "hum", "gain")
FAULT_SPACING_S = 2.65  # no multiple of a stride, so that faults meet the knee at different speeds


class Stopwatch:
    def __init__(self, observer: Any) -> None:
        self.observer = observer
        self.commands, self.states = observer.commands(), observer.states()
        self.intents = observer.watch(Intent, "intent")
        self.results: dict[str, list[tuple[float, float]]] = {}

    def wait_for_speed(self) -> None:
        """Faults come while the knee is near its speed limit."""
        self.observer.arm()
        time.sleep(0.6)
        wait_until(lambda: abs(self.commands[-1].data[0] - self.commands[-2].data[0]) > math.radians(2.3), "speed")

    def record(self, fault: str, began: float, due: Callable[[float], float] | None = None) -> None:
        """`due` gives the moment to count from, once the time of the hold is known."""
        changes = self.observer.times["exo_bridge/state"]
        held = wait_until(
            lambda: [at for at, m in zip(changes, self.states, strict=False) if at > began and m.state == "holding"],
            fault,
        )[0]
        time.sleep(max(0.0, held + 0.17 - time.monotonic()))
        sent = list(zip(self.observer.times[support.COMMANDS], self.commands, strict=False))
        moved = [
            at for (at, now), (_, before) in zip(sent[1:], sent, strict=False) if now != before and at < held + 0.17
        ]
        start = due(held) if due else began
        self.results.setdefault(fault, []).append((held - start, max(moved[-1], held) - start))

    def next_due(self, held: float) -> float:
        return max(at for at in self.observer.times["intent"] if at < held) + self.intents[-1].provenance.period_s


def node_faults(results: dict[str, list[tuple[float, float]]]) -> None:
    with live_graph() as (observer, processes, folder):
        watch = Stopwatch(observer)
        watch.results = results
        injector = observer.node.create_publisher(Intent, "intent", 10)
        processes.start_nodes(signals.scenario("knee"), model=saved_model("knee", folder))
        for _ in range(REPEATS):
            for name in (*UPSTREAM, "simulated_joint"):
                watch.wait_for_speed()
                processes.running[name].send_signal(signal.SIGSTOP)
                fault, due = ("a node freezes", watch.next_due) if name in UPSTREAM else ("joint feedback stops", None)
                watch.record(fault, time.monotonic(), due)
                processes.running[name].send_signal(signal.SIGCONT)
            for fault in ("old", "out of order", "not finite"):
                watch.wait_for_speed()
                message, began = _spoilt(watch.intents[-1], fault), time.monotonic()
                injector.publish(message)
                watch.record(f"intent is {fault}", began)
        for name in UPSTREAM:
            watch.wait_for_speed()
            processes.running[name].kill()
            watch.record("a node is killed", time.monotonic(), watch.next_due)
            processes.start_node(name)


def _spoilt(intent: Any, fault: str) -> Any:
    message = copy.deepcopy(intent)
    message.provenance.sample_index += -100 if fault == "out of order" else 1
    message.header.stamp.sec -= fault == "old"
    message.position[0] *= math.nan if fault == "not finite" else 1
    return message


def signal_faults(results: dict[str, list[tuple[float, float]]]) -> None:
    schedule = [(kind, 5 + k * FAULT_SPACING_S) for k, kind in enumerate(ELECTRODE_FAULTS * REPEATS)]
    faults = [{"kind": kind, "channel": 1, "from_s": at, "for_s": 0.3} for kind, at in schedule]
    with live_graph() as (observer, processes, folder):
        watch = Stopwatch(observer)
        watch.results = results
        blocks = observer.watch(EmgBlock, "emg/raw")
        processes.start_nodes(
            signals.scenario("knee"), model=saved_model("knee", folder), device_options={"faults": faults}
        )
        observer.arm()
        first_s = to_nanoseconds(blocks[-1].header.stamp) * 1e-9 - blocks[-1].first_index / blocks[-1].rate_hz
        for kind, at in schedule:
            onset = first_s + at - (time.time() - time.monotonic())
            observer.arm()
            wait_until(partial(lambda onset: time.monotonic() > onset, onset), kind)
            watch.record(f"signal: {kind}", onset)


def main() -> None:
    results: dict[str, list[tuple[float, float]]] = {}
    node_faults(results)
    signal_faults(results)
    print("| Fault | Trials | Hold, worst | Standstill, worst |\n|---|---|---|---|")
    for fault, trials in results.items():
        held, still = (1000 * max(column) for column in zip(*trials, strict=True))
        print(f"| {fault} | {len(trials)} | {held:.0f} ms | {still:.0f} ms |")


if __name__ == "__main__":
    main()
