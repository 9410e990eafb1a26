"""The bridge and the physical limb as nodes."""

import math

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState

from emg_tools.scenario import load_scenario
from support import torque
from support.graph import wait_until

pytest.importorskip("mujoco")


def set_assistance(observer, share):
    parameters = [Parameter("assistance", value=share).to_parameter_msg()]
    return observer.call("exo_bridge/set_parameters", SetParameters, parameters=parameters).results[0]


def shown(observer):
    status = observer.health().get("/exo_bridge")
    return status and {entry.key: entry.value for entry in status.values}.get("assistance")


@pytest.mark.hazard(name="Torque left on by a dead bridge")
@pytest.mark.hazard(name="Assistance jumps up")
@pytest.mark.parametrize("output", ["trajectory_effort", "forward_effort"])
def test_torque_lifts_the_limb_by_the_operators_share_and_dies_with_the_bridge(observer, processes, tmp_path, output):
    bridge = f"output: {output}, effort: {{drive_watchdog_s: 0.2}}"
    (tmp_path / "s.yaml").write_text(f"{{version: 1, extends: assist, bridge: {{{bridge}}}}}")
    reports = observer.watch(JointState, "joint_states")
    torque.intend(observer, 3)
    processes.plan(load_scenario(tmp_path / "s.yaml"), device="none")
    processes.plans["exo_bridge"][0].parameters["memory"] = str(tmp_path)
    for name in ("exo_bridge", "physics_joint"):
        processes.start_node(name)
    torque.wait_for_torque(observer, reports, 3)
    wait_until(lambda: reports and reports[-1].position[0] > math.radians(20), "a lift")
    assert "from 0 to 1" in set_assistance(observer, 1.5).reason
    assert set_assistance(observer, 0.5).successful
    torque.wait_for_torque(observer, reports, 1.5)
    torque.kill_the_bridge(observer, processes, reports)

    if output == "trajectory_effort":
        person = observer.node.create_publisher(JointState, "person_effort", 10)
        observer.node.create_timer(0.02, lambda: person.publish(JointState(name=["elbow"], effort=[5.0])))
        wait_until(lambda: reports and reports[-1].position[0] > math.radians(45), "the person's own lift")
        assert reports[-1].effort[0] == 0
        processes.start_node("exo_bridge")
        wait_until(lambda: shown(observer) == "0.5", "the share from before the restart")


def test_a_position_scenario_walks_the_limb(observer, processes, models):
    reports = observer.watch(JointState, "joint_states")
    processes.emg("run", "knee", "--model", models("knee"), "--joint", "physics")
    observer.arm()
    wait_until(lambda: reports and reports[-1].position[0] > math.radians(45), "a stride")
    assert 3 < max(abs(report.effort[0]) for report in list(reports)) <= 40
