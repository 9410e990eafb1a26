"""Cross-validation inside the training parts of the public tasks: the figures that recipes are chosen by."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import TASKS, cases, figure, scenario_of, trained
from emg_decoders.recipe import Recipe

BLOCKS = {"knee": 4, "knee-exercises": 3, "wrist-angles": 2, "elbow-angle": 4, "wrist": 3, "hand": 2, "face": 5}


def folds(task: str, case: Any) -> Iterator[tuple[list[Any], list[Any]]]:
    if task == "wrist-redonned":  # one sitting cannot show re-donning, so take the wrist task's training halves
        sittings = [[r[: len(r.emg) // 2] for r in files] for files in (case.train, case.test[:3], case.test[3:])]
        for sitting in sittings:
            yield sitting, [r for other in sittings if other is not sitting for r in other]
    elif task == "elbow-speed":
        yield from ((case.train[:1], case.train[1:]), (case.train[1:], case.train[:1]))
    else:
        for block in range(BLOCKS[task]):
            cuts = [
                (r, len(r.emg) * block // BLOCKS[task], len(r.emg) * (block + 1) // BLOCKS[task]) for r in case.train
            ]
            training = [part for r, start, stop in cuts for part in (r[:start], r[stop:]) if len(part.emg)]
            lead = 500 if TASKS[task].column != "label" else 0  # the first 0.5 s are not scored
            yield training, [r[max(start - lead, 0) : stop] for r, start, stop in cuts]


def cross_validated(task: str, recipe: Recipe) -> float:
    pairs = [pair for case in cases(task) for pair in folds(task, case)]
    return float(np.mean([figure(task, trained(task, training, recipe), test) for training, test in pairs]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=[*BLOCKS, "elbow-speed", "wrist-redonned"])
    parser.add_argument("--recipe", default="default")
    arguments = parser.parse_args()
    for task in arguments.tasks:
        print(f"{task} {cross_validated(task, scenario_of(task).recipe(arguments.recipe)):.2f}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
