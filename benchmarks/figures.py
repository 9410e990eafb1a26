"""Download the public recordings that are missing, score every task, and print the README's table."""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.accuracy import score
from benchmarks.joints.command_accuracy import command_rmse
from benchmarks.public.cache import VARIABLE, cache_folder
from benchmarks.public.download import add_mirror, interruptible, provide, say
from benchmarks.public.tasks import TASKS, cases

ROWS = {
    "Knee in exercises with holds, RMSE": "knee-exercises",
    "Wrist flexion and rotation at once, self-paced, RMSE": "wrist-angles",
    "Knee in walking, RMSE": "knee",
    "Knee speed in daily life, with a motion sensor on the thigh, RMSE": "knee-daily",
    "Elbow angle; speed, RMSE": "elbow-angle elbow-speed",
    "Clean attempts at five grips, from rest to rest: as trained; arm held otherwise; another day": (
        "grips grips-posture grips-days"
    ),
    "Clean attempts at wrist gestures, with the armband put on again": "wrist-attempts",
    "Gestures over a month, with no new labels": "days",
    "Gestures with the armband turned: unaided; after 6 s of calibration": "shift shift-one-gesture",
    "Gestures at other efforts than trained": "effort",
    "Gestures among untrained movements": "hand-unknown",
    "Gestures of a new person, after 6 s of calibration": "new-person",
    "Wrist gestures; after putting the armband on again": "wrist wrist-redonned",
    "Hand gestures; facial expressions": "hand face",
}
_UNITS = {"label": " %", "deg": "°", "dps": "°/s"}
_VERSION = "from importlib.metadata import version; print(version('libemg'))"


def shown(task: str, value: float) -> str:
    return f"{value:.{2 if task in ('knee', 'elbow-angle') else 1}f}{_UNITS[TASKS[task].column.split('_')[-1]]}"


def ours(task: str, jobs: int) -> str:
    decided = score.decide(TASKS[task], cases(task), jobs=jobs)
    text = shown(task, float(np.mean(score.figures(TASKS[task], cases(task), decided))))
    if task == "knee":
        with threadpool_limits(1):
            text += f"; {shown(task, command_rmse(task))} at the command"
    return text


def theirs(task: str, python: str) -> str:
    command, root = [python, "-m", "benchmarks.accuracy.peer", task], Path(__file__).resolve().parents[1]
    environment = os.environ | {VARIABLE: str(cache_folder()), "OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit("LibEMG failed: " + (done.stderr.strip().rpartition("\n")[2] or f"exit code {done.returncode}"))
    return shown(task, float(done.stdout.split()[-1]))


def find_libemg(given: str | None) -> tuple[str, str] | None:
    """An interpreter that has it, and its version there."""
    for python in filter(None, map(shutil.which, [given] if given else [sys.executable, "python3", "python"])):
        done = subprocess.run([python, "-c", _VERSION], capture_output=True, text=True, check=False)
        if not done.returncode:
            return os.path.abspath(python), done.stdout.strip()
    if given:
        sys.exit(f"{given} is not a Python with LibEMG; give the bin/python of an environment with libemg==2.0.3")
    say("LibEMG was not found. For its column, install libemg==2.0.3 in another environment, and add --libemg PYTHON.")
    return None


def table(chosen: list[str], columns: dict[str, dict[str, str]]) -> str:
    lines = ["| Task | " + " | ".join(columns) + " |", "|---" * (1 + len(columns)) + "|"]
    for title, tasks in ROWS.items():
        if set(tasks.split()) & set(chosen):
            cells = ["; ".join(column.get(task, "–") for task in tasks.split()) for column in columns.values()]
            lines.append(f"| {title} | {' | '.join(cells)} |")
    return "\n".join(lines)


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=f"by default all: {', '.join(TASKS)}")
    parser.add_argument("--libemg", metavar="PYTHON", help="an interpreter with LibEMG; by default this one, or PATH's")
    score.add_jobs(parser)
    add_mirror(parser)
    arguments = parser.parse_args(words)
    if unknown := [task for task in arguments.tasks if task not in TASKS]:
        parser.error(f"no task is called {unknown[0]!r}; there are {', '.join(TASKS)}")
    chosen = list(dict.fromkeys(arguments.tasks or TASKS))
    scorers = {"emg-suite": lambda task: ours(task, arguments.jobs)}
    if libemg := find_libemg(arguments.libemg):
        scorers = {f"LibEMG {libemg[1]}": lambda task: theirs(task, libemg[0]), **scorers}
    columns: dict[str, dict[str, str]] = {title: {} for title in scorers}
    with interruptible():
        failed = provide((name for task in chosen for name in TASKS[task].sets.split()), arguments.mirror)
        for number, task in enumerate(chosen, 1):
            for title, scorer in () if failed.intersection(TASKS[task].sets.split()) else scorers.items():
                try:
                    outcome = columns[title][task] = scorer(task)
                except SystemExit as stop:  # the other tasks' figures are still worth having
                    outcome = str(stop)
                say(f"{number} of {len(chosen)}, {task}, {title}: {outcome}")
            cases.cache_clear()
    print(table(chosen, columns))
    return int(any(len(column) < len(chosen) for column in columns.values()))


if __name__ == "__main__":
    sys.exit(main())
