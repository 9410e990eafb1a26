"""The hand recipe's options, chosen for each person by the figures of all the others."""

from __future__ import annotations

import argparse
from dataclasses import replace

import numpy as np
from public_tasks import cases, figure, model_for, scenario_of
from threadpoolctl import threadpool_limits
from unknown_movements import with_threshold

TASKS = ("days", "hand-unknown", "hand", "wrist-redonned", "shift", "effort")
OPTIONS = ({"drift": 0.0, "own": 0.0}, {"drift": 0.15, "own": 0.3}, {"drift": 0.5, "own": 0.3})
THRESHOLDS = (2.1, 2.3, 2.5)


def figures(task: str) -> np.ndarray:
    """(people, candidates)"""
    recipes = [replace(scenario_of(task).recipe("default"), decoder={"aligned": options}) for options in OPTIONS]
    rows = []
    for case in cases(task):
        models = [model_for(task, case, recipe) for recipe in recipes]
        rows.append([figure(task, with_threshold(m, above), case.test) for m in models for above in THRESHOLDS])
    return np.array(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=TASKS)
    scored = {task: figures(task) for task in parser.parse_args().tasks}
    names = {task: np.array([case.name for case in cases(task)]) for task in scored}

    def choice(without: str) -> int:
        """The best mean over tasks. A name is left out of every task, since tasks share people."""
        return int(np.mean([scored[task][names[task] != without].mean(axis=0) for task in scored], axis=0).argmax())

    options, above = divmod(choice(""), len(THRESHOLDS))
    print(f"chosen by everybody: {OPTIONS[options]}, above {THRESHOLDS[above]}")
    for task, table in scored.items():
        left_out = np.mean([row[choice(name)] for name, row in zip(names[task], table, strict=True)])
        print(f"{task} {table[:, choice('')].mean():.1f}, with each person left out {left_out:.1f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
