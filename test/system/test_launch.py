import shutil
import signal
import subprocess

import numpy as np
import psutil
import pytest
from std_msgs.msg import Bool

from emg_acquisition.formats import read_recording
from emg_core.ros import qos
from emg_decoders.model import Model
from emg_msgs.msg import Intent
from emg_msgs.srv import LoadModel
from support.browser import free_port, live, request
from support.graph import wait_until
from support.sensors import relay_the_thigh, sensor_model, sensor_scenario
from support.signals import SCENARIOS, simulated_file

pytest.importorskip("launch_ros", reason="needs launch_ros, which only a system ROS 2 has")
from ament_index_python import get_packages_with_prefixes

if "emg_bringup" not in get_packages_with_prefixes() or not shutil.which("ros2"):
    pytest.skip("needs `ros2`, and this workspace built and sourced", allow_module_level=True)


def launch(processes, name, *arguments):
    command = ["ros2", "launch", "emg_bringup", f"{name}.launch.py", *arguments]
    return processes.start("launch", command, stdin=subprocess.DEVNULL)


def moved(commands):
    return commands and np.ptp([message.data for message in list(commands)], axis=0).max() > 0.3


@pytest.mark.parametrize("name", [*SCENARIOS, "wrist_angles", "grips"])
def test_launch_runs_one_process_a_node(observer, processes, models, name):
    commands = observer.commands("left/")
    process = launch(processes, name, f"model:={models(name)}", "namespace:=left")
    assert observer.wait_for_state("disarmed", "left/").reason == "not armed yet"
    observer.arm("left/")
    wait_until(lambda: moved(commands), "the joint to move")
    children = psutil.Process(process.pid).children()
    assert len(children) == 6
    for child in children:  # as a terminal does
        child.send_signal(signal.SIGINT)
    processes.interrupt()
    assert processes.output("launch").count("process has finished cleanly") == 6


def test_launch_without_a_model_trains_on_the_start_of_the_recording(observer, processes, tmp_path):
    folder = tmp_path / "it's: {odd} #1"
    folder.mkdir()
    commands = observer.commands()
    launch(processes, "knee", f"recording:={simulated_file(folder, 'knee', 20)}", "loop:=true")
    observer.arm()
    wait_until(lambda: moved(commands), "the knee to move")
    assert "training on the first 12.0 s" in processes.output("launch")


def test_launch_serves_the_console_and_records(observer, processes, tmp_path):
    pytest.importorskip("nicegui", reason="needs the console extra")
    port = free_port()
    process = launch(processes, "hand", "console:=true", f"port:={port}", f"data:={tmp_path}", f"record:={tmp_path}/b")
    wait_until(lambda: "The console is at" in processes.output("launch"), "the console")
    assert len(wait_until(lambda: live(port)["signal"], "the signal")["channels"]) == 8
    assert request(port, "GET", "/")[0] == request(port, "GET", "/static/live.js")[0] == 200
    for child in psutil.Process(process.pid).children():
        child.send_signal(signal.SIGINT)
    processes.interrupt()
    assert len(read_recording(tmp_path / "b")) > 0


@pytest.mark.hazard(name="Restarted node")
def test_nodes_that_die_come_back_with_the_model_in_use_and_wait_to_be_armed(observer, processes, models, tmp_path):
    commands, intents = observer.commands(), observer.watch(Intent, "intent")
    process = launch(processes, "knee", f"model:={models('knee')}", f"record:={tmp_path}/bag")

    def kill(*names):
        for child in psutil.Process(process.pid).children():
            if any(word.endswith(tuple(f"/{name}" for name in names)) for word in child.cmdline()):
                child.kill()

    other = shutil.copy(models("knee", "paper"), tmp_path / "other.emg")
    wait_until(lambda: intents, "intent")
    loaded = wait_until(lambda: (r := observer.call("load_model", LoadModel, path=str(other))).success and r, "loading")
    other.unlink()
    observer.arm()
    kill("features", "decoder", "post_filter", "recorder")
    observer.wait_for_state("holding")
    assert "held for too long" in observer.wait_for_state("disarmed").reason
    count = len(intents)
    wait_until(lambda: len(intents) > count + 25, "intent again")
    assert intents[-1].provenance.model_id == loaded.model_id
    assert observer.states()[-1].state == "disarmed"
    wait_until((tmp_path / "bag_2").exists, "a second bag")

    observer.call("exo_bridge/estop")
    kill("exo_bridge", "acquisition", "simulated_joint")
    wait_until(lambda: "before the bridge restarted" in observer.states()[-1].reason, "the e-stop to stand")
    observer.call("exo_bridge/reset")
    commands.clear()
    observer.arm()
    wait_until(lambda: moved(commands), "the knee to move")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL, signal.SIGHUP], ids=lambda number: number.name)
def test_the_nodes_end_with_launch(observer, processes, models, number):
    process = launch(processes, "knee", f"model:={models('knee')}")
    observer.states()
    observer.arm()
    observer.wait_for_state("armed")
    nodes = psutil.Process(process.pid).children()
    assert len(nodes) == 6
    process.send_signal(number)
    try:
        wait_until(lambda: all(map(has_ended, nodes)), "the nodes to end", timeout_s=10)
    finally:
        for node in nodes:
            if not has_ended(node):
                node.kill()
    observer.wait_for_state("disarmed")


_IN_A_GROUP = """
from launch import LaunchDescription
from launch.actions import GroupAction, SetEnvironmentVariable
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap
from emg_tools.launching import describe

def generate_launch_description():
    ours = [PushRosNamespace("left"), SetRemap("exo_bridge/estop", "/button"), SetParameter("leg", "left")]
    return LaunchDescription([
        SetRemap("unused", "unheard"),
        GroupAction([*ours, SetEnvironmentVariable("LEG", "left"), *describe("knee").entities]),
        PushRosNamespace("elsewhere"),
        SetRemap("intent", "another_intent"),
        SetEnvironmentVariable("LATER", "1"),
    ])
"""


def test_a_restarted_node_keeps_its_group_and_the_console_its_token(observer, processes, models, tmp_path):
    pytest.importorskip("nicegui", reason="needs the console extra")
    port, file = free_port(), tmp_path / "robot.launch.py"
    file.write_text(_IN_A_GROUP)
    console = ["console:=true", "host:=127.0.0.2", f"port:={port}", f"data:={tmp_path}"]
    command = ["ros2", "launch", file, f"model:={models('knee')}", *console]
    process = processes.start("launch", command, stdin=subprocess.DEVNULL)

    def started(times):
        wait_until(lambda: processes.output("launch").count("The console is at") == times, "the console")
        wait_until(lambda: processes.output("launch").count("disarmed: not armed yet") == times, "the bridge")
        children = psutil.Process(process.pid).children()
        return [next(node for node in children if name in " ".join(node.cmdline())) for name in names]

    def surroundings(node):
        return [word for word in node.cmdline() if "launch_params_" not in word], node.environ()

    names = ("/exo_bridge/exo_bridge ", "console")
    first = started(1)
    before = [surroundings(node) for node in first]
    assert {"__ns:=/left", "leg:=left"} < set(before[0][0]) and "LEG" in before[0][1]
    token = processes.output("launch").partition("?token=")[2].split()[0]
    cookie = {"Cookie": request(port, "GET", f"/?token={token}", (), "127.0.0.2")[1]["set-cookie"].partition(";")[0]}
    for node in first:
        node.kill()
    for (words, variables), node in zip(before, started(2), strict=True):
        variables["LD_LIBRARY_PATH"] = node.environ().get("LD_LIBRARY_PATH")  # the wheels shuffle it
        assert (words, variables) == (surroundings(node)[0], {"LD_LIBRARY_PATH": None, **node.environ()})

    button = observer.node.create_publisher(Bool, "/button", qos.LATCHED)
    button.publish(Bool(data=True))
    observer.wait_for_state("estopped", "left/")
    wait_until(lambda: request(port, "POST", "/bridge/estop", cookie, "127.0.0.2")[0] == 200, "the open page's STOP")


def test_launch_names_a_missing_model(processes):
    assert launch(processes, "knee", "model:=absent.emg").wait(60) != 0
    assert "cannot read the model" in processes.output("launch")
    assert "Traceback" not in processes.output("launch")


def test_one_launch_joins_two_devices_and_an_outside_imu(observer, processes, emg, tmp_path):
    path, scenario = sensor_scenario(tmp_path)
    commands, intents = observer.commands(), observer.watch(Intent, "intent")
    relay_the_thigh(processes)
    arguments = [f"scenario:={path}", f"model:={sensor_model(scenario, tmp_path)}", f"record:={tmp_path}/bag"]
    process = launch(processes, "knee", *arguments)
    observer.arm()
    wait_until(lambda: moved(commands) and len(intents) > 400, "the knee to move")
    for child in psutil.Process(process.pid).children():
        child.send_signal(signal.SIGINT)
    processes.interrupt("launch")
    assert emg("train", path, tmp_path / "bag", "-o", tmp_path / "again.emg")[0] == 0
    assert set(Model.load(tmp_path / "again.emg").front_end.sensors) == {"right", "thigh"}
