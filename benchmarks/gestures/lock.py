"""The wearer's lock on decoded public recordings: false changes, and how often a sequence is caught.

Nobody in them meant to lock, so every change is false. The sequences are made of real attempts with the middle of each
hold and rest cut out, which keeps their onsets and releases.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.public.suite import TASKS, as_recording, cases, model_for, scenario_of
from emg_core.recording import LABEL, NEUTRAL, true_runs
from emg_decoders.model import Model
from emg_tools.scenario import load_scenario
from exo_bridge._safety.lock import Lock
from exo_bridge.settings import LockSettings

SHIPPED = load_scenario("grips").bridge.lock
(GESTURE,) = set(SHIPPED.gestures)
_BEFORE_S, _RISE_S, _FALL_S, _AFTER_S = 0.2, 0.4, 0.2, 0.8  # kept round an attempt's two edges
_REST_S = 3


def decoded(task: str, model: Model, source: Any) -> list[str]:
    return [decision.label for decision in model.decode(as_recording(task, source))]


def changes(settings: LockSettings, labels: list[str], period_s: float) -> int:
    lock, count = Lock(settings), 0
    for label in labels:
        before = lock.locked
        lock.update(label, period_s)
        count += lock.locked != before
    return count


def sequences(source: Any) -> Iterator[Any]:
    def rows(edge: int, before_s: float, after_s: float) -> Any:
        return np.arange(edge - round(before_s * source.rate_hz), edge + round(after_s * source.rate_hz))

    runs = [run for run in true_runs(source.target == GESTURE) if run[0] > source.rate_hz]
    runs = [(start, stop) for start, stop in runs if stop + _AFTER_S * source.rate_hz < len(source.emg)]
    for first in range(len(runs) - len(SHIPPED.gestures) + 1):
        chosen = runs[first : first + len(SHIPPED.gestures)]
        rest = np.tile(rows(chosen[0][0], _BEFORE_S + 0.5, -_BEFORE_S), 2 * _REST_S)
        brief = [np.r_[rows(start, _BEFORE_S, _RISE_S), rows(stop, _FALL_S, _AFTER_S)] for start, stop in chosen]
        yield source[np.concatenate([rest, *brief, rest])]


def main(tasks: list[str]) -> None:
    print(f"| Task | Minutes | False changes with {GESTURE} | With each other gesture in its place | Caught |")
    print("|---|---|---|---|---|")
    for task in tasks or [name for name in TASKS if TASKS[name].column == LABEL]:
        seconds, caught, has_it = 0.0, [], False
        false = {True: 0, False: 0}  # by whether the lock is the shipped one
        for case in cases(task):
            model = model_for(task, case, scenario_of(task).recipe("default"))
            period_s = model.front_end.step / model.front_end.info.rate_hz
            has_it |= GESTURE in model.outputs
            for source in case.test:
                labels = decoded(task, model, source)
                seconds += len(labels) * period_s
                for name in set(model.outputs) - {NEUTRAL}:
                    settings = replace(SHIPPED, gestures=(name,) * len(SHIPPED.gestures))
                    false[name == GESTURE] += changes(settings, labels, period_s)
                for sequence in sequences(source) if TASKS[task].by_attempt else ():
                    caught.append(changes(SHIPPED, decoded(task, model, sequence), period_s) == 1)
        cells = [task, f"{seconds / 60:.0f}", false[True] if has_it else "", false[False]]
        print("|", " | ".join(map(str, [*cells, f"{sum(caught)} of {len(caught)}" if caught else ""])), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
