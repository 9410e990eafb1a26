"""Which further sensors training takes, and which it refuses. The signals are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from emg_core.errors import EmgError
from emg_core.recording import MOTION_AXES, Sensor, StreamInfo
from emg_decoders.model import Model, Pipeline
from emg_decoders.training import Progress, train
from support.signals import scenario, simulated

RECIPE = scenario("knee").recipe("default").with_decoder("linear")


def walk(**gyroscopes):
    recording = replace(simulated("knee", 8), sensors={})
    for name, turning in gyroscopes.items():
        readings = turning(recording)[::10]
        recording.sensors[name] = Sensor(StreamInfo(100, MOTION_AXES[3:]), readings, np.arange(len(readings)) / 100)
    return recording


def on_the_shank(recording, noise_dps=1.0):
    speed = np.gradient(recording.targets["knee_deg"]) * 1000
    return np.outer(speed, [0.6, -0.8, 0]) + np.random.default_rng(0).normal(0, noise_dps, (len(speed), 3))


def trained(recording, *motion, progress=None):
    return train([recording], RECIPE, replace(scenario("knee").decodes, motion=motion), progress)


@pytest.mark.parametrize("measured", [True, False], ids=["a goniometer", "the gyroscope itself"])
def test_the_sensor_that_gives_the_target_is_refused_whatever_its_name(measured):
    recording = walk(thigh=on_the_shank)
    if not measured:
        recording = replace(recording, targets={}, gyro_dps=on_the_shank(recording))
    with pytest.raises(EmgError, match="the motion sensor thigh gives knee_d"):
        trained(recording, "thigh")
    assert not trained(recording).front_end.sensors


def test_a_sensor_that_nearly_turns_with_the_joint_gets_a_warning():
    notes, progress = [], Progress()
    progress.note = notes.append
    trained(walk(shank=lambda recording: on_the_shank(recording, 25)), "shank", progress=progress)
    assert any("the model will follow the robot" in note for note in notes)


def test_an_unknown_motion_sensor_lists_those_there():
    with pytest.raises(EmgError, match="no motion sensor 'hip'; it has shank"):
        trained(walk(shank=on_the_shank), "hip")


def test_a_further_device_carries_the_model_and_is_stored_with_it(tmp_path):
    muscles = walk()
    noise = np.random.default_rng(0).normal(size=(len(muscles), 1))
    other = Sensor(replace(muscles.info, rate_hz=500), muscles.emg[::2], np.arange(len(muscles) // 2) / 500)
    recording = replace(muscles, info=StreamInfo(1000, ("idle",)), emg=noise, sensors={"right": other})
    trained(recording).save(tmp_path / "m.emg")
    model = Model.load(tmp_path / "m.emg")
    decisions = model.decode(recording)
    truth = recording.targets["knee_deg"][[d.index for d in decisions]]
    assert np.corrcoef(truth, [d.values["knee_deg"] for d in decisions])[0, 1] > 0.8
    with pytest.raises(EmgError, match="lacks the sensor right"):
        Pipeline(model)
