"""latency.py's figure for the knee while the console's page is open in headless Chromium, and while it is closed.

The two take turns within one run, so that both meet the same machine.
"""

from __future__ import annotations

import contextlib
import importlib
import os

import numpy as np
import psutil
from latency import chains
from live_graph import signals, wait_until

from emg_tools._console.settings import ConsoleSettings

TURNS, SECONDS = 10, 5
browser = importlib.import_module("support.browser")


def give_idle_time_only(spared: set[int]) -> None:
    """The browser belongs on another computer, but here it shares the cores."""
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess, ProcessLookupError):
            for thread in process.threads() if process.pid not in spared else []:
                os.sched_setscheduler(thread.id, os.SCHED_IDLE, os.sched_param(0))


def main() -> None:
    delays: dict[str, list[float]] = {"closed": [], "open": []}
    with chains("knee", 4 * TURNS * SECONDS) as (sample, processes, folder):
        console = ConsoleSettings("knee", port=browser.free_port(), data=str(folder))
        processes.plan(signals.scenario("knee"), device="none", console=console)
        processes.start_node("console")
        wait_until(lambda: "The console is at" in processes.output("console"), "the console", 90)
        with browser.browser_page(console.port) as page:
            for _ in range(TURNS):
                for state, address in (("closed", "about:blank"), ("open", f"http://127.0.0.1:{console.port}/")):
                    page.goto(address)
                    give_idle_time_only({process.pid for process in processes.running.values()})
                    sample(1)  # the bridge disarms while nothing is sent, and is armed again
                    delays[state] += sample(SECONDS)["ours"]
                    if (state == "open") != bool(page.locator(".channel").count()):
                        raise RuntimeError(f"the page is not {state}")
    closed, opened = (np.percentile(values, [50, 99]) for values in delays.values())
    print("| Page | Median | p99 |\n|---|---|---|")
    print("| Closed | {:.2f} ms | {:.2f} ms |".format(*closed))
    print("| Open | {:.2f} ms | {:.2f} ms |".format(*opened))
    print("| Change | {:+.0f} % | {:+.0f} % |".format(*(100 * (opened / closed - 1))))


if __name__ == "__main__":
    main()
