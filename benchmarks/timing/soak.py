"""16 simulated channels at 2 kHz through separate processes and into a bag: losses, latency and memory over time."""

from __future__ import annotations

import argparse
import time

import numpy as np
import psutil

from benchmarks.live_graph import live_graph, signals

# isort: split
from emg_acquisition.formats import read_recording
from emg_core.recording import finite_rows
from emg_core.ros import qos
from emg_core.ros.messages import to_nanoseconds
from emg_decoders.training import train
from emg_msgs.msg import Intent

SIGNAL = {"rate_hz": 2000, "channels": tuple(f"emg{k + 1}" for k in range(16))}
PARTS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    part_s = 60 * parser.parse_args().minutes / PARTS
    knee, ages, indices = signals.scenario("knee"), [], []

    def on_intent(message: Intent) -> None:
        ages.append((time.time_ns() - to_nanoseconds(message.header.stamp)) * 1e-6)
        indices.append(message.provenance.sample_index)

    with live_graph() as (observer, processes, folder):
        model = train([signals.simulated("knee", 30, **SIGNAL)], knee.recipe("default"), knee.decodes)
        model.save(folder / "m.emg")
        observer.node.create_subscription(Intent, "intent", on_intent, qos.STREAM)
        processes.start_nodes(knee, model=folder / "m.emg", device_options=SIGNAL, record=folder / "bag")
        observer.arm()
        time.sleep(5)
        print("| Until | Age of intent, median | p99 | Memory of all nodes (RSS) |\n|---|---|---|---|")
        rows = []
        for part in range(1, PARTS + 1):
            ages.clear()
            time.sleep(part_s)
            memory = sum(psutil.Process(node.pid).memory_info().rss for node in processes.running.values()) / 2**20
            rows.append((*np.percentile(ages, [50, 99]), memory))
            print("| {:.0f} s | {:.1f} ms | {:.1f} ms | {:.1f} MiB |".format(part * part_s, *rows[-1]), flush=True)
        processes.interrupt()
        recording = read_recording(folder / "bag")
    lost = int((~finite_rows(recording.emg)).sum())
    missed = int((np.diff(indices) // model.front_end.step - 1).sum())
    print(f"\n{len(recording)} samples recorded, {lost} lost; {missed} decisions missed")
    print("last part over first: median {:.2f}×, p99 {:.2f}×, memory {:.3f}×".format(*np.divide(rows[-1], rows[0])))


if __name__ == "__main__":
    main()
