"""latency.py's figure for the knee with the console's page closed, served, and also drawn by headless Chromium here.

Served is what a browser on another computer costs: the page's requests, without its drawing.
The three take turns within one run, so that all meet the same machine.
"""

from __future__ import annotations

import contextlib
import importlib
import os
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
import psutil

from benchmarks.live_graph import signals, wait_until
from benchmarks.timing.latency import chains
from emg_tools._console.settings import ConsoleSettings

TURNS, SECONDS = 10, 5
browser = importlib.import_module("support.browser")
_ASK_AS_THE_PAGE_DOES = """
import http.client, sys, time
link = http.client.HTTPConnection("127.0.0.1", int(sys.argv[1]))
while True:
    link.request("GET", "/live")
    assert b"channels" in link.getresponse().read()
    time.sleep(0.1 - time.monotonic() % 0.1)
"""


@contextlib.contextmanager
def asking(port: int) -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", _ASK_AS_THE_PAGE_DOES, str(port)]) as client:
        try:
            yield
            if client.poll() is not None:
                raise RuntimeError("the console did not answer")
        finally:
            client.terminate()


def give_idle_time_only(spared: set[int]) -> None:
    """The browser belongs on another computer, but here it shares the cores."""
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess, ProcessLookupError):
            for thread in process.threads() if process.pid not in spared else []:
                os.sched_setscheduler(thread.id, os.SCHED_IDLE, os.sched_param(0))


def main() -> None:
    delays: dict[str, list[float]] = {"closed": [], "served": [], "drawn": []}
    with chains("knee", 6 * TURNS * SECONDS) as (sample, processes, folder):
        console = ConsoleSettings("knee", port=browser.free_port(), data=str(folder))
        processes.plan(signals.scenario("knee"), device="none", console=console)
        processes.start_node("console")
        wait_until(lambda: "The console is at" in processes.output("console"), "the console", 90)
        with browser.browser_page(console.port) as page:
            for _ in range(TURNS):
                for state in delays:
                    page.goto(f"http://127.0.0.1:{console.port}/" if state == "drawn" else "about:blank")
                    with asking(console.port) if state == "served" else contextlib.nullcontext():
                        give_idle_time_only({process.pid for process in processes.running.values()})
                        sample(1)  # the bridge disarms while nothing is sent, and is armed again
                        delays[state] += sample(SECONDS)["ours"]
                    if (state == "drawn") != bool(page.locator(".channel").count()):
                        raise RuntimeError(f"the page is not {state}")
    ms = {state: np.percentile(values, [50, 99]) for state, values in delays.items()}
    print("| Page | Median, ms | p99, ms | Change |\n|---|---|---|---|")
    for state, (median, p99) in ms.items():
        change = "{:+.0f} %, {:+.0f} %".format(*(100 * (ms[state] / ms["closed"] - 1)))
        print(f"| {state} | {median:.2f} | {p99:.2f} | {change} |")


if __name__ == "__main__":
    main()
