"""The assist scenario's torque on public recordings: at rest, and its ripple in holds.

None has a calibration or labels, so the model takes rest and effort from the training part's own EMG. What is scored
is found from the joint's angle alone: rest is keeping still in the resting posture, and a hold far from it.

    python -m benchmarks.torque.assist_signals [--report page.html]
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from benchmarks.public.cache import downloaded
from emg_acquisition.formats import read_recording
from emg_core.recording import Array, Recording, StreamInfo, true_runs
from emg_core.targets import ANGLE, EFFORT, with_joint_targets
from emg_decoders.metrics import Trace
from emg_decoders.recipe import Recipe
from emg_decoders.torque_metrics import ripple
from emg_decoders.training import train
from emg_decoders.training_data import Goal
from emg_tools.evaluation import figures_of
from emg_tools.report import write_report
from emg_tools.scenario import load_scenario

STILL_S, STILL_DEG = 0.5, 5.0  # a still joint stays within so many degrees for so long
NEAR_DEG, FAR_DEG = 8.0, 25.0  # of the resting posture
Test = tuple[Recording, float]  # with the resting angle
Case = tuple[str, str, list[Recording], list[Test]]  # name, joint, training, tests


def read(path: Path, joint: str) -> Recording:
    return replace(with_joint_targets(read_recording(path), joint)[0], name=path.stem)


def curls() -> Iterator[Case]:
    """The first set trains. The hand holds a dumbbell throughout."""
    for first in sorted(downloaded("curl-emg-gyro").glob("curl-emg-gyro/*_1.csv")):
        training, *tests = (read(path, "elbow") for path in sorted(first.parent.glob(first.name[:4] + "*")))
        yield first.name[:4], "elbow", [training], [(test, 0.0) for test in tests]


def wrists() -> Iterator[Case]:
    """The takes with both angles; the first and third of each kind train."""
    info = StreamInfo(464, ("emg1", "emg2", "emg3", "emg4"))
    takes = np.load(downloaded("wrist-angles") / "wrist-angles/10.npz")
    training, tests = [], []
    for name, clip in sorted(takes.items()):
        if clip.shape[1] == 6:
            unturned = np.where(np.abs(clip[:, 5]) < 15, clip[:, 4], np.nan)  # turning works the same muscles
            take = Recording(info, clip[:, :4], {"wrist_flexion_deg": unturned}, name=name)
            training += [take] * (name[-1] in "13")
            tests += [(take, 0.0)] * (name[-1] not in "13")
    yield "10", "wrist_flexion", training, tests


def knees() -> Iterator[Case]:
    """Flexing while standing, and extending while seated: the first 40 % of each trains."""
    for standing in sorted(downloaded("uci-exercises").glob("uci-exercises/*pie.txt")):
        training, tests = [], []
        for path, resting in ((standing, 10), (standing.with_name(standing.name.replace("pie", "sen")), 90)):
            whole = read(path, "knee")
            training.append(whole.cut(0, int(0.4 * len(whole))))
            tests.append((whole.cut(len(training[-1])), float(np.nanpercentile(whole.targets["knee_deg"], resting))))
        yield standing.stem[:-3], "knee", training, tests


def postures(angle: Array, resting_deg: float, rate_hz: float) -> Array:
    """0 at rest, 1 or -1 in a hold on either side of it, and NaN in movement."""
    size, known = round(STILL_S * rate_hz), np.nan_to_num(angle, nan=1e6)
    still = np.isfinite(angle) & (maximum_filter1d(known, size) - minimum_filter1d(known, size) < STILL_DEG)
    away = known - resting_deg
    cues = np.select([still & (np.abs(away) < NEAR_DEG), still & (np.abs(away) > FAR_DEG)], [0, np.sign(away)], np.nan)
    for cue in (0, 1, -1):
        for start, stop in true_runs(cues == cue):
            cues[start:stop] = cue if stop - start >= 0.3 * rate_hz else np.nan
    return cues


def traces_for(case: Case, recipe: Recipe) -> list[Trace]:
    name, joint, training, tests = case
    model, traces = train(training, recipe, Goal(joint=joint, torque=True)), []
    for test, resting_deg in tests:
        decisions, rate_hz = model.decode(test), test.info.rate_hz
        cues = postures(test.targets[joint + ANGLE], resting_deg, rate_hz)[[decision.index for decision in decisions]]
        torque = np.array([decision.values[model.outputs[0]] for decision in decisions])
        traces.append(Trace(1 / model.front_end.step_s, cues, torque, f"{name}: {test.name}"))
    return traces


def row(traces: list[Trace], gain_nm: float) -> str:
    rest = np.abs(np.concatenate([trace.estimate[trace.truth == 0] for trace in traces])) / gain_nm
    holds = [
        side * trace.estimate[start:stop] / gain_nm
        for trace in traces
        for side in (1, -1)
        for start, stop in true_runs(trace.truth == side)
        if stop - start > 3
    ]
    text = "no rest"
    if len(rest):
        text = f"rest {len(rest) / traces[0].rate_hz:4.0f} s: mean {100 * rest.mean():4.1f} %, "
        text += f"p95 {100 * np.percentile(rest, 95):4.1f} %, none for {100 * np.mean(rest == 0):3.0f} % of the time"
    if sum(map(len, holds)) >= traces[0].rate_hz:
        held, rough = np.concatenate(holds), np.concatenate([ripple(hold) for hold in holds])
        text += f"; holds {len(held) / traces[0].rate_hz:4.0f} s: mean {100 * held.mean():4.0f} %, "
        text += f"ripple {100 * rough.std():4.1f} %, wrong way {100 * np.mean(held < 0):3.0f} % of the time"
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--report", type=Path, help="draw each person's recording with the most torque at rest")
    parser.add_argument("--scenario", default="assist")
    arguments = parser.parse_args()
    recipe = load_scenario(arguments.scenario).recipe("default")
    gain_nm, worst = recipe.decoder["proportional"]["gain_nm"], []
    print("Torque as a share of the gain")
    for title, cases in (("curl-emg-gyro", curls), ("wrist-angles", wrists), ("uci-exercises", knees)):
        pooled = []
        for case in cases():
            traces = traces_for(case, recipe)
            print(f"  {case[0]:<12}{row(traces, gain_nm)}", flush=True)
            pooled += traces
            worst.append(max(traces, key=lambda trace: np.abs(trace.estimate[trace.truth == 0]).sum()))
        print(f"{title:<14}{row(pooled, gain_nm)}")
    if arguments.report:
        drawn = {"joint" + EFFORT: worst}
        write_report(arguments.report, "Assistance on public recordings", figures_of(drawn), drawn)


if __name__ == "__main__":
    main()
