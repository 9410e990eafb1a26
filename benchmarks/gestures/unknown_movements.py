"""What the threshold for unknown movements gains and costs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import cases, figure, scenario_of, trained
from emg_decoders.model import Model
from emg_decoders.post_filters.labels import UnknownRejection

THRESHOLDS = (2.6, 2.2, 1.9)


def with_threshold(model: Model, above: float) -> Model:
    chain = [replace(part, above=above) if isinstance(part, UnknownRejection) else part for part in model.post_filters]
    return replace(model, post_filters=chain)


def main() -> None:
    recipe = scenario_of("hand").recipe("default")
    print("| Task, % | " + " | ".join(map(str, THRESHOLDS)) + " |\n" + "|---" * (1 + len(THRESHOLDS)) + "|")
    for task in ("hand-unknown", "hand", "effort"):
        pairs = [(trained(task, case.train, recipe), case.test) for case in cases(task)]
        row = [np.mean([figure(task, with_threshold(m, above), test) for m, test in pairs]) for above in THRESHOLDS]
        print(f"| {task} | " + " | ".join(f"{value:.1f}" for value in row) + " |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
