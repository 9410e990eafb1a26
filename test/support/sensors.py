"""The example scenario with two devices, whose thigh sensor comes from a node that is not the suite's."""

import sys
from pathlib import Path

from emg_acquisition.simulation.together import generate_together
from emg_decoders.training import train
from emg_tools.resources import config_dir
from emg_tools.scenario import load_scenario

_OUTSIDE = "/outside/imu/data"


def sensor_scenario(folder):
    path = folder / "sensors.yaml"
    path.write_text((config_dir() / "examples/knee_with_sensors.yaml").read_text().replace("thigh/imu", _OUTSIDE))
    return path, load_scenario(path)


def sensor_model(scenario, folder):
    """Its decoder has no memory, so it does not matter at which row a stream was joined."""
    further = {name: options for name, (_, options) in scenario.devices_beside("simulated").items()}
    recording = generate_together(scenario.device_options("simulated", seed=7), further, 30_000)
    train([recording], scenario.recipe("default").with_decoder("linear"), scenario.decodes).save(folder / "m.emg")
    return folder / "m.emg"


def relay_the_thigh(processes):
    processes.start("outside_driver", [sys.executable, Path(__file__).with_name("imu_driver.py"), _OUTSIDE])
