"""Do 50 and 60 Hz hum cost the same? The EMG is real, and the hum is added to it.

python -m benchmarks.signals.mains [TASK...] [--people 5] [--notch]
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import cases, figure, scenario_of, trained
from emg_decoders.recipe import Recipe

HARMONICS = {1: 1.0, 2: 0.1, 3: 0.2}  # multiple: amplitude
WEAK, STRONG = 0.25, 1.0  # the fundamental's RMS, in units of the channel's in training
MAINS_HZ = (50, 60, 60.2)


def humming(sources: list[Any], hz: float, sizes: np.ndarray, seed: int) -> list[Any]:
    random, hummed = np.random.default_rng(seed), []
    for source in sources:
        turns = 2 * np.pi * hz * np.arange(len(source.emg))[:, None] / source.rate_hz
        hum = sum(
            share * np.sin(k * turns + random.uniform(0, 2 * np.pi, len(sizes))) for k, share in HARMONICS.items()
        )
        hummed.append(replace(source, emg=source.emg + np.sqrt(2) * sizes * hum))
    return hummed


def figures(task: str, case: Any, recipe: Recipe) -> dict[str, float]:
    sizes = np.vstack([source.emg for source in case.train]).std(axis=0)
    quiet = trained(task, case.train, recipe)
    found = {"No hum": figure(task, quiet, case.test)}
    for hz in MAINS_HZ:
        in_use = humming(case.test, hz, STRONG * sizes, 1)
        weak = trained(task, humming(case.train, hz, WEAK * sizes, 0), recipe)
        found[f"{hz} Hz, weak in training"] = figure(task, weak, in_use)
        found[f"{hz} Hz, none in training"] = figure(task, quiet, in_use)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=["knee", "hand"])
    parser.add_argument("--people", type=int, default=5)
    parser.add_argument("--notch", action="store_true", help="a 50 Hz notch in place of the stage `mains`")
    arguments = parser.parse_args()
    for task in arguments.tasks:
        recipe = scenario_of(task).recipe("default")
        if arguments.notch:
            others = [spec for spec in recipe.filters if spec != "mains" and "notch" not in spec]
            recipe = replace(recipe, filters=("notch", *others))
        people = [figures(task, case, recipe) for case in cases(task)[: arguments.people]]
        for name in people[0]:
            print(f"{task}, {name}: {np.mean([person[name] for person in people]):.1f}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
