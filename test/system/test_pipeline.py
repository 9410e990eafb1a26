import csv
import signal
import time

import numpy as np
import pytest
from rcl_interfaces.srv import DescribeParameters, ListParameters

from emg_acquisition.formats import read_recording
from emg_decoders.intent_message import read_intent
from emg_msgs.msg import Intent
from emg_tools.graph import NodePlan
from support.graph import wait_for_more, wait_for_silence, wait_until
from support.signals import public_data, scenario, simulated_file

NODES = ["acquisition", "features", "decoder", "post_filter", "exo_bridge", "simulated_joint"]


def span_deg(commands):
    return np.degrees(np.ptp([message.data for message in list(commands)], axis=0).max()) if commands else 0


@pytest.mark.parametrize("order", [NODES, NODES[::-1]], ids=["source first", "source last"])
def test_separate_processes_move_the_joint_once_armed(observer, processes, models, order):
    commands, intents = observer.commands(), observer.watch(Intent, "intent")
    processes.plan(scenario("knee"), model=models("knee"))
    for name in order:
        processes.start_node(name)
        wait_until(lambda name=name: f"/{name}" in observer.health(), f"diagnostics of {name}")
    wait_until(lambda: len(intents) > 25, "intent")
    assert not commands
    observer.arm()
    wait_until(lambda: span_deg(commands) > 30, "the knee to move")
    for name in NODES:
        declared = observer.call(f"{name}/list_parameters", ListParameters).result.names
        ours = [key for key in declared if key not in ("use_sim_time", "start_type_description_service")]
        descriptors = observer.call(f"{name}/describe_parameters", DescribeParameters, names=ours).descriptors
        assert descriptors and all(entry.description and entry.read_only for entry in descriptors)
    processes.interrupt()


@pytest.mark.parametrize(
    ("name", "recipe"), [("knee", "default"), ("hand", "default"), ("face", "default"), ("elbow", "paper")]
)
def test_live_nodes_and_decode_agree(observer, processes, models, emg, tmp_path, name, recipe):
    recording, model = simulated_file(tmp_path, name, 3.5, seed=5), models(name, recipe)
    assert emg("decode", model, recording, "-o", tmp_path / "out.csv")[0] == 0
    with (tmp_path / "out.csv").open() as file:
        offline = list(csv.DictReader(file))
    intents = observer.watch(Intent, "intent")
    assert processes.emg("run", name, "--model", model, "--recording", recording).wait(60) == 0
    wait_for_silence(intents)
    assert len(intents) > len(offline) / 5  # DDS may take seconds to find an outside subscriber
    offline = offline[-len(intents) :]
    rate_hz = read_recording(recording).info.rate_hz
    for row, decision in zip(offline, map(read_intent, intents), strict=True):
        assert decision.index / rate_hz == pytest.approx(float(row.pop("time")), abs=1e-6)
        if "label" in row:
            assert (decision.label, decision.effort) == (row["label"], pytest.approx(float(row["effort"]), abs=1e-4))
        else:
            assert decision.values == pytest.approx({key: float(value) for key, value in row.items()}, abs=1e-5)


@pytest.mark.parametrize("file", ["A_TXT/5Amar.txt", "N_TXT/3Nmar.txt"], ids=["flexion positive", "flexion negative"])
def test_demo_moves_the_knee_with_a_real_recording(observer, processes, file):
    commands = observer.commands()
    demo = processes.emg("demo", "knee", "--recording", public_data(f"uci-lower-limb/{file}"), "--duration", 5)
    assert demo.wait(90) == 0
    assert span_deg(commands) > 20
    assert all(words in processes.output() for words in ("RMSE", "at the command", "Over 30° off", "own lag"))
    assert ("flexion is negative" in processes.output()) == ("3N" in file)


@pytest.mark.parametrize("name", ["elbow", "hand", "wrist_angles"])
def test_demo_moves_the_joint_and_ends_on_ctrl_c(observer, processes, name):
    commands = observer.commands()
    processes.emg("demo", name, "--duration", 120)
    wait_until(lambda: span_deg(commands) > 20, "the joint to move", timeout_s=90)
    processes.interrupt()
    assert "simulated signal" in processes.output()


def test_demo_arms_again_after_a_stall_but_not_after_a_stop_on_request(observer, processes):
    states, intents = observer.states(), observer.watch(Intent, "intent")
    demo = processes.emg("demo", "knee", "--duration", 120)
    observer.wait_for_state("armed")
    demo.send_signal(signal.SIGSTOP)
    time.sleep(scenario("knee").bridge.rearm_after_s + 0.5)
    seen = len(states)
    demo.send_signal(signal.SIGCONT)
    wait_until(lambda: any(state.reason == "armed on request" for state in states[seen:]), "arming again")
    observer.call("exo_bridge/disarm")
    wait_for_more(intents, 25)
    assert observer.wait_for_state("disarmed").reason == "disarmed on request"


def test_ctrl_c_while_nodes_start_is_quiet(processes, models):
    processes.plan(scenario("knee"), model=models("knee"))
    processes.start_node("decoder")
    time.sleep(0.7)
    processes.interrupt()


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"rate_hz": 5.0}, "rate_hz"), ({"joints": "{knee: {min_deg: 0}}"}, "needs the key 'max_acceleration_dps2'")],
)
def test_a_bad_parameter_is_refused_in_one_line(processes, change, cause):
    processes.plan(scenario("knee"))
    node, _ = processes.plans["exo_bridge"]
    processes.plans["exo_bridge"] = (
        NodePlan(node.name, node.package, node.node_class, {**node.parameters, **change}),
        "",
    )
    processes.start_node("exo_bridge")
    assert processes.running["exo_bridge"].wait(30) == 1
    assert cause in processes.output("exo_bridge")
    assert "Traceback" not in processes.output("exo_bridge")


@pytest.mark.hazard(name="Wrong model")
def test_a_stream_that_does_not_fit_the_model_is_refused(observer, processes, models):
    intents = observer.watch(Intent, "intent")
    processes.plan(scenario("knee"), device_options={"rate_hz": 2000})
    processes.start_node("acquisition")
    processes.emg("run", "knee", "--model", models("knee"), "--device", "none")
    observer.wait_for_health("/features", "expects 1000 Hz, but the signal has 2000 Hz")
    assert not intents
