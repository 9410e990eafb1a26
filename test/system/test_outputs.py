import math
import signal
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from emg_decoders.training import train
from emg_tools.resources import config_dir
from emg_tools.scenario import load_scenario
from support.arduino import ServoBoard
from support.graph import wait_for_more, wait_until
from support.signals import simulated


@pytest.mark.hazard(name="Malformed command")
@pytest.mark.parametrize(("distribution", "ahead_ms"), [("jazzy", 20), ("humble", 0)])
def test_trajectories_meet_the_controllers_rules(observer, processes, models, monkeypatch, distribution, ahead_ms):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    topic = "/joint_trajectory_controller/joint_trajectory"
    messages = observer.watch(JointTrajectory, topic)
    processes.emg("run", config_dir() / "mock/knee.yaml", "--model", models("knee"))
    observer.arm()
    wait_until(lambda: len(messages) > 150, "trajectories")
    (publisher,) = observer.node.get_publishers_info_by_topic(topic)
    assert publisher.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    assert publisher.qos_profile.durability == DurabilityPolicy.VOLATILE
    for message in list(messages):
        (point,) = message.points
        assert (message.header.stamp.sec, message.header.stamp.nanosec, message.joint_names) == (0, 0, ["knee"])
        assert len(point.positions) == 1 and 0 <= point.positions[0] <= 1.6
        assert not point.velocities and not point.accelerations and not point.effort
        assert point.time_from_start.nanosec == ahead_ms * 10**6
    assert np.ptp([message.points[0].positions[0] for message in list(messages)]) > 0.3


def test_joint_state_commands(observer, processes, models, tmp_path):
    (tmp_path / "s.yaml").write_text("{version: 1, extends: knee, bridge: {output: joint_state}}")
    messages = observer.watch(JointState, "joint_commands")
    processes.emg("run", tmp_path / "s.yaml", "--model", models("knee"))
    observer.arm()
    wait_until(lambda: messages and messages[-1].position[0] > 0.5, "flexion")
    assert all(m.name == ["knee"] and math.isfinite(m.position[0]) and not m.velocity for m in list(messages))


@pytest.mark.hazard(name="Wheelchair rolls on")
def test_a_wheelchair_gets_zero_on_a_fault_and_at_the_end(observer, processes, models):
    twists = observer.watch(TwistStamped, "diff_drive_controller/cmd_vel")

    def speed():
        return abs(twists[-1].twist.linear.x) + abs(twists[-1].twist.angular.z) if twists else None

    processes.start_nodes(load_scenario(config_dir() / "examples/wheelchair.yaml"), model=models("face"))
    wait_until(lambda: speed() == 0, "zeros while disarmed")
    observer.arm()
    wait_until(lambda: speed() > 0.1, "driving")
    processes.running["decoder"].send_signal(signal.SIGSTOP)
    observer.wait_for_state("holding")
    wait_for_more(twists, 10)
    assert speed() == 0
    processes.running["decoder"].send_signal(signal.SIGCONT)
    wait_until(lambda: speed() > 0.1, "driving again")
    processes.interrupt("exo_bridge")
    wait_until(lambda: speed() == 0, "a last zero", timeout_s=2)


@pytest.mark.hazard(name="Broken servo link")
@pytest.mark.parametrize("device", ["arduino", "simulated"], ids=["one port for both", "servos only"])
def test_servos_over_a_serial_link(observer, processes, tmp_path, device):
    text = (config_dir() / "examples/arduino_prosthesis.yaml").read_text()
    (tmp_path / "s.yaml").write_text(text.replace("/dev/ttyACM0", str(tmp_path / "port")))
    scenario, recording = load_scenario(tmp_path / "s.yaml"), simulated("wrist", 20, signal="envelope")
    counts = (recording.emg * 2e6).round()
    if device == "arduino":
        recording = replace(recording, emg=counts, info=replace(recording.info, unit="counts"))
    train([recording], scenario.recipe("default"), scenario.decodes).save(tmp_path / "m.emg")
    board = ServoBoard(tmp_path / "port", counts.astype(int).tolist())
    try:
        processes.emg("run", tmp_path / "s.yaml", "--model", tmp_path / "m.emg", "--device", device, "--joint", "real")
        observer.arm()
        wait_until(lambda: board.commands and np.ptp(board.commands, axis=0).max() > 10, "a servo to turn")
        assert ("servo_link" in processes.output()) == (device == "simulated")
        assert board.commands[0] == pytest.approx([90, 90], abs=0.5)
    finally:
        board.running = False
    assert "held for too long" in observer.wait_for_state("disarmed").reason
