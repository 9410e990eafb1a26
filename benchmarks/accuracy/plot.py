"""Draws a task's test recordings, a row a person: a joint's estimate and reference, or gestures over the signal."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import TASKS, as_recording, cases, columns, figure, model_for, scenario_of, trained
from emg_core.recording import LABEL, NEUTRAL, true_runs
from emg_decoders.metrics import Trace
from emg_tools.report._plots import ESTIMATE, REFERENCE, line_plot

ROW, WIDTH = 280, 960
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8c8c00", "#000000")
SHOWN_S = 120
STYLE = "text { font: 13px sans-serif; fill: #475569 } .grid { stroke: #e2e8f0 }"


def rows(task: str) -> list[tuple[float, str, Trace]]:
    """Each person's RMSE, and the test recordings end to end."""
    found = []
    for case in cases(task):
        model = trained(task, case.train, scenario_of(task).recipe("default"))
        recordings = [as_recording(task, source) for source in case.test]
        decoded, rmse = [model.decode(recording) for recording in recordings], figure(task, model, case.test)
        for name in columns(task, case.test[0]):
            estimates = [np.array([d.values[name] for d in decisions]) for decisions in decoded]
            truths = [r.targets[name][[d.index for d in ds]] for r, ds in zip(recordings, decoded, strict=True)]
            truth, estimate = (
                np.concatenate([np.append(part, np.nan) for part in each]) for each in (truths, estimates)
            )
            found.append((rmse, f"{name} of {case.name}", Trace(1 / model.front_end.step_s, truth, estimate)))
    return sorted(found, key=lambda row: row[0])


def drawn(chosen: list[tuple[str, Trace]], unit: str) -> str:
    key = f'<tspan fill="{REFERENCE}">━ measured</tspan> <tspan fill="{ESTIMATE}">━ decoded</tspan>'
    parts = [f'<style>{STYLE}</style><rect width="100%" height="100%" fill="white"/>']
    parts.append(f'<text x="{WIDTH - 16}" y="20" text-anchor="end">{key}</text>')
    for k, (title, trace) in enumerate(chosen):
        plot = line_plot(trace, unit)
        parts.append(f'<text x="64" y="{k * ROW + 20}">{title}</text>')
        parts.append(f'<svg y="{k * ROW + 26}" height="250"{plot[plot.index("<svg") + 4 : plot.index("</svg>")]}</svg>')
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {ROW * len(chosen)}">{"".join(parts)}</svg>\n'


def gestures_drawn(task: str) -> str:
    """The muscles' activity, with the cued gesture in the upper band and the decided one in the lower."""
    parts, people = [f'<style>{STYLE}</style><rect width="100%" height="100%" fill="white"/>'], cases(task)
    for k, case in enumerate(people):
        model, source, top = model_for(task, case, scenario_of(task).recipe("default")), case.test[-1], 110 * k
        decisions = model.decode(as_recording(task, source[: round(SHOWN_S * source.rate_hz)]))
        indices = np.array([decision.index for decision in decisions])
        xs = indices / source.rate_hz * WIDTH / SHOWN_S
        line = " ".join(
            f"{x:.1f},{top + 80 - 45 * min(d.activity, 1.3):.1f}" for x, d in zip(xs, decisions, strict=True)
        )
        parts.append(f'<text y="{top + 16}">{case.name}: {figure(task, model, case.test):.0f} %</text>')
        parts.append(f'<polyline points="{line}" fill="none" stroke="#475569" stroke-width="0.5"/>')
        for y, labels in ((top + 83, source.target[indices]), (top + 93, np.array([d.label for d in decisions]))):
            for name, colour in zip((name for name in model.outputs if name != NEUTRAL), COLOURS, strict=False):
                for start, stop in true_runs(labels == name):
                    width = xs[stop - 1] - xs[start] + 0.3
                    parts.append(f'<rect x="{xs[start]:.1f}" y="{y}" width="{width:.1f}" height="8" fill="{colour}"/>')
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {110 * len(people)}">{"".join(parts)}</svg>\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task")
    parser.add_argument("output", type=Path, help="the SVG file to write")
    parser.add_argument("--everyone", action="store_true", help="not only the median person and the worst")
    arguments = parser.parse_args()
    if TASKS[arguments.task].column == LABEL:
        arguments.output.write_text(gestures_drawn(arguments.task), "utf-8")
        return
    unit = "°/s" if arguments.task.endswith("speed") else "°"
    people = [(f"{title}: RMSE {rmse:.1f}{unit}", trace) for rmse, title, trace in rows(arguments.task)]
    if not arguments.everyone and len(people) > 2:
        marked = (("The median person", people[len(people) // 2]), ("The worst", people[-1]))
        people = [(f"{mark}, {title}", trace) for mark, (title, trace) in marked]
    arguments.output.write_text(drawn(people, unit), "utf-8")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
