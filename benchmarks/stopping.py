"""Does the estimate keep moving when the person stops? The public recordings hold no stop, so one is simulated.

Each person's own EMG, divided by its envelope, is set to a steady level: relaxed, or as tense as in mid-movement.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from public_tasks import as_recording, cases, scenario_of, trained
from scipy.ndimage import uniform_filter1d
from threadpoolctl import threadpool_limits

from emg_decoders.recipe import Recipe

MOVING_S, SETTLING_S, STEADY_S = 2, 1.5, 5
LEVELS = {"relaxed": 5, "tense": 50}  # percentiles of the envelope


def with_a_stop(source: Any, percentile: float) -> Any:
    second, offset = int(source.rate_hz), source.emg.mean(axis=0)
    envelope = np.sqrt(uniform_filter1d((source.emg - offset) ** 2, second // 10, axis=0) + 1e-12)
    carrier = np.resize((source.emg - offset) / envelope, (STEADY_S * second, source.emg.shape[1]))
    emg = np.vstack([source.emg[: MOVING_S * second], carrier * np.percentile(envelope, percentile, axis=0) + offset])
    return replace(source, emg=emg, target=np.zeros(len(emg)))


def swings(task: str, recipe: Recipe) -> np.ndarray:
    """(people, levels): the range that the estimate still covers."""
    result = []
    for case in cases(task):
        model, source = trained(task, case.train, recipe), case.train[0]
        for percentile in LEVELS.values():
            decisions = model.decode(as_recording(task, with_a_stop(source, percentile)))
            late = [d for d in decisions if d.index > (MOVING_S + SETTLING_S) * source.rate_hz]
            result.append(np.ptp([d.values[model.outputs[0]] for d in late]))
    return np.reshape(result, (-1, len(LEVELS)))


def main() -> None:
    print("| Task | Recipe | " + " | ".join(f"{name}: median, worst" for name in LEVELS) + " |\n|---|---|---|---|")
    for task in ("knee", "elbow-angle", "elbow-speed"):
        for name in ("default", "paper"):
            cells = [f"{np.median(c):.0f}, {c.max():.0f}" for c in swings(task, scenario_of(task).recipe(name)).T]
            print(f"| {task} | {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
