"""Does the estimate keep still when the person does, or does something that was never trained? All EMG is real."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import as_recording, cases, held_out_figures, scenario_of, trained
from emg_core.recording import true_runs
from emg_decoders.model import Model

RATE_HZ = 1000
STILL_DEG, STILL_S = 10, 1.2  # a stop: the real knee keeps within this for that long
GRACE_S = 0.5
RECIPE = scenario_of("knee").recipe("default")


def stops(source: Any) -> list[tuple[int, int]]:
    length = round(STILL_S * RATE_HZ)
    spans = maximum_filter1d(source.target, length) - minimum_filter1d(source.target, length)
    spans[: length // 2] = spans[-length // 2 :] = np.inf
    return [(start - length // 2, stop + length // 2) for start, stop in true_runs(spans < STILL_DEG)]


def swing(model: Model, source: Any, start: int, stop: int) -> float:
    """The range that the estimate still covers, from the grace after `start`."""
    decisions = model.decode(as_recording("knee", source[:stop]))
    return float(np.ptp([d.values["knee_deg"] for d in decisions if d.index >= start + GRACE_S * RATE_HZ]))


def real_stops(task: str) -> Iterator[float]:
    for case in cases(task):
        model = trained(task, case.train, RECIPE)
        yield from (swing(model, source, *stop) for source in case.test for stop in stops(source))


def untrained() -> Iterator[tuple[str, float]]:
    """A model that knows only walking sees the exercises, and a walk cut off by the same person's quiet standing."""
    for case in cases("knee-exercises"):
        walk, standing, seated = case.train
        model = trained("knee", [walk], RECIPE)
        yield "Flexing while standing, untrained", swing(model, standing, 0, len(standing.emg))
        yield "Seated exercise, untrained", swing(model, seated, 0, len(seated.emg))
        for start, stop in [stop for stop in stops(standing) if standing.target[stop[0]] < 25][:1]:
            for cut in range(1000, 2000, 250):
                emg = np.vstack([case.test[0].emg[:cut], standing.emg[start:stop]])
                joined = replace(walk, emg=emg, target=np.zeros(len(emg)))
                yield "A walk cut off by quiet standing, spliced", swing(model, joined, cut, len(emg))


def main() -> None:
    swings = {
        "Pauses and turns in the walks": [*real_stops("knee")],
        "Holds and pauses, trained on the exercises too": [*real_stops("knee-exercises")],
    }
    for name, degrees in untrained():
        swings.setdefault(name, []).append(degrees)
    print("| Situation | Cases | Within 10° | Median | Worst |\n|---|---|---|---|---|")
    for name, all_deg in swings.items():
        within = sum(degrees <= STILL_DEG for degrees in all_deg)
        print(f"| {name} | {len(all_deg)} | {within} | {np.median(all_deg):.0f}° | {max(all_deg):.0f}° |", flush=True)
    for task in ("knee", "knee-exercises", "wrist-angles", "elbow-angle", "elbow-speed"):
        recipe = scenario_of(task).recipe("default")
        never = replace(recipe, decoder={"follower": {"hold_above": 1000}})
        holding, not_holding = (np.mean([*held_out_figures(task, each)]) for each in (recipe, never))
        print(f"{task}: {holding:.2f}, and {not_holding:.2f} if it never holds", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
