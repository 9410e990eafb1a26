"""A model for trying things out, trained on the simulated signal or on the first part of a recording."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from emg_acquisition.formats import read_recording
from emg_acquisition.simulation.together import generate_together
from emg_core.errors import EmgError
from emg_core.recording import NEUTRAL
from emg_core.targets import decoded_joints, with_joint_targets
from emg_decoders.model import Model
from emg_decoders.recipe import Recipe
from emg_decoders.training import Progress, train
from emg_tools.graph import RunOptions
from emg_tools.scenario import Scenario

TRAINING_SHARE = 0.6
SIMULATED_TRAINING_S = 60.0


def with_demo_model(
    scenario: Scenario, recipe: Recipe, options: RunOptions, path: Path, progress: Progress
) -> RunOptions:
    """Train a model into `path`. The options returned run it on signal that it has not seen."""
    device = options.chosen_device(scenario)
    if device == "replay" and options.recording:
        # As the replay will see it: a part alone could give another sign or zero.
        goal = scenario.decodes
        whole, _ = with_joint_targets(read_recording(options.recording, options.read), goal.joint, goal.both_ways)
        training = whole.cut(0, int(TRAINING_SHARE * len(whole)))
        options = replace(options, device_options={**options.device_options, "start_s": training.duration_s})
        progress.note(
            f"training on the first {training.duration_s:.1f} s of {whole.duration_s:.1f} s; the rest is replayed"
        )
    elif device == "simulated":
        settings = scenario.device_options(device, **options.device_options)
        further = {name: own for name, (_, own) in scenario.devices_beside(device).items()}
        count = round(SIMULATED_TRAINING_S * settings.rate_hz)
        training = generate_together(replace(settings, seed=settings.seed + 1), further, count)
        progress.note(f"training on {SIMULATED_TRAINING_S:g} s of simulated signal")
    else:
        raise EmgError(f"the device '{device}' needs a model; make one with `emg train`")
    train([training], recipe, scenario.decodes, progress).save(path)
    return replace(options, model=str(path))


def with_an_action_for_each_gesture(scenario: Scenario, model: Model, progress: Progress) -> Scenario:
    """A recording may name its gestures otherwise. Lend them the unused actions, so that the simulated joint moves."""
    if model.kind != "gesture":
        return _following_only_the_decoded(scenario, model, progress)
    mode, actions = next(iter(scenario.bridge.modes.items()))
    unused = [name for name in actions if name not in model.outputs]
    lent = dict(zip(unused, (name for name in model.outputs if name not in (*actions, NEUTRAL)), strict=False))
    for owner, borrower in lent.items():
        progress.note(f"the gesture '{borrower}' has no action in this scenario, so here it acts as '{owner}'")
    modes = {**scenario.bridge.modes, mode: {lent.get(name, name): action for name, action in actions.items()}}
    return replace(scenario, bridge=replace(scenario.bridge, modes=modes))


def _following_only_the_decoded(scenario: Scenario, model: Model, progress: Progress) -> Scenario:
    """A recording may hold only some of the scenario's joints."""
    decoded = decoded_joints(model.outputs)
    follow = {name: rule for name, rule in scenario.bridge.follow.items() if rule.source in decoded}
    if not follow:
        return scenario
    for name in scenario.bridge.follow.keys() - follow.keys():
        progress.note(f"the recording has no {scenario.bridge.follow[name].source}, so that joint stays still")
    return replace(scenario, bridge=replace(scenario.bridge, follow=follow))
