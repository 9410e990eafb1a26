"""Speed beside LibEMG in one run, on noise and simulated signals, with one BLAS thread on both sides."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from emg_acquisition.simulation.person import SimulatedPerson
from emg_core.recording import Recording, StreamInfo
from emg_decoders.model import Model, Pipeline
from emg_decoders.recipe import Recipe
from emg_decoders.training import train
from emg_decoders.training_data import Goal
from emg_features.front_end import FrontEnd, FrontEndSettings
from emg_tools.scenario import load_scenario, scenario_names

ROUNDS = 5  # the sides take turns and each keeps its best, as a shared machine's speed changes from minute to minute


def timed(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def noise(channels: int, rate_hz: int, seconds: int) -> Recording:
    emg = np.random.default_rng(0).standard_normal((seconds * rate_hz, channels))
    labels = np.array(list("abcd"))[np.arange(len(emg)) // (rate_hz // 2) % 4]
    return Recording(StreamInfo(rate_hz, tuple(map(str, range(channels))), "mV"), emg, {"label": labels})


def one_decision(model: Model, recording: Recording) -> float:
    """From a step's new samples to the decision after the post-filters."""
    pipeline, step = Pipeline(model), model.front_end.step
    return statistics.median(
        timed(pipeline.process, recording.emg[k : k + step]) for k in range(0, len(recording), step)
    )


def ls9_decision(channels: int, rate_hz: int) -> float:
    recording = noise(channels, rate_hz, 8)
    return one_decision(train([recording], Recipe(features=("ls9",), decoder="lda"), Goal("gesture")), recording)


def ls9_memory_mib(recording: Recording, step_s: float) -> float:
    """The peak beyond the input and the result, which is held twice while its parts are joined."""
    stream = FrontEnd.design(FrontEndSettings(("ls9",), 0.2, step_s), recording.info).start()
    tracemalloc.start()
    rows = stream.process(recording.emg)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - 2 * sum(part.nbytes for part in rows)) / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("libemg_python", help="the Python of an environment with libemg==2.0.3")
    python = parser.parse_args().libemg_python
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

    def run(*command: object) -> str:
        return subprocess.run(
            list(map(str, command)), env=one_thread, capture_output=True, text=True, check=True
        ).stdout

    minute = noise(64, 2000, 60)
    front_end = FrontEnd.design(FrontEndSettings(("ls9",), 0.2, 0.025), minute.info)
    rounds = []
    for _ in range(ROUNDS):
        theirs = json.loads(run(python, Path(__file__).with_name("libemg_side.py")).splitlines()[-1])
        theirs.append(timed(run, python, "-c", "import libemg"))
        ours = {
            "One decision, LS9 + LDA, 8 channels at 1 kHz": ls9_decision(8, 1000),
            "The same, 64 channels at 2 kHz": ls9_decision(64, 2000),
            "LS9 over 60 s of 64 channels at 2 kHz": timed(front_end.start().process, minute.emg),
            "`emg --help`, and `import libemg`": timed(run, Path(sys.executable).with_name("emg"), "--help"),
        }
        rounds.append([theirs, list(ours.values())])
    print("| Work | LibEMG | emg-suite | Ratio |\n|---|---|---|---|")
    for work, their_seconds, seconds in zip(ours, *np.min(rounds, axis=0), strict=True):
        print(f"| {work} | {1000 * their_seconds:.4g} ms | {1000 * seconds:.3g} ms | {their_seconds / seconds:.1f}× |")
    memory = (
        f"{ls9_memory_mib(minute.cut(0, 20_000), step_s):.0f} MiB at {1000 * step_s:g} ms"
        for step_s in (0.2, 0.025, 0.005)
    )
    print(f"\nWorking memory of LS9, by step: {', '.join(memory)}\n")
    print("| Default recipe | One decision | Training on 2 minutes |\n|---|---|---|")
    for scenario in map(load_scenario, scenario_names()):
        person = SimulatedPerson(scenario.device_options("simulated"))
        recording, started = person.generate(round(120 * person.info.rate_hz)), time.perf_counter()
        model = train([recording], scenario.recipe("default"), scenario.decodes)
        training_s = time.perf_counter() - started
        decision_s = one_decision(model, person.generate(round(20 * person.info.rate_hz)))
        print(f"| {scenario.name} | {1000 * decision_s:.2f} ms | {training_s:.2f} s |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
