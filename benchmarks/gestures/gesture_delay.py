"""Onset delay and false activations beside accuracy, on the held-out parts of the public gesture tasks."""

from __future__ import annotations

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import TASKS, as_recording, cases, figure, scenario_of, trained
from emg_decoders.recipe import Recipe
from emg_tools.evaluation import evaluate

USUAL = Recipe(features=("hudgins",), decoder="lda")  # the field's usual pipeline: 200 ms windows, no post-filter


def main() -> None:
    print("| Task | Recipe | Accuracy, % | Onset delay, ms | False activations a minute |\n|---|---|---|---|---|")
    for task in ("wrist", "wrist-redonned", "hand", "face"):
        for name, recipe in (("default", scenario_of(task).recipe("default")), ("Hudgins + LDA", USUAL)):
            rows = []
            for case in cases(task):
                model = trained(task, case.train, recipe)
                figures = evaluate(model, [as_recording(task, source) for source in case.test], TASKS[task].settle_s)
                rows.append(
                    (
                        figure(task, model, case.test),
                        1000 * figures["onset_delay_s"],
                        figures["false_activations_per_min"],
                    )
                )
            print("| {} | {} | {:.1f} | {:.0f} | {:.1f} |".format(task, name, *np.mean(rows, axis=0)), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
