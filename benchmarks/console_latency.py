"""latency.py's figures for the knee, without the console and with its page open in headless Chromium."""

from __future__ import annotations

import contextlib
import importlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from latency import measure
from live_graph import signals, wait_until

from emg_tools.console.settings import ConsoleSettings

ROUNDS, SECONDS = 3, 15
browser = importlib.import_module("support.browser")


@contextlib.contextmanager
def open_page(processes: Any, folder: Path) -> Iterator[None]:
    console = ConsoleSettings("knee", port=browser.free_port(), data=str(folder))
    processes.plan(signals.scenario("knee"), device="none", console=console)
    processes.start_node("console")
    wait_until(lambda: "The console is at" in processes.output("console"), "the console", 90)
    nodes = {process.pid for process in processes.running.values()}
    with browser.browser_page(console.port) as page:
        page.locator("#state.disarmed").wait_for()
        # The browser belongs on another computer. Here it shares the cores, so it gets only their idle time.
        for process in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess, ProcessLookupError):
                for thread in process.threads() if process.pid not in nodes else []:
                    os.sched_setscheduler(thread.id, os.SCHED_IDLE, os.sched_param(0))
        yield
        if not page.locator(".channel").count():
            raise RuntimeError("the page showed no signal")


def main() -> None:
    pairs = [(measure("knee", SECONDS)["ours"], measure("knee", SECONDS, open_page)["ours"]) for _ in range(ROUNDS)]
    without, with_page = np.median(pairs, axis=0)
    print("| | Median | p99 |\n|---|---|---|")
    print("| No console | {:.2f} ms | {:.2f} ms |".format(*without))
    print("| Page open | {:.2f} ms | {:.2f} ms |".format(*with_page))
    print("| Change | {:+.0f} % | {:+.0f} % |".format(*(100 * (with_page / without - 1))))


if __name__ == "__main__":
    main()
