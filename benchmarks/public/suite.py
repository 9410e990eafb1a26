"""The tasks on this suite's own classes, with no files between, so that any recipe can be scored."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from benchmarks.public import scoring, tasks
from benchmarks.public.tasks import TASKS, cases
from emg_core.recording import LABEL, MOTION_AXES, Recording, Sensor, StreamInfo
from emg_decoders.adaptation import adapt
from emg_decoders.model import Model
from emg_decoders.recipe import Recipe
from emg_decoders.training import train
from emg_tools.scenario import load_scenario

scenario_of = cache(lambda task: load_scenario(TASKS[task].scenario))


def as_recording(task: str, source: Any) -> Recording:
    channels = tuple(f"emg{k + 1}" for k in range(source.emg.shape[1]))
    kind = "envelope" if "envelope" in TASKS[task].options else ""
    targets = dict(zip(columns(task, source), source.target.reshape(len(source.emg), -1).T, strict=True))
    sensors = {}
    if source.thigh is not None:
        times = np.arange(len(source.thigh)) / source.rate_hz
        sensors["thigh"] = Sensor(StreamInfo(source.rate_hz, MOTION_AXES), source.thigh, times)
    return Recording(StreamInfo(source.rate_hz, channels, kind=kind), source.emg, targets, sensors=sensors)


def columns(task: str, source: Any) -> list[str]:
    return tasks.columns(source, TASKS[task].column)


def trained(task: str, sources: list[Any], recipe: Recipe) -> Model:
    recordings = [as_recording(task, source) for source in sources]
    return train(recordings, recipe, replace(scenario_of(task).decodes, motion=tuple(recordings[0].sensors)))


def figure(task: str, model: Model, sources: list[Any]) -> float:
    """RMSE, or accuracy in % averaged over classes."""
    decided = []
    for source in sources:
        decisions = model.decode(as_recording(task, source))
        values = [
            [d.label if name == LABEL else model.flexion_signs.get(name[:-4], 1) * d.values[name] for d in decisions]
            for name in columns(task, source)
        ]
        times = np.array([d.index for d in decisions]) / source.rate_hz
        decided.append((times, np.array(values).T.reshape(-1, *source.target.shape[1:])))
    return scoring.figure(TASKS[task], sources, decided)


def model_for(task: str, case: Any, recipe: Recipe) -> Model:
    model = trained(task, case.train, recipe)
    return adapt(model, [as_recording(task, case.adapt)]) if case.adapt else model


def held_out_figures(task: str, recipe: Recipe) -> Iterator[float]:
    for case in cases(task):
        yield figure(task, model_for(task, case, recipe), case.test)
