"""The knee demo beside busy loops, without and with real-time priority, and how long the console's STOP then takes."""

from __future__ import annotations

import argparse
import importlib
import os
import re
import sys
import time

from benchmarks.live_graph import live_graph, wait_until

browser = importlib.import_module("support.browser")
STOPS = 10


def measure(loops: int, seconds: float, console: bool) -> str:
    with live_graph(observe=False) as (_, processes, folder):
        port = browser.free_port()
        ending = ("--console", "--port", port, "--data", folder) if console else ("--duration", seconds)
        demo = processes.emg("demo", "knee", *ending)
        wait_until(lambda: ("The console is at" if console else "Running") in processes.output(), processes.output)
        for number in range(loops):
            processes.start(f"loop{number}", [sys.executable, "-S", "-c", "while True: pass"])
        if console:
            return f"{1e3 * max(stop_s(port) for _ in range(STOPS)):.0f} ms"
        demo.wait()
        output = processes.output()
    if "priority was refused" in output:
        sys.exit("real-time priority is refused here")
    errors = re.findall(r"RMSE\D+([\d.]+)", output)
    return f"{output.count(']: holding')} | {errors[-1] + '°' if errors else 'never armed'}"


def stop_s(port: int) -> float:
    """Until the bridge's confirmation is back."""
    wait_until(lambda: browser.live(port)["bridge"]["state"] != "unknown", "the bridge")
    time.sleep(0.3)
    start = time.monotonic()
    wait_until(lambda: browser.request(port, "POST", "/bridge/estop")[0] == 200, "the stop")
    return time.monotonic() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loops", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    print(f"| Priority | Holds | RMSE at the command | Slowest of {STOPS} STOPs |\n|---|---|---|---|")
    for priority in ("0", "40"):
        os.environ["EMG_PRIORITY"] = priority
        cells = [measure(arguments.loops, arguments.seconds, console) for console in (False, True)]
        print(f"| {priority} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
