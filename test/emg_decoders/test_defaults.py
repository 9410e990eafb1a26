"""How the default recipes behave. The signals are simulated, so these are no accuracy figures."""

from dataclasses import replace

import numpy as np
import pytest

from emg_acquisition.simulation.person import Instruction, SimulatedPerson
from emg_core.errors import EmgError
from emg_decoders.adaptation import adapt
from emg_decoders.decision import Decision
from emg_decoders.model import Model
from emg_decoders.post_filters.sticky import Sticky
from emg_decoders.training import train
from emg_tools.evaluation import evaluate
from support.signals import EDGE_S, SCENARIOS, scenario, simulated, simulated_file, simulated_model


@pytest.mark.hazard(name="Knee walks on after a stop")
@pytest.mark.parametrize("drive", [0.0, 0.2], ids=["relaxed", "tense"])
def test_the_knee_does_not_walk_on_after_the_person_stops(drive):
    walking = simulated("knee", 3, seed=4)
    standing = SimulatedPerson(scenario("knee").device_options("simulated"))._emg(
        np.arange(5000) / 1000, np.full((5000, 4), drive)
    )
    decisions = simulated_model("knee").decode(
        replace(walking, emg=np.vstack([walking.emg, standing]), targets={}, gyro_dps=None)
    )
    angles = np.array([d.values["knee_deg"] for d in decisions])
    assert np.ptp(angles[:150]) > 40
    assert np.ptp(angles[-200:]) < 5
    assert all(d.confidence == 0 and d.novelty > 0.6 and d.values["knee_dps"] == 0 for d in decisions[-200:])
    assert all(d.confidence > 0 and d.novelty < 1 for d in decisions[25:145])


def test_walking_is_followed_again_after_a_stop():
    walking = simulated("knee", 6, seed=4)
    stop = walking.emg[:3000] * 0 + np.random.default_rng(0).normal(0, 0.1 * walking.emg.std(), (3000, 4))
    decisions = simulated_model("knee").decode(
        replace(walking, emg=np.vstack([stop, walking.emg]), targets={}, gyro_dps=None)
    )
    assert decisions[140].confidence == 0
    errors = [d.values["knee_deg"] - walking.targets["knee_deg"][d.index - 3000] for d in decisions[-200:]]
    assert np.abs(errors).max() < 15


def test_an_elbow_trained_on_full_curls_can_be_held_halfway():
    person = SimulatedPerson(scenario("elbow").device_options("simulated"))
    person.follow(Instruction(target_deg=40))
    held = [d.values["elbow_deg"] for d in simulated_model("elbow").decode(person.generate(8000))[-200:]]
    assert 20 < min(held) <= max(held) < 60  # not at either end, where the training data paused


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(("channels", "rate_hz"), [(1, 100.0), (20, 2148.1481)])
def test_any_number_of_channels_at_any_rate(name, channels, rate_hz):
    levels = np.linspace(0.1, 0.9, channels)
    changes = {"channels": [f"c{k}" for k in range(channels)], "gestures": {"a": list(levels), "b": list(1 - levels)}}
    recording = SimulatedPerson(scenario(name).device_options("simulated", rate_hz=rate_hz, **changes)).generate(
        round(14 * rate_hz)
    )
    model = train([recording], scenario(name).recipe("default"), scenario(name).decodes)
    figures = evaluate(model, [recording], settle_s=EDGE_S)
    assert figures.get("accuracy", 1) > 0.95
    assert all(target["pearson_r"] > 0.85 for target in figures.get("targets", {}).values())


@pytest.mark.hazard(name="Untrained movement")
def test_an_untrained_movement_is_rejected_and_trained_ones_are_not():
    model, odd = simulated_model("hand"), {"odd": [0.9, 0.02, 0.9, 0.02, 0.9, 0.02, 0.9, 0.02]}
    unknown = SimulatedPerson(scenario("hand").device_options("simulated", gestures=odd)).generate(2000)
    assert evaluate(model, [unknown])["confusion"]["odd"]["(rejected)"] > 0.9
    assert evaluate(model, [simulated("hand", 20, seed=3)], settle_s=EDGE_S)["rejected"] < 0.01


def test_sticky_ignores_a_weak_flicker_and_follows_clear_evidence():
    running = Sticky(0.025, ["a", "b"]).started()
    decisions = [Decision(0, label="?", probabilities=[1 - b, b]) for b in [0.1] * 20 + [0.7, 0.1, 0.1] + [0.999] * 3]
    for decision in decisions:
        running.apply(decision)
    assert "".join(decision.label for decision in decisions[20:]) == "aaaaab"


def test_adapting_a_joint_model_to_a_new_gain():
    model, gains = simulated_model("elbow"), 2.5
    test, few = (replace(r, emg=gains * r.emg) for r in (simulated("elbow", 20, seed=5), simulated("elbow", 9, seed=6)))
    before, after = (evaluate(each, [test])["targets"]["elbow_deg"]["rmse"] for each in (model, adapt(model, [few])))
    assert after < before / 2


def test_adapting_names_a_gesture_that_the_model_lacks():
    recording = simulated("wrist", 12)
    labels = np.char.replace(recording.targets["label"], "flexion", "fist")
    with pytest.raises(EmgError, match="no gesture 'fist'"):
        adapt(simulated_model("wrist"), [replace(recording, targets={"label": labels})])


@pytest.mark.parametrize("recipe", ["default", "paper"])
def test_the_adapt_command_with_some_gestures_missing(emg, models, tmp_path, recipe):
    few = simulated_file(tmp_path, "wrist", 4, seed=7)
    code, _, notes = emg("adapt", models("wrist", recipe), few, "-o", tmp_path / "m.emg")
    assert code == 0 and ("a few seconds of each gesture" in notes) == (recipe == "paper")
    assert evaluate(Model.load(tmp_path / "m.emg"), [simulated("wrist", 20, seed=8)])["accuracy"] > 0.85
