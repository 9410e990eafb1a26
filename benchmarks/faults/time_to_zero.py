"""Time from a SIGKILL of the bridge to zero torque at ros2_control's mock hardware. Needs Jazzy's or a later one."""

from __future__ import annotations

import importlib
import statistics
from itertools import pairwise

from benchmarks.live_graph import live_graph

torque = importlib.import_module("support.torque")

TRIALS, TORQUE_NM = 10, 6.0


def main() -> None:
    zeros = []
    with live_graph() as (observer, processes, _):
        reports = torque.start_robot(observer, processes, torque.MOCK, "joint_trajectory_controller")
        torque.intend(observer, TORQUE_NM)
        print("| Trial | Starts to fall | Zero | Largest step |\n|---|---|---|---|")
        for trial in range(TRIALS):
            torque.start_bridge(processes)
            torque.wait_for_torque(observer, reports, TORQUE_NM)
            times, torques = torque.kill_the_bridge(observer, processes, reports)
            falling = next(at for at, value in zip(times, torques, strict=True) if value < TORQUE_NM - 1e-6)
            zeros.append(times[max(k for k, value in enumerate(torques) if value) + 1])
            step = max(before - after for before, after in pairwise(torques))
            print(f"| {trial + 1} | {1000 * falling:.0f} ms | {1000 * zeros[-1]:.0f} ms | {step:.2f} N·m |", flush=True)
    print(f"\nZero after {1000 * statistics.median(zeros):.0f} ms (median), {1000 * max(zeros):.0f} ms at worst.")


if __name__ == "__main__":
    main()
