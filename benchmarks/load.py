"""Processor load and memory of each scenario, armed, on the simulated signal and joint."""

from __future__ import annotations

import os
import time

import psutil
from live_graph import live_graph, saved_model, signals

SECONDS = 5


def measure(name: str, one_process: bool) -> str:
    with live_graph() as (observer, processes, folder):
        if one_process:
            processes.emg("run", name, "--model", saved_model(name, folder))
        else:
            processes.start_nodes(signals.scenario(name), model=saved_model(name, folder))
        observer.arm()
        running = [psutil.Process(process.pid) for process in processes.running.values()]
        for process in running:
            process.cpu_percent()
        time.sleep(SECONDS)
        load = sum(process.cpu_percent() for process in running)
        return f"{load:.0f} %, {sum(process.memory_full_info().pss for process in running) / 2**20:.0f} MiB"


def main() -> None:
    print("| Scenario | One process | Six processes |\n|---|---|---|")
    for name, executor in [*((name, "events") for name in signals.SCENARIOS), ("knee", "classic")]:
        os.environ["EMG_EXECUTOR"] = executor
        title = name if executor == "events" else f"{name}, classic executor"
        print(f"| {title} | {measure(name, True)} | {measure(name, False)} |", flush=True)


if __name__ == "__main__":
    main()
