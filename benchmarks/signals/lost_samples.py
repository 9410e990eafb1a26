"""What losing 4 % of the rows costs on public recordings: `python -m benchmarks.signals.lost_samples TASK...`."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.public.suite import cases, figure, scenario_of, trained

SHARE, LONGEST = 0.04, 3


def lossy(source: Any, random: np.random.Generator) -> Any:
    """Gaps of 1 to 3 rows, at random."""
    emg = source.emg.astype(float)
    count = round(SHARE * len(emg) / ((1 + LONGEST) / 2))
    for start, length in zip(random.integers(1, len(emg), count), random.integers(1, LONGEST + 1, count), strict=True):
        emg[start : start + length] = np.nan
    return replace(source, emg=emg)


def without_targets(source: Any) -> Any:
    target = source.target.copy()
    target[np.isnan(source.emg[:, 0])] = np.nan if target.dtype.kind == "f" else ""
    return replace(source, target=target)


def main() -> None:
    for task in sys.argv[1:]:
        random, recipe, rows = np.random.default_rng(0), scenario_of(task).recipe("default"), []
        for case in cases(task):
            test = [lossy(source, random) for source in case.test]
            whole = trained(task, case.train, recipe)
            holed = trained(task, [without_targets(lossy(source, random)) for source in case.train], recipe)
            rows.append([figure(task, whole, case.test), figure(task, whole, test), figure(task, holed, test)])
        figures = np.array(rows)
        print(f"{task}, {len(rows)} cases: whole {figures[:, 0].mean():.2f}")
        for name, column in (("loss in use", figures[:, 1]), ("loss in training too", figures[:, 2])):
            change = column - figures[:, 0]
            print(f"  {name}: {column.mean():.2f}; by case {change.min():+.2f} to {change.max():+.2f}", flush=True)


if __name__ == "__main__":
    main()
