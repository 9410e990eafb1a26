"""Options of the gesture recipes, chosen for each person by the figures of all the others."""

from __future__ import annotations

import argparse
import itertools
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import cases, figure, model_for, scenario_of
from emg_decoders.recipe import Recipe

# The tasks of each study, and the candidates: options of the recipe's decoder and post-filters, by name.
STUDIES: dict[str, tuple[tuple[str, ...], list[dict[str, Any]]]] = {
    "edges": (
        ("grips", "grips-posture", "grips-days", "wrist-attempts"),
        [
            {"edges": {"onset_s": onset_s, "change_s": change_s}}
            for onset_s, change_s in itertools.product((0.06, 0.09, 0.12), (0.3, 0.65, 1.0))
        ],  # a longer onset would exceed the delay that we accept
    ),
    "hand": (
        ("days", "hand-unknown", "hand", "wrist-redonned", "shift", "effort"),
        [
            {"aligned": {"drift": drift, "own": own}, "reject_unknown": {"above": above}}
            for (drift, own), above in itertools.product(((0, 0), (0.15, 0.3), (0.5, 0.3)), (2.1, 2.3, 2.5))
        ],
    ),
}


def with_options(recipe: Recipe, options: dict[str, Any]) -> Recipe:
    def changed(spec: Any) -> Any:
        name = spec if isinstance(spec, str) else next(iter(spec))
        return {name: options[name]} if name in options else spec

    return replace(recipe, decoder=changed(recipe.decoder), post_filters=tuple(map(changed, recipe.post_filters)))


def figures(task: str, candidates: list[dict[str, Any]]) -> np.ndarray:
    """(cases, candidates)"""
    recipes = [with_options(scenario_of(task).recipe("default"), options) for options in candidates]
    return np.array([[figure(task, model_for(task, case, r), case.test) for r in recipes] for case in cases(task)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    tasks, candidates = STUDIES[parser.parse_args().study]
    scored = {task: figures(task, candidates) for task in tasks}
    names = {task: np.array([case.name.split(",")[0] for case in cases(task)]) for task in tasks}

    def choice(without: str) -> int:
        """The best mean over tasks. A name is left out of every task, since tasks share people."""
        return int(np.mean([scored[task][names[task] != without].mean(axis=0) for task in tasks], axis=0).argmax())

    print(f"chosen by everybody: {candidates[choice('')]}")
    for task, table in scored.items():
        left_out = np.mean([row[choice(name)] for name, row in zip(names[task], table, strict=True)])
        print(f"{task} {table[:, choice('')].mean():.1f}, with each person left out {left_out:.1f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
