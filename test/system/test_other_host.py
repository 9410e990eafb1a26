"""A device on another host. Both hosts are network namespaces, joined to each other and to nothing else."""

import os
import shutil
import subprocess
import sys

import pytest

from emg_acquisition.formats import read_recording
from emg_core.errors import EmgError
from emg_decoders.model import Model
from emg_tools._hosting.node_process import _ENTRY
from emg_tools.resources import config_dir
from emg_tools.scenario import load_scenario
from support.graph import EMG, wait_until
from support.sensors import sensor_model

ADDRESSES = ("192.0.2.1", "192.0.2.2")  # reserved for examples


def ip(words):
    subprocess.run(["ip", *words.split()], check=True)


@pytest.fixture
def hosts():
    names = [f"emg-test-{os.getpid()}-{k}" for k in range(2)]
    if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", names[0]], capture_output=True).returncode:
        pytest.skip("needs iproute2, and the right to make network namespaces")
    ip(f"netns add {names[1]}")
    ip(f"-n {names[0]} link add cable type veth peer name cable netns {names[1]}")
    for name, address in zip(names, ADDRESSES, strict=True):
        for words in (f"address add {address}/24 dev cable", "link set cable up", "link set lo up"):
            ip(f"-n {name} {words}")
    yield names
    for name in names:
        ip(f"netns delete {name}")


def test_its_samples_are_joined_and_a_pulled_cable_is_named(hosts, processes, tmp_path):
    example = config_dir() / "examples/knee_with_sensors.yaml"
    model = sensor_model(load_scenario(example), tmp_path)
    (tmp_path / "far.yaml").write_text(example.read_text().replace("device: simulated", "device: none"))
    peers = f"ROS_STATIC_PEERS={';'.join(ADDRESSES)}"
    here, there = (["ip", "netns", "exec", name, "env", peers] for name in hosts)
    bag = tmp_path / "bag"
    processes.start("emg", [*here, *EMG, "run", tmp_path / "far.yaml", "--model", model, "--record", bag])
    wait_until(lambda: "right: no signal" in processes.output(), processes.output)
    options = "options:='{channels: [vastus_medialis, rectus_femoris], rate_hz: 500}'"
    node = ["emg_acquisition.node:AcquisitionNode", "--ros-args", "-r", "__node:=acquisition_right"]
    parameters = ["-p", "sensor:=right", "-p", "device:=simulated", "-p", options]
    processes.start("far", [*there, sys.executable, "-c", _ENTRY, *node, *parameters])

    def decisions():
        try:
            return Model.load(model).decode(read_recording(bag))
        except EmgError:  # nothing has come yet
            return []

    wait_until(lambda: len(decisions()) > 100, lambda: processes.output() + processes.output("far"))
    seen = len(processes.output())
    ip(f"-n {hosts[1]} link set cable down")
    wait_until(lambda: "right: no signal" in processes.output()[seen:], "the device to be named")
