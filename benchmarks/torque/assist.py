"""Assistance in a closed loop. All of it is simulated: the person, their EMG and the limb.

The real model and the bridge's core run on a made-up clock, so the figures do not depend on this computer.
Exits with 1 if a target is missed.

    python -m benchmarks.torque.assist [effort] [oscillation] [onset] [--scenario FILE]
"""

from __future__ import annotations

import argparse
import importlib
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from emg_acquisition.simulation.reaching import ReachingPerson, effort_and_error
from emg_tools.scenario import Scenario, load_scenario

sys.path.append(str(Path(__file__).resolve().parents[2] / "test"))
loop = importlib.import_module("support.closed_loop")

PEOPLE = 8  # seeds: each has its own noise, and a calibration within 20 % of the usual effort
ROUND_S = 17.5
SWAY_DEG = 3.0  # RMS. Without help a hold sways less than 1°, and an oscillation that feeds itself 8° or more
TIMES_THE_GAIN = (2, 2.5, 3, 4, 6, 8, 12)
MASSES = ((0.6, 0.0), (1.0, 1.0), (1.4, 2.0))  # times the scenario's limb, and the load in kg
DELAYS_S = ((0.1, 0.01), (0.1, 0.05), (0.15, 0.01), (0.15, 0.05))  # the person's reaction, and from EMG to the drive


def effort(scenario: Scenario) -> bool:
    """The second round of the targets; the first is practice."""
    print("Person: effort without → with assistance; tracking error without → with")
    models, changes = [loop.calibrated(scenario, 100 + seed) for seed in range(PEOPLE)], {}
    for title, person in (("as shipped", {}), ("sensing the angle perfectly", {"misjudging_deg": 0.0})):
        alone, helped = (
            np.array(
                [
                    effort_and_error(loop.reach(scenario, model, 2 * ROUND_S, seed, **person), ROUND_S, 2 * ROUND_S)
                    for seed, model in enumerate(chosen)
                ]
            )
            for chosen in ([None] * PEOPLE, models)
        )
        before, after, each = alone.mean(axis=0), helped.mean(axis=0), 100 * (helped / alone - 1)
        changes[title] = change = 100 * (after / before - 1)
        print(
            f"  {title}: {100 * before[0]:.1f} → {100 * after[0]:.1f} % "
            f"({change[0]:+.0f} %; worst {each[:, 0].max():+.0f} %)"
            f"; {before[1]:.2f} → {after[1]:.2f}° ({change[1]:+.0f} %; worst {each[:, 1].max():+.0f} %)",
            flush=True,
        )
    return bool(changes["as shipped"][0] <= -30 and changes["as shipped"][1] <= 10)


def oscillation(scenario: Scenario) -> bool:
    """A hold at 60°, after a weak calibration. The limits of torque and its rate are lifted: they would hide it."""
    model, (name, joint) = loop.calibrated(scenario, 101), next(iter(scenario.bridge.joints.items()))
    lifted = replace(joint, max_torque_nm=1000.0, max_torque_rate_nmps=100_000.0)

    @cache
    def sway(times: float, mass: tuple[float, float], delays: tuple[float, float]) -> float:
        rule, limb = scenario.bridge.follow[name], scenario.bridge.physics[name]
        bridge = replace(
            scenario.bridge,
            joints={name: lifted},
            follow={name: replace(rule, gain=times * rule.gain)},
            physics={name: replace(limb, limb_kg=mass[0] * limb.limb_kg, load_kg=mass[1])},
        )
        person = {"reaction_s": delays[0], "from_deg": 60.0, "to_deg": 60.0, "misjudging_deg": 0.0}
        moments = loop.reach(replace(scenario, bridge=bridge), model, 20, latency_s=delays[1], **person)
        return float(np.std([moment.angle_deg for moment in moments if moment.time_s > 10]))

    print(f"Times the shipped gain: the last that is steady, and the first at which a hold sways by {SWAY_DEG:g}° RMS")
    margins = []
    for mass in MASSES:
        cells = []
        for delays in DELAYS_S:
            first = next((times for times in TIMES_THE_GAIN if sway(times, mass, delays) > SWAY_DEG), np.inf)
            margins.append(max((times for times in TIMES_THE_GAIN if times < first), default=0))
            cells.append(f"{1000 * delays[0]:.0f}+{1000 * delays[1]:.0f} ms: {margins[-1]:g} to {first:g}")
            cells[-1] += f" ({sway(2, mass, delays):.1f}° at 2)"
        print(f"  limb × {mass[0]:g}, load {mass[1]:g} kg   " + "   ".join(cells), flush=True)
    return min(margins) >= 2


def onset(scenario: Scenario) -> bool:
    """A step of activation, to half of the torque that follows it. 10 ms stand for the nodes and the drive."""
    model, settings = loop.calibrated(scenario), scenario.device_options("simulated")
    muscles, size = np.array(settings.gestures["flexion"]), round(loop.STEP_S * settings.rate_hz)
    print("From the muscle's onset to half torque")
    met = True
    for share in (0.2, 0.5, 1.0):
        delays = []
        for seed in range(20):
            person, drive = ReachingPerson(replace(settings, seed=seed)), loop.Drive(scenario.bridge, model, 0.01)
            times = np.arange(200 * size) / settings.rate_hz
            start_s = 1 + seed / 20 * loop.STEP_S
            emg = person._emg(times, share * muscles * (times >= start_s)[:, None])
            torque = np.array([drive.step(block, 1.0, 0.0) for block in np.split(emg, 200)])
            delays.append(1000 * ((np.argmax(torque >= torque[150:].mean() / 2) + 1) * loop.STEP_S - start_s))
        print(f"  {100 * share:.0f} % effort: median {np.median(delays):.0f} ms, worst {max(delays):.0f} ms")
        met &= bool(np.median(delays) < 100)
    return met


def main() -> None:
    parts = {part.__name__: part for part in (effort, oscillation, onset)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--scenario", default="assist")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    scenario = load_scenario(arguments.scenario)
    if missed := [name for name in arguments.parts or parts if not parts[name](scenario)]:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
