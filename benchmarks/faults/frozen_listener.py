"""How often a listener that is frozen just as a message arrives blocks its publisher, by transport."""

from __future__ import annotations

import os
import random
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from std_msgs.msg import Float64

from benchmarks.live_graph import live_graph, wait_until
from emg_core.ros import qos

FREEZES, BLOCKED_S = 3000, 0.2
LISTENER = """
from rclpy.node import Node
from std_msgs.msg import Float64
from emg_core.ros import process, qos
with process.NodeHost([]) as host:
    host.add(Node("listener")).create_subscription(Float64, "beat", lambda message: None, qos.COMMAND)
    host.spin()
"""


def publishing_times(publisher: Any, listener: subprocess.Popen[bytes]) -> Iterator[float]:
    wait_until(publisher.get_subscription_count, "the listener")
    for _ in range(FREEZES):
        time.sleep(0.005)
        publisher.publish(Float64())
        aim = time.perf_counter() + random.uniform(0, 3e-4)
        while time.perf_counter() < aim:  # a sleep would overshoot
            pass
        listener.send_signal(signal.SIGSTOP)
        time.sleep(0.002)
        rescue = threading.Timer(3, listener.send_signal, [signal.SIGCONT])
        rescue.start()
        started = time.monotonic()
        publisher.publish(Float64())
        yield time.monotonic() - started
        rescue.cancel()
        listener.send_signal(signal.SIGCONT)


def main() -> None:
    for name, settings in (("UDP", {}), ("Shared memory", {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"})):
        with live_graph() as (observer, processes, _):
            listener = processes.start("listener", [sys.executable, "-c", LISTENER], env={**os.environ, **settings})
            times = list(publishing_times(observer.node.create_publisher(Float64, "beat", qos.COMMAND), listener))
        blocked = sum(seconds > BLOCKED_S for seconds in times)
        print(f"{name}: blocked in {blocked} of {FREEZES} freezes; the longest wait was {max(times):.3f} s", flush=True)


if __name__ == "__main__":
    main()
