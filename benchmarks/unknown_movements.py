"""Leaves each hand gesture out of training in turn: how much of it then moves nothing, and what that costs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from public_tasks import as_recording, cases, figure, scenario_of, trained
from threadpoolctl import threadpool_limits

from emg_decoders.model import Model
from emg_decoders.post_filters.labels import UnknownRejection

THRESHOLDS = (np.inf, 2.2, 2.0, 1.6)


def with_threshold(model: Model, above: float) -> Model:
    chain = [replace(part, above=above) if isinstance(part, UnknownRejection) else part for part in model.post_filters]
    return replace(model, post_filters=chain)


def held_still(model: Model, source: Any, gesture: str) -> float:
    decisions = model.decode(as_recording("hand", source))
    return 100 * float(np.mean([d.label in ("", "neutral") for d in decisions if source.target[d.index] == gesture]))


def main() -> None:
    recipe, unknown = scenario_of("hand").recipe("default"), []
    for case in cases("hand"):
        for gesture in sorted(set(case.train[0].target) - {"neutral"}):
            model = trained(
                "hand", [replace(r, target=np.where(r.target == gesture, "", r.target)) for r in case.train], recipe
            )
            unknown.append([held_still(with_threshold(model, above), case.test[0], gesture) for above in THRESHOLDS])
    columns = [np.mean(unknown, axis=0)]
    for task in ("hand", "wrist-redonned"):
        pairs = [(trained(task, case.train, recipe), case.test) for case in cases(task)]
        columns.append(
            [np.mean([figure(task, with_threshold(m, above), test) for m, test in pairs]) for above in THRESHOLDS]
        )
    print("| `above` | Untrained gesture moves nothing, % | hand, % | wrist-redonned, % |\n|---|---|---|---|")
    for row in zip(THRESHOLDS, *columns, strict=True):
        print("| {:g} | {:.0f} | {:.1f} | {:.1f} |".format(*row))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
