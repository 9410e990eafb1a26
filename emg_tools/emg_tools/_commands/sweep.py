"""emg sweep"""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any

from emg_core.errors import EmgError, unknown_name
from emg_core.likeness import doubts_about
from emg_core.settings import parse
from emg_tools._commands._common import read_all
from emg_tools._commands._scenario import scenario_of
from emg_tools._display.figures_text import headline
from emg_tools._display.terminal import TerminalProgress, print_table
from emg_tools.evaluation import figures_of
from emg_tools.scenario import Scenario
from emg_tools.sweep import Sweep
from emg_tools.validation import cross_validate, make_folds


def run(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    goal, sweep = scenario.decodes, _sweep(scenario, arguments)
    variants = list(sweep.variants(scenario.recipe(sweep.recipe), goal.kind))
    for _, recipe in variants:
        recipe.check(goal.kind)
    split = arguments.split or ("repetition" if goal.kind == "gesture" else "time")
    results = []
    with TerminalProgress() as progress:
        folds = make_folds(read_all(arguments.recordings, arguments, progress), goal, split, arguments.folds)
        for recording in folds.recordings:
            for note in recording.notes:
                progress.note(f"{recording.name}: {note}")
        for doubt in doubts_about(folds.recordings, folds.recordings[0].info.kind or goal.signal, goal.both_ways):
            progress.note(doubt)
        progress.begin("Sweeping", len(variants) * len(folds.names))
        for labels, recipe in variants:
            validation = cross_validate(folds, recipe, goal, progress)
            by_fold = {
                name: figures_of(traces, arguments.settle) for name, traces in validation.folds.items() if traces
            }
            figures = figures_of(validation.traces(), arguments.settle)
            results.append({"variant": labels, "training_s": validation.training_s, **figures, "folds": by_fold})
    if arguments.json:
        print(json.dumps({"split": split, "results": results}, indent=2))
    else:
        print(f"{len(folds.names)} folds, split by {split}")
        _print_results(results)


def _sweep(scenario: Scenario, arguments: Namespace) -> Sweep:
    given = {key: getattr(arguments, key) for key in ("recipe", "features", "decoders", "hidden")}
    given = {key: value for key, value in given.items() if value}
    if arguments.preset is None:
        return parse(Sweep, given)
    if given:
        raise EmgError(f"--preset fixes what is compared, so leave out --{next(iter(given))}")
    name = "paper" if arguments.preset == scenario.name else arguments.preset
    if name not in scenario.sweeps:
        raise unknown_name(f"preset of {scenario.name}", name, scenario.sweeps)
    return scenario.sweeps[name]


def _print_results(results: list[dict[str, Any]]) -> None:
    first = results[0]
    if len(results) == 1:  # nothing to compare, so show each fold
        rows = [[name, *headline(figures).values()] for name, figures in [*first["folds"].items(), ("all", first)]]
        print_table(["Left out", *headline(first)], rows)
        return
    columns = list(dict.fromkeys(title for result in results for title in headline(result)))
    rows = [
        [*result["variant"].values(), *(headline(result).get(c, "") for c in columns), f"{result['training_s']:.2f} s"]
        for result in results
    ]
    print_table([*first["variant"], *columns, "Training"], rows)
