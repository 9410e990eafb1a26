"""Score `emg train`, `emg adapt` and `emg decode` on a task's public recordings: each person, and the mean.

The commands run in this process, on CSV files. Those that `emg decode` sees hold no target.
"""

from __future__ import annotations

import argparse
import contextlib
import csv
import io
import os
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.cases import Case, Recording
from benchmarks.public.scoring import Decisions, attempt_figures, figure
from benchmarks.public.tasks import TASKS, Task, cases, columns
from emg_tools import cli

THIGH = [f"thigh_{kind}_{axis}_{unit}" for kind, unit in (("acc", "g"), ("gyro", "dps")) for axis in "xyz"]


def write(path: Path, recording: Recording, column: str | None) -> Path:
    names = [f"emg{k + 1}" for k in range(recording.emg.shape[1])]
    inputs = recording.emg
    if recording.thigh is not None:
        names, inputs = names + THIGH, np.hstack([inputs, recording.thigh.round(4)])
    targets = recording.target.reshape(len(recording.emg), -1).tolist()
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time", *names] + (columns(recording, column) if column else []))
        for k, (row, target) in enumerate(zip(inputs.tolist(), targets, strict=True)):
            table.writerow([f"{k / recording.rate_hz:.7f}", *row] + (target if column else []))
    return path


def emg(*arguments: object) -> None:
    said = io.StringIO()
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        try:
            code = cli.main([str(argument) for argument in arguments])
        except SystemExit:  # an unknown option
            code = 2
    if code == 130:
        raise KeyboardInterrupt
    if code:
        sys.exit(said.getvalue().strip().rpartition("\n")[2])


def decode(model: Path, recording: Recording, column: str) -> Decisions:
    output = model.with_name("decisions.csv")
    emg("decode", model, write(model.with_name("test.csv"), recording, None), "-o", output)
    with output.open(newline="") as file:
        rows = list(csv.DictReader(file))
    kind = str if column == "label" else float
    values = np.array([[kind(r[name]) for name in columns(recording, column)] for r in rows])
    return np.array([float(r["time"]) for r in rows]), values.reshape(len(rows), *recording.target.shape[1:])


def check_causal(model: Path, recording: Recording, column: str, whole: Decisions) -> None:
    """Cutting a recording short must not change the decisions made before the cut."""
    cut = len(recording.emg) // 2
    if column == "label":  # looking ahead shows most just before a change
        cut += int(np.argmax(recording.target[cut:] != recording.target[cut]))
    half = recording[:cut]
    _, values = decode(model, half, column)
    due = int(np.sum(whole[0] <= (len(half.emg) - 1.5) / half.rate_hz))
    before = whole[1][: len(values)]
    same = np.array_equal(values, before) if column == "label" else np.allclose(values, before, atol=1e-3)
    if not same or len(values) < due:
        sys.exit("not causal: decisions depend on later samples")


def run(task: Task, case: Case, options: Sequence[str], first: bool) -> list[Decisions]:
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        model = Path(scratch, "model.emg")
        files = [write(Path(scratch, f"train{k}.csv"), r, task.column) for k, r in enumerate(case.train)]
        emg("train", task.scenario, *files, "-o", model, *task.options, *options)
        if case.adapt:
            trained, model = model, Path(scratch, "adapted.emg")
            emg("adapt", trained, write(Path(scratch, "adapt.csv"), case.adapt, task.column), "-o", model)
        decisions = [decode(model, recording, task.column) for recording in case.test]
        if first:
            check_causal(model, case.test[0], task.column, decisions[0])
    return decisions


def decide(task: Task, people: list[Case], options: Sequence[str] = (), jobs: int = 1) -> list[list[Decisions]]:
    work = repeat(task), people, repeat(options), [case is people[0] for case in people]
    if min(jobs, len(people)) <= 1:
        return list(map(run, *work))
    with ProcessPoolExecutor(min(jobs, len(people))) as pool:
        return list(pool.map(run, *work))


def figures(task: Task, people: list[Case], decided: list[list[Decisions]]) -> list[float]:
    return [figure(task, case.test, decisions) for case, decisions in zip(people, decided, strict=True)]


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 4), help="people scored at once")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `emg train`.")
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--scenario", help="in place of the task's own")
    add_jobs(parser)
    arguments, options = parser.parse_known_args()
    task, people = TASKS[arguments.task], cases(arguments.task)
    task = replace(task, scenario=arguments.scenario or task.scenario)
    decided = decide(task, people, options, arguments.jobs)
    values = figures(task, people, decided)
    for case, value in zip(people, values, strict=True):
        print(f"{case.name:24}{value:8.2f}")
    if task.by_attempt:
        each = [attempt_figures(task, case.test, decisions) for case, decisions in zip(people, decided, strict=True)]
        _, wrong, delay = np.mean(each, axis=0)
        print(f"with a wrong movement {wrong:.1f} %, delay {delay:.0f} ms")
    print(f"{arguments.task} {np.mean(values):.2f}")


if __name__ == "__main__":
    main()
