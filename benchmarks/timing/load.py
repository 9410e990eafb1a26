"""Processor load and memory of each scenario, armed, on the simulated signal and joint."""

from __future__ import annotations

import argparse
import time

import numpy as np
import psutil

from benchmarks.live_graph import live_graph, saved_model, signals

SECONDS = 3


def measure(name: str, layout: str, turns: int) -> list[float]:
    """Per cent of a core, and MiB: the medians of these many readings."""
    with live_graph() as (observer, processes, folder):
        if layout == "one":
            processes.emg("run", name, "--model", saved_model(name, folder))
        else:
            processes.start_nodes(signals.scenario(name), model=saved_model(name, folder))
        observer.arm()
        running = [psutil.Process(process.pid) for process in processes.running.values()]
        readings = []
        for _ in range(turns):
            observer.arm()  # a busy machine may have disarmed it
            for process in running:
                process.cpu_percent()
            time.sleep(SECONDS)
            load = sum(process.cpu_percent() for process in running)
            readings.append([load, sum(process.memory_full_info().pss for process in running) / 2**20])
    return np.median(readings, axis=0).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=signals.SCENARIOS)
    parser.add_argument("--turns", type=int, default=3, help="the median of this many is given")
    parser.add_argument("--layouts", nargs="+", choices=("one", "six"), default=("one", "six"))
    arguments = parser.parse_args()
    print("| Scenario | Processes | Load | Memory |\n|---|---|---|---|")
    for name in arguments.scenarios:
        for layout in arguments.layouts:
            load, memory = measure(name, layout, arguments.turns)
            print(f"| {name} | {layout} | {load:.0f} % | {memory:.0f} MiB |", flush=True)


if __name__ == "__main__":
    main()
