"""`emg check` as a command, on the physical limb's node."""

import subprocess

import pytest
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String

from emg_core.ros import qos
from emg_tools.resources import config_dir
from emg_tools.scenario import load_scenario
from support.graph import EMG, wait_until

pytest.importorskip("mujoco")


def check(processes, name, scenario, namespace, answers):
    command = [*EMG, "check", scenario, "--namespace", namespace]
    process = processes.start(name, command, stdin=subprocess.PIPE)
    process.stdin.write(answers.encode())
    process.stdin.close()
    return process


def test_a_limb_passes_and_a_stop_or_a_rival_ends_the_check(observer, processes):
    observer.node.create_publisher(Float64MultiArray, "taken/forward_position_controller/commands", 1)
    description = observer.node.create_publisher(String, "/robot_description", qos.LATCHED)
    description.publish(String(data=(config_dir() / "limbs/elbow.urdf").read_text()))
    reports = observer.watch(JointState, "left/joint_states")
    processes.plan(load_scenario("assist"), device="none", namespace="left")
    processes.start_node("left/physics_joint")

    right = check(processes, "right", "assist", "left", "yes\n0\nflexion\n")
    assert check(processes, "rival", "elbow", "taken", "yes\n").wait(60) == 1
    assert "/observer publishes on /taken/forward_position_controller/commands" in processes.output("rival")
    assert right.wait(60) == 0 and "of robot_description" in processes.output("right")
    assert 0.04 < max(report.position[0] for report in list(reports)) < 0.1

    button = observer.node.create_publisher(Bool, "/exo_bridge/estop", 1)
    stopped = check(processes, "stopped", "assist", "left", "yes\n0\n")
    wait_until(lambda: reports and reports[-1].effort[0] > 0, "a torque")
    button.publish(Bool(data=True))
    assert stopped.wait(10) == 1 and "the e-stop is pressed" in processes.output("stopped")
    wait_until(lambda: reports and reports[-1].effort[0] == 0, "no torque")
