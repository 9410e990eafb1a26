"""Validation and training for the console, in a process of its own so that the page and its e-stop stay quick.

Reads one JSON object from standard input, and writes one to standard output.
"""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emg_acquisition.errors import EmgError
from emg_acquisition.formats import read_recording
from emg_decoders.metrics import Trace
from emg_decoders.training import Progress, train
from emg_tools.evaluation import figures_of
from emg_tools.report import report_body, write_report
from emg_tools.scenario import load_scenario
from emg_tools.validation import cross_validate, make_folds

_REACTION_S = 0.7  # labels follow a cue


class _Notes(Progress):
    def __init__(self) -> None:
        self.texts: list[str] = []

    def note(self, text: str) -> None:
        self.texts.append(text)


def run_job(scenario: str, recipe: str, recordings: list[str], model: str) -> dict[str, Any]:
    chosen, notes, body = load_scenario(scenario), _Notes(), ""
    goal = chosen.decodes
    read = [replace(read_recording(path), name=Path(path).name) for path in recordings]
    trained = train(read, chosen.recipe(recipe), goal, notes)
    trained.about.update(scenario=chosen.name, recipe=recipe)
    trained.save(model)
    try:
        folds = make_folds(read, goal, "repetition", 3)
        traces = cross_validate(folds, chosen.recipe(recipe), goal).traces()
        figures = figures_of(traces, _REACTION_S)
        joined = {target: _one_a_recording(listed) for target, listed in traces.items()}
        write_report(
            Path(model).with_suffix(".html"), "Validation on repetitions left out of training", figures, joined
        )
        body = report_body(figures, joined)
    except EmgError as error:
        notes.note(f"the model could not be validated: {error}")
    return {"report": body, "notes": notes.texts}


def _one_a_recording(traces: list[Trace]) -> list[Trace]:
    """Each fold scores another part of a recording."""
    joined: dict[str, Trace] = {}
    for trace in traces:
        scored = trace.truth != "" if trace.truth.dtype.kind == "U" else np.isfinite(trace.truth)
        blank = "" if trace.truth.dtype.kind == "U" else np.nan
        old = joined.get(trace.name, replace(trace, estimate=np.where(scored, trace.estimate, blank)))
        truth, estimate = np.where(scored, trace.truth, old.truth), np.where(scored, trace.estimate, old.estimate)
        joined[trace.name] = replace(old, truth=truth, estimate=estimate)
    return list(joined.values())


if __name__ == "__main__":
    try:
        print(json.dumps(run_job(**json.load(sys.stdin))))
    except EmgError as failure:
        print(json.dumps({"error": str(failure)}))
