"""The assist scenario without ROS: files, commands, calibration, and the closed loop."""

import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from emg_acquisition.bags.export import write_bag
from emg_acquisition.formats import read_recording, write_csv
from emg_acquisition.simulation.reaching import effort_and_error
from emg_core.errors import EmgError
from emg_decoders.training import train
from emg_tools._calibration.protocol import make_protocol
from emg_tools.cli import main
from emg_tools.resources import config_dir
from exo_bridge.bridge import Bridge
from exo_bridge.intent import Intent
from support.closed_loop import calibrated, reach
from support.signals import scenario, simulated, simulated_file

KNEE = str(config_dir() / "examples/knee_assist.yaml")


def emg(*arguments):
    assert not main([str(argument) for argument in arguments])


def test_from_a_calibration_to_decisions_and_a_report(tmp_path, capsys):
    model, test = tmp_path / "m.emg", simulated_file(tmp_path, "assist", 14, seed=2)
    emg("train", "assist", simulated_file(tmp_path, "assist", 14), "-o", model)
    for _ in range(2):  # the second replaces the first
        emg("decode", model, test, "-o", tmp_path / "d.csv")
    assert (tmp_path / "d.csv").read_text().startswith("time,elbow_nm\n")
    capsys.readouterr()
    emg("evaluate", model, test, "--json", "--report", tmp_path / "r.html")
    figures = json.loads(capsys.readouterr().out)["targets"]["elbow_nm"]
    assert figures["rest"]["peak_nm"] < 0.2
    assert figures["flexion"]["mean_nm"] > 4 > -4 > figures["extension"]["mean_nm"]
    assert "Torque over the efforts" in Path(tmp_path / "r.html").read_text()
    emg("sweep", "assist", test, "--features", "mav", "rms")
    assert "at rest" in capsys.readouterr().out


@pytest.mark.parametrize("others", [(), ("elbow_deg",)])
def test_a_measured_torque_survives_csv_and_bag(tmp_path, others):
    whole = simulated("elbow", 0.3)
    torque = np.linspace(-3, 5, len(whole))
    whole = replace(whole, targets={**{name: whole.targets[name] for name in others}, "elbow_nm": torque})
    write_csv(whole, tmp_path / "a.csv")
    write_bag(whole, tmp_path / "bag")
    for name in ("a.csv", "bag"):
        read = read_recording(tmp_path / name)
        assert read.info.channels == ("biceps",) and read.targets.keys() == whole.targets.keys()
        np.testing.assert_allclose(read.targets["elbow_nm"], torque, atol=1e-6)


def test_a_position_scenario_leaves_a_measured_torque_aside():
    curls, elbow = simulated("elbow", 8), scenario("elbow")
    both = replace(curls, targets={**curls.targets, "elbow_nm": curls.targets["elbow_deg"] / 10})
    assert train([both], elbow.recipe("default").with_decoder("linear"), elbow.decodes).outputs == ["elbow_deg"]


def test_the_calibration_is_rest_and_one_effort_each_way_within_20_s():
    steps = make_protocol(scenario("assist")).calibration_steps(random.Random(0))
    assert [step.label for step in steps] == ["neutral", "flexion", "neutral", "extension", "neutral"]
    assert sum(step.seconds for step in steps) < 20
    assert len(make_protocol(scenario("assist"), gestures=["extension"]).calibration_steps(random.Random(0))) == 3
    with pytest.raises(EmgError, match="flexion, extension, or both"):
        make_protocol(scenario("assist"), gestures=["fist"])


@pytest.mark.parametrize(
    ("decoded", "speed_dps", "commanded"),
    [(3, 0, 3), (3, 50, 2.5), (3, -50, 3.5), (0.2, 50, 0), (0.2, -50, 0.4), (0, 50, 0)],
)
def test_steadying_never_turns_the_assistance_round(decoded, speed_dps, commanded):
    bridge = Bridge(scenario("assist").bridge)
    for step in range(120):  # the motor's sign is tried for the first second
        angle = np.radians(65 + speed_dps * (step - 60) / 100)
        bridge.receive_intent(Intent(period_s=0.01, sample_index=step, torques={"elbow": decoded}), step / 100)
        bridge.receive_feedback({"elbow": angle}, step / 100, speeds={"elbow": np.radians(speed_dps)})
        if not step:
            assert bridge.arm(0.0).success
        command = bridge.tick(step / 100)
    assert command.efforts[0] == pytest.approx(commanded)


@pytest.mark.parametrize("name", ["assist", KNEE], ids=["elbow", "knee"])
def test_the_simulated_person_reaches_the_targets_with_less_effort(name):
    pytest.importorskip("mujoco", reason="needs the physics extra")
    chosen = scenario(name)
    alone, helped = (effort_and_error(reach(chosen, model, 12), 5, 12) for model in (None, calibrated(chosen)))
    assert helped[0] < 0.8 * alone[0]
    assert max(alone[1], helped[1]) < 5
