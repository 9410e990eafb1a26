"""knee-daily with the thigh's motion sensor: the error with and without the muscles, real stops, and a sensor that is
worn otherwise than in training."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.scoring import figure
from benchmarks.public.suite import TASKS, as_recording, cases, scenario_of, trained
from emg_core.recording import Array, true_runs
from emg_decoders.model import Model

TASK = "knee-daily"
# A stop: the thigh turns slower than REST_DPS for REST_S, and was faster than MOVING_DPS in the REST_S before.
REST_DPS, MOVING_DPS, REST_S = 15, 40, 1.0
GRACE_S, STILL_DPS = 0.5, 10
WORN = {"upside down": [-1, -1, 1], "turned round": [1, -1, -1]}  # x runs along the thigh


def decoded(model: Model, source: Any) -> Array:
    """Rows: the sample, the speed, and whether the joint is held."""
    decisions = model.decode(as_recording(TASK, source))
    return np.array([(d.index, d.values["knee_dps"], d.confidence == 0) for d in decisions]).T


def stops(source: Any) -> Iterator[tuple[int, int]]:
    """The samples from the end of the grace to REST_S into each stop."""
    turning, length = np.linalg.norm(source.thigh[:, 3:], axis=1), round(REST_S * source.rate_hz)
    for start, stop in true_runs(turning < REST_DPS):
        if stop - start >= length <= start and turning[start - length : start].max() > MOVING_DPS:
            yield start + int(GRACE_S * source.rate_hz), start + length


def error(sources: list[Any], results: list[Array]) -> float:
    decided = [(indices / s.rate_hz, speeds) for s, (indices, speeds, _) in zip(sources, results, strict=True)]
    return figure(TASKS[TASK], sources, decided)


def main() -> None:
    recipe = scenario_of(TASK).recipe("default")
    figures: dict[str, list[float]] = {}
    fastest = []
    for case in cases(TASK):
        model = trained(TASK, case.train, recipe)
        alone = trained(TASK, case.train, replace(recipe, motion_decoder={"fusion": {"muscles": False}}))
        results = [decoded(model, source) for source in case.test]
        own = {
            "RMSE, °/s": error(case.test, results),
            "without the muscles": error(case.test, [decoded(alone, source) for source in case.test]),
            "held, %": 100 * np.hstack(results)[2].mean(),
        }
        for name, signs in WORN.items():
            _, speeds, held = np.hstack([decoded(model, replace(s, thigh=s.thigh * (signs * 2))) for s in case.test])
            own[f"{name}: held, %"] = 100 * held.mean()
            own[f"{name}: over {STILL_DPS}°/s, %"] = 100 * np.mean(np.abs(speeds) > STILL_DPS)
        for source, (indices, speeds, _) in zip(case.test, results, strict=True):
            fastest += [np.abs(speeds[(indices >= start) & (indices < stop)]).max() for start, stop in stops(source)]
        for name, value in own.items():
            figures.setdefault(name, []).append(value)
    for name, values in figures.items():
        print(f"{name:32}{np.mean(values):7.1f}  {np.round(values, 1)}")
    print(f"{np.sum(np.array(fastest) < STILL_DPS)} of {len(fastest)} stops are still; worst {max(fastest):.0f}°/s")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
