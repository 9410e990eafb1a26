"""How near the real knee is the command? The bridge's own core runs on the decisions, under the shipped limits.

A perfect decoder, which gives the recorded angle and speed with the recipe's lead, shows what the limits alone cost.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import TASKS, as_recording, cases, scenario_of, trained
from emg_decoders.decision import Decision
from emg_decoders.metrics import Trace
from emg_decoders.model import Model
from emg_decoders.selection import SELECTIONS, Lead
from emg_features.parts import build
from emg_tools._commanded import commanded
from emg_tools.evaluation import figures_of

ANGLE, SPEED = "knee_deg", "knee_dps"
COLUMNS = ["Intent RMSE", "Command RMSE", "Bridge's own lag", "Intent over 30° off", "Command over 30° off"]


def flexion(model: Model, source: Any) -> Any:
    return model.flexion_signs.get("knee", 1) * source.target


def perfect(model: Model, source: Any, decisions: list[Decision]) -> list[Decision]:
    steps = [build(SELECTIONS, spec) for spec in model.selection]
    lead_s, period_s = sum(step.seconds for step in steps if isinstance(step, Lead)), model.front_end.step_s
    times = np.array([decision.index for decision in decisions]) / source.rate_hz + lead_s
    before, angles, after = (
        np.interp(times + shift * period_s, np.arange(len(source.target)) / source.rate_hz, flexion(model, source))
        for shift in (-0.5, 0, 0.5)
    )
    rows = zip(decisions, angles.tolist(), ((after - before) / period_s).tolist(), strict=True)
    return [Decision(decision.index, {ANGLE: angle, SPEED: speed}) for decision, angle, speed in rows]


def trace(task: str, model: Model, source: Any, decisions: list[Decision]) -> Trace:
    """Scored as the task is: each decision until the next, once the task's settling time is over."""
    samples = np.arange(len(source.target))
    newest = np.searchsorted([decision.index for decision in decisions], samples, side="right") - 1
    estimate = np.array([*(decision.values[ANGLE] for decision in decisions), np.nan])[newest]
    command = commanded(scenario_of(task).bridge, decisions, model.front_end.step, source.rate_hz, len(samples))[ANGLE]
    scored = samples >= TASKS[task].settle_s * source.rate_hz
    return Trace(source.rate_hz, flexion(model, source)[scored], estimate[scored], command=command[scored])


def figures(traces: list[Trace]) -> list[float]:
    intent = figures_of({ANGLE: traces})["targets"][ANGLE]
    command = intent["command"]
    lag_s = np.nan if command["bridge_lag_s"] is None else command["bridge_lag_s"]
    return [intent["rmse"], command["rmse"], lag_s, intent["share_over_30_deg"], command["share_over_30_deg"]]


def row(people: list[list[float]]) -> str:
    intent, command, lag_s, intent_off, command_off = np.nanmean(people, axis=0)
    lag = f"{1000 * lag_s:.0f} ms (at most {1000 * np.nanmax(people, axis=0)[2]:.0f})"
    return f"{intent:.2f}° | {command:.2f}° | {lag} | {100 * intent_off:.1f} % | {100 * command_off:.1f} %"


def everyone(task: str) -> dict[str, list[list[float]]]:
    """Each person's figures, by decoder."""
    people: dict[str, list[list[float]]] = {"default": [], "perfect": []}
    for case in cases(task):
        model = trained(task, case.train, scenario_of(task).recipe("default"))
        decoded = [(source, model.decode(as_recording(task, source))) for source in case.test]
        people["default"].append(figures([trace(task, model, *pair) for pair in decoded]))
        people["perfect"].append(figures([trace(task, model, s, perfect(model, s, d)) for s, d in decoded]))
    return people


def command_rmse(task: str) -> float:
    return float(np.nanmean(everyone(task)["default"], axis=0)[1])


def main() -> None:
    print("| Task | Decoder | " + " | ".join(COLUMNS) + " |\n" + "|---" * (2 + len(COLUMNS)) + "|")
    for task in ("knee", "knee-exercises"):
        for name, rows in everyone(task).items():
            print(f"| {task} | {name} | {row(rows)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
