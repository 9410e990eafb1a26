"""Faults over real DDS. These see the hold and the recovery happen; benchmarks.faults.time_to_hold times them."""

import re
import signal
import time
from dataclasses import replace

import numpy as np
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String

from emg_core.ros import qos
from emg_core.ros.messages import from_nanoseconds
from emg_msgs.msg import Intent
from support.graph import COMMANDS, wait_for_silence, wait_until
from support.signals import scenario, simulated_file

UPSTREAM = ["acquisition", "features", "decoder", "post_filter", "simulated_joint"]


def wait_for_motion(commands):
    start = len(commands)
    wait_until(lambda: len(commands) > start and np.ptp([m.data[0] for m in commands[start:]]) > 0.15, "motion")


def wait_for_standstill(commands):
    start = len(commands)
    wait_until(lambda: len(commands) > start + 25 and len({m.data[0] for m in commands[-25:]}) == 1, "a standstill")


def assert_still(commands):
    """Only time can show that nothing comes. A slow machine cannot make this fail."""
    start = max(len(commands) - 1, 0)
    time.sleep(0.15)
    assert len({tuple(message.data) for message in commands[start:]}) <= 1


def assert_within_limits(commands):
    positions = np.degrees([message.data for message in list(commands)])
    assert positions.shape[1] == 1 and positions.min() >= 0 and positions.max() <= 100 + 1e-9


@pytest.mark.hazard(name="Failed node")
@pytest.mark.hazard(name="Lost joint feedback")
def test_freezing_killing_and_restarting_each_upstream_node(observer, processes, models):
    commands, states = observer.commands(), observer.states()
    patient = replace(scenario("knee").bridge, rearm_after_s=30.0)  # DDS may take seconds to deliver after a thaw
    processes.start_nodes(replace(scenario("knee"), bridge=patient), model=models("knee"))
    observer.arm()
    for name in UPSTREAM:
        wait_for_motion(commands)
        processes.running[name].send_signal(signal.SIGSTOP)
        wait_for_standstill(commands)
        assert states[-1].state == "holding", name
        processes.running[name].send_signal(signal.SIGCONT)
        assert observer.wait_for_state("armed").reason.startswith("resumed"), name

    processes.interrupt("exo_bridge")
    processes.plan(scenario("knee"), model=models("knee"))
    processes.start_node("exo_bridge")
    observer.wait_for_state("disarmed")
    for name in UPSTREAM:
        observer.arm()
        wait_for_motion(commands)
        processes.running[name].kill()
        assert "held for too long" in observer.wait_for_state("disarmed").reason
        processes.start_node(name)
        assert_still(commands)
    assert states[-1].state == "disarmed"
    observer.arm()
    wait_for_motion(commands)
    assert_within_limits(commands)


@pytest.mark.hazard(name="Motion nobody asked for")
def test_the_estop_by_topic_and_by_service(observer, processes, models):
    commands = observer.commands()
    button = observer.node.create_publisher(Bool, "exo_bridge/estop", qos.STREAM)
    processes.emg("run", "knee", "--model", models("knee"))
    for press in (lambda: button.publish(Bool(data=True)), lambda: observer.call("exo_bridge/estop")):
        observer.arm()
        wait_for_motion(commands)
        press()
        observer.wait_for_state("estopped")
        assert "reset" in observer.call("exo_bridge/arm").message
        wait_for_silence(commands)  # the command first goes back to the joint
        assert_still(commands)
        assert observer.call("exo_bridge/reset").success
        observer.wait_for_state("disarmed")
        assert_still(commands)
    level = observer.node.create_publisher(Bool, "exo_bridge/estop", qos.LATCHED)
    for release in (lambda: level.publish(Bool(data=False)), lambda: observer.node.destroy_publisher(level)):
        level.publish(Bool(data=True))
        observer.wait_for_state("estopped")
        wait_until(lambda: "still pressed" in observer.call("exo_bridge/reset").message, "the refusal")
        release()
        wait_until(lambda: observer.call("exo_bridge/reset").success, "the reset")
        observer.wait_for_state("disarmed")


@pytest.mark.hazard(name="Bad electrode")
def test_a_bad_electrode_moves_nothing_and_is_named(observer, processes, models):
    commands = observer.commands()
    processes.emg("run", "knee", "--model", models("knee"), "--option", "faults=[{kind: flat, channel: 2, from_s: 4}]")
    observer.arm()
    observer.wait_for_health("/acquisition", "vastus_medialis: flat line")
    assert observer.wait_for_health("/exo_bridge", "disarmed: held for too long").level == DiagnosticStatus.WARN
    assert re.search(r"INFO.*armed on request(?s:.*)WARN.*holding: (?s:.*)WARN.*disarmed: held", processes.output())
    assert "vastus_medialis: flat line" in observer.call("exo_bridge/arm").message
    assert_still(commands)


@pytest.mark.hazard(name="Replay moves a real joint")
def test_a_replay_moves_a_real_controller_only_on_request(observer, processes, models, tmp_path):
    controller = rclpy.create_node("forward_position_controller", context=observer.node.context)
    controller.create_subscription(Float64MultiArray, COMMANDS, lambda message: None, 10)
    commands, intents = observer.commands(), observer.watch(Intent, "intent")
    processes.emg("run", "knee", "--model", models("knee"), "--recording", simulated_file(tmp_path, "knee", 30))
    wait_until(lambda: len(intents) > 10, "intent")
    wait_until(lambda: "only on request" in observer.call("exo_bridge/arm").message, "the refusal")
    assert not commands
    controller.destroy_node()
    observer.arm()


@pytest.mark.hazard(name="Simulated joint hides the real one")
def test_the_simulated_joint_never_publishes_beside_another_publisher(observer, processes):
    reports, robot = observer.watch(JointState, "joint_states"), observer.node
    publisher = robot.create_publisher(JointState, "joint_states", 10)
    processes.plan(scenario("knee"))
    processes.start_node("simulated_joint")
    observer.wait_for_health("/simulated_joint", "because /observer publishes joint_states")
    assert not reports
    robot.destroy_publisher(publisher)
    wait_until(lambda: reports, "the simulated joint")
    robot.create_publisher(JointState, "joint_states", 10)
    wait_until(lambda: robot.count_publishers("/joint_states") == 1, "it to give way")
    wait_for_silence(reports)
    count = len(reports)
    observer.wait_for_health("/simulated_joint", "because /observer publishes joint_states")
    assert len(reports) == count


@pytest.mark.hazard(name="Rival commands")
@pytest.mark.hazard(name="Wrong or inactive controller")
def test_nobody_listening_a_rival_and_a_description_that_does_not_fit_disarm(observer, processes, models):
    robot = observer.node
    publisher = robot.create_publisher(JointState, "joint_states", 10)
    robot.create_timer(0.01, lambda: publisher.publish(JointState(name=["knee"], position=[0.5])))
    patient = replace(scenario("knee").bridge, stray_s=10.0)
    processes.start_nodes(replace(scenario("knee"), bridge=patient), model=models("knee"), joint="real")
    wait_until(lambda: "nobody listens" in observer.call("exo_bridge/arm").message, "the refusal")
    driver = rclpy.create_node("driver", context=robot.context)
    driver.create_subscription(Float64MultiArray, COMMANDS, lambda message: None, 10)
    observer.arm()
    observer.wait_for_state("armed")
    rival = robot.create_publisher(Float64MultiArray, COMMANDS, 10)
    shout = robot.create_timer(0.1, lambda: rival.publish(Float64MultiArray(data=[0.1])))
    assert "someone else commands /" + COMMANDS + ": /observer" in observer.wait_for_state("disarmed").reason
    shout.cancel()
    observer.arm()
    observer.wait_for_state("armed")
    description = robot.create_publisher(String, "robot_description", qos.LATCHED)
    urdf = '<robot><joint name="knee" type="revolute"><limit lower="{}" upper="{}"/></joint></robot>'
    description.publish(String(data=urdf.format(-1.745, 0)))
    assert "allows knee -100° to 0°" in observer.wait_for_state("disarmed").reason
    description.publish(String(data=urdf.format(0, 1.745)))
    observer.arm()
    observer.wait_for_state("armed")
    driver.destroy_node()
    assert "nobody listens" in observer.wait_for_state("disarmed").reason


@pytest.mark.hazard(name="One leg walks on")
def test_two_legs_run_side_by_side_and_stop_together_where_they_are_told_to(observer, processes, models, tmp_path):
    """Only the left one holds with the other, and wants a heartbeat."""
    left, right = observer.commands("left/"), observer.commands("right/")
    bridge = "{hold_with: [/left, /right], estop_heartbeat_s: 1}"
    (tmp_path / "left.yaml").write_text(f"{{version: 1, extends: knee, bridge: {bridge}}}")
    for leg, name in (("left", tmp_path / "left.yaml"), ("right", "knee")):
        processes.emg("run", name, "--model", models("knee"), "--namespace", leg, name=leg)
    button, pressed = observer.node.create_publisher(Bool, "/exo_bridge/estop", qos.STREAM), []
    assert "no heartbeat" in observer.call("left/exo_bridge/arm").message
    beat = observer.node.create_timer(0.05, lambda: button.publish(Bool(data=bool(pressed))))

    def walk():
        for leg in ("left/", "right/"):
            wait_until(lambda leg=leg: observer.call(leg + "exo_bridge/reset").success, "the reset")
        for leg in ("right/", "left/"):
            observer.arm(leg)
        wait_for_motion(left)

    walk()
    observer.call("left/exo_bridge/estop")
    wait_for_silence(left)
    wait_for_motion(right)
    assert_still(left)
    walk()
    observer.call("right/exo_bridge/estop")
    assert "/right is estopped" in observer.wait_for_state("estopped", "left/").reason
    walk()
    pressed.append(True)
    assert observer.wait_for_state("estopped", "right/") and observer.wait_for_state("estopped", "left/")
    wait_until(lambda: "still pressed" in observer.call("right/exo_bridge/reset").message, "the refusal")
    pressed.clear()
    walk()
    beat.cancel()
    assert "no heartbeat" in observer.wait_for_state("estopped", "left/").reason


@pytest.mark.hazard(name="Simulated time jumps")
@pytest.mark.parametrize("executor", ["events", "classic"])
def test_simulated_time_at_zero_and_across_a_jump_back(observer, processes, models, monkeypatch, executor):
    monkeypatch.setenv("EMG_EXECUTOR", executor)
    commands, intents = observer.commands(), observer.watch(Intent, "intent")
    processes.emg("run", "knee", "--model", models("knee"), "--use-sim-time")
    observer.arm()
    wait_for_motion(commands)
    assert wait_until(lambda: intents, "intent")[-1].header.stamp.sec == 0
    clock, origin = observer.node.create_publisher(Clock, "/clock", 10), [time.monotonic_ns() - 500 * 10**9]
    observer.node.create_timer(
        0.02, lambda: clock.publish(Clock(clock=from_nanoseconds(time.monotonic_ns() - origin[0])))
    )
    wait_until(lambda: intents[-1].header.stamp.sec >= 500, "stamps in simulated time")
    wait_for_motion(commands)
    origin[0] = time.monotonic_ns()
    wait_until(lambda: intents[-1].header.stamp.sec < 100, "stamps after the jump")
    wait_for_motion(commands)
    assert_within_limits(commands)
    processes.interrupt()
