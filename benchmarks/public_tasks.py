"""The accuracy tasks of ../shared/bench, run in this process so that any recipe can be scored."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from emg_acquisition.recording import LABEL, Recording, StreamInfo
from emg_decoders.model import Model
from emg_decoders.recipe import Recipe
from emg_decoders.training import train
from emg_tools.scenario import load_scenario

SHARED = Path(__file__).resolve().parents[2] / "shared"
if not (SHARED / "bench/score.py").exists():
    sys.exit("this benchmark needs the public recordings and their tasks in ../shared")
sys.path.append(str(SHARED / "bench"))
scorer = importlib.import_module("score")
TASKS = scorer.TASKS
scenario_of = cache(lambda task: load_scenario(TASKS[task].scenario))


@cache
def cases(task: str) -> list[Any]:
    return list(TASKS[task].cases(SHARED / "data"))


def as_recording(task: str, source: Any) -> Recording:
    channels = tuple(f"emg{k + 1}" for k in range(source.emg.shape[1]))
    kind = "envelope" if "envelope" in TASKS[task].options else ""
    return Recording(StreamInfo(source.rate_hz, channels, kind=kind), source.emg, {TASKS[task].column: source.target})


def trained(task: str, sources: list[Any], recipe: Recipe) -> Model:
    return train([as_recording(task, source) for source in sources], recipe, scenario_of(task).decodes)


def figure(task: str, model: Model, sources: list[Any]) -> float:
    """As score.py reckons it: RMSE, or accuracy in % averaged over classes."""
    column, decided = TASKS[task].column, []
    for source in sources:
        decisions = model.decode(as_recording(task, source))
        sign = model.flexion_signs.get(column[:-4], 1)
        values = [d.label if column == LABEL else sign * d.values[column] for d in decisions]
        decided.append((np.array([d.index for d in decisions]) / source.rate_hz, np.array(values)))
    return scorer.figure(TASKS[task], sources, decided)


def held_out_figures(task: str, recipe: Recipe) -> Iterator[float]:
    for case in cases(task):
        yield figure(task, trained(task, case.train, recipe), case.test)
