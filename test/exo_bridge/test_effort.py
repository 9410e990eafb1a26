"""The bridge's torque, and what it does to a limb with weight."""

import json
import math

import numpy as np
import pytest

from emg_core.errors import EmgError
from emg_tools.resources import config_dir
from emg_tools.scenario import load_scenario
from exo_bridge.bridge import ARMED, DISARMED, HOLDING, Bridge
from exo_bridge.simulation.limb import Limb
from support.plant import Plant
from support.rig import Rig, settings

ELBOW = {"min_deg": 0, "max_deg": 130, "max_speed_dps": 150, "max_torque_nm": 8, "max_torque_rate_nmps": 80}
EFFORT = {"joints": {"elbow": ELBOW}, "follow": {"elbow": {"source": "elbow", "use": "torque"}}}


class Arm(Rig):
    """Stands where it is put, unless it is given a limb."""

    def __init__(self, start_deg=60, limb=None, delay_ticks=0, speed_reported=False, **changes):
        super().__init__(start_deg, **{**EFFORT, **changes})
        self.limb, self.under_way = limb, [None] * delay_ticks
        self.speed_reported, self.angles, self.speeds = speed_reported, [], []

    def push(self, seconds, torque_nm, **fields):
        """Returns the torque of each tick; NaN where nothing was sent."""
        sent = []
        for _ in range(round(seconds * 100)):
            count = len(self.commands)
            if self.speed_reported:
                self.bridge.receive_feedback(self.measured, self.now, speeds={"elbow": self.limb.velocities[0]})
                fields["feedback"] = False
            self.run(0.01, follows=False, torques={"elbow": torque_nm}, **fields)
            efforts = self.commands[-1].efforts if len(self.commands) > count else None
            sent.append(efforts[0] if efforts else math.nan)
            if self.limb:
                self.under_way.append(efforts)
                self.limb.step(0.01, efforts=self.under_way.pop(0))
                self.measured = {"elbow": self.limb.positions[0]}
                self.angles.append(math.degrees(self.limb.positions[0]))
                self.speeds.append(math.degrees(self.limb.velocities[0]))
        return np.array(sent)

    def assisting(self, torque_nm=4.0):
        self.armed(torques={"elbow": 0.0}).push(1, torque_nm)
        return self


def weighted(load_kg=1.0, limb_kg=1.5):
    pytest.importorskip("mujoco")
    physics = {"elbow": {"limb_kg": limb_kg, "load_kg": load_kg}}
    return Limb.of(settings(**EFFORT, urdf=str(config_dir() / "limbs/elbow.urdf"), physics=physics))


@pytest.mark.hazard(name="Too much torque")
def test_torque_comes_by_the_ramp_with_its_sign_and_gain_and_stops_at_the_limit():
    arm = Arm(follow={"elbow": {"source": "elbow", "use": "torque", "sign": -1, "gain": 2}})
    sent = arm.armed(torques={"elbow": 3.0}).push(1, 3)
    assert sent[24] == pytest.approx(-3) and sent[-1] == -6
    sent = arm.push(0.5, -50)
    assert sent[-1] == 8 and np.diff(sent).max() == pytest.approx(0.8)


@pytest.mark.hazard(name="Too much torque")
def test_the_urdfs_torque_limit_holds_too():
    arm = Arm(urdf=str(config_dir() / "limbs/elbow.urdf"), joints={"elbow": {**ELBOW, "max_torque_nm": 99}})
    assert arm.assisting().push(1, 50)[-1] == 20


@pytest.mark.hazard(name="Assistance jumps up")
def test_assistance_is_lowered_at_once_and_raised_by_a_ramp_that_runs_only_while_armed():
    arm = Arm().assisting()
    arm.bridge.set_assistance(0.25)
    assert arm.push(0.04, 4)[-1] == 1
    arm.bridge.disarm()
    arm.bridge.set_assistance(1)
    arm.push(5, 4)
    assert arm.bridge.assistance == 0.25
    assert arm.armed(torques={"elbow": 4.0}).push(1.5, 4)[-1] == pytest.approx(3)


@pytest.mark.parametrize("share", [-0.1, 1.1, math.nan, "1", True, None])
def test_a_bad_assistance_changes_nothing(share):
    arm = Arm(effort={"assistance": 0.5})
    with pytest.raises(EmgError, match="from 0 to 1"):
        arm.bridge.set_assistance(share)
    assert arm.assisting().push(1, 4)[-1] == 2


@pytest.mark.hazard(name="Torque left on by a fault")
@pytest.mark.hazard(name="Failed position sensor")
@pytest.mark.parametrize(
    ("call", "fields", "zero_s"),
    [
        ("disarm", {}, 1.5),
        ("estop", {}, 0.5),
        ("", {"faults": ("biceps: flat line",)}, 1.5),
        ("", {"novelty": 2.0}, 1.5),
        ("", {"model_id": "another"}, 1.5),
        ("", {"intent": False}, 1.57),
        ("", {"feedback": False}, 0.06 + 1.5 / 4),
        ("", {"origin": "replay"}, 0.01),
    ],
)
def test_each_way_out_fades_to_zero_in_its_stated_time(call, fields, zero_s):
    arm = Arm().assisting()
    if call:
        getattr(arm.bridge, call)()
    sent = arm.push(4, 4, **fields)
    assert np.argmax(sent == 0) / 100 == pytest.approx(zero_s, abs=0.025)
    assert (np.diff(sent[np.isfinite(sent)]) <= 0).all()
    assert (arm.bridge.state == ARMED) == ("novelty" in fields) == (sent[-1] == 0)


def test_a_short_fault_makes_a_dip_and_no_jump():
    arm = Arm().assisting()
    sent = np.r_[arm.push(0.1, 8, faults=("hum",)), arm.push(1, 4)]
    assert 2.5 < sent.min() < 3.5 and np.abs(np.diff(sent)).max() < 0.1 and sent[-1] == 4


@pytest.mark.hazard(name="Torque left on by a dead bridge")
def test_after_a_stall_the_torque_starts_from_what_the_controller_has_left():
    arm = Arm().assisting()
    arm.now += 0.3
    assert arm.push(0.01, 4)[0] == 0 and arm.bridge.state == HOLDING


def test_a_controller_that_stops_comes_back_to_zero():
    arm = Arm().assisting()
    arm.bridge.receive_objection("the controller is inactive")
    sent = arm.push(1, 4)
    assert sent[0] == 0 == np.nanmax(sent) and math.isnan(sent[-1])


@pytest.mark.hazard(name="Failed position sensor")
def test_a_failed_sensor_does_not_fire_the_end_stop():
    arm = Arm().assisting(0)
    arm.measured = {"elbow": math.radians(-170)}
    assert np.nanmax(np.abs(arm.push(1, 0))) == 0
    assert arm.bridge.state == DISARMED and "far outside" in arm.bridge.reason


def test_an_intent_without_torque_is_refused():
    arm = Arm()
    arm.run(0.1, 30)
    assert arm.bridge.arm(arm.now).message == "the intent has no torque of elbow"


@pytest.mark.hazard(name="Dropped limb")
@pytest.mark.parametrize(("way_out", "fastest_dps"), [("disarm", 70), ("estop", 170), ("cut_torque", None)])
def test_a_supported_limb_is_let_down_not_dropped(way_out, fastest_dps):
    limb = weighted()
    (holding_nm,) = limb.gravity_torques([math.radians(70)])
    arm = Arm(70).assisting(holding_nm)
    limb.place([math.radians(70)])
    arm.limb = limb
    arm.bridge.disarm()
    getattr(arm.bridge, way_out)()
    arm.push(3, holding_nm)
    assert -min(arm.speeds) < fastest_dps if fastest_dps else -min(arm.speeds) > 320
    assert abs(arm.angles[-1]) < 4


@pytest.mark.hazard(name="Thrown limb")
@pytest.mark.parametrize(("delay_ticks", "speed_reported"), [(0, False), (2, False), (4, True)])
@pytest.mark.parametrize(("load_kg", "torque_nm"), [(0, 4), (0, 8), (1, 8)])
def test_a_wrong_full_torque_is_slowed_and_comes_to_rest_short_of_the_limit(
    load_kg, torque_nm, delay_ticks, speed_reported
):
    arm = Arm(0, weighted(load_kg), delay_ticks, speed_reported).armed(torques={"elbow": 0.0})
    arm.push(4, torque_nm)
    assert max(arm.speeds) < 270 and 110 < max(arm.angles) < 130
    assert np.ptp(arm.angles[-100:]) < 3


@pytest.mark.hazard(name="Oscillation")
def test_an_empty_brace_that_late_damping_shakes_is_let_go():
    arm = Arm(0, weighted(0, 0), delay_ticks=4).armed(torques={"elbow": 0.0})
    sent = arm.push(4, 8)
    assert arm.bridge.state == DISARMED and "oscillates" in arm.bridge.reason
    assert not np.nan_to_num(sent[150:]).any() and np.ptp(arm.angles[-50:]) < 2
    assert arm.armed(torques={"elbow": 0.0}).push(0.1, 1)[-1] > 0


@pytest.mark.hazard(name="Thrown limb")
@pytest.mark.parametrize(
    ("speed_dps", "position_deg", "torque_nm"),
    [(100, 60, 0), (250, 60, -1.5), (-250, 60, 1.5), (0, 135, -1), (0, -5, 1)],
)
def test_the_end_stop_pushes_back_and_overspeed_is_damped(speed_dps, position_deg, torque_nm):
    plant = Plant(60, (0.07, 0.0)).armed()
    for person_nm in (1, -1, 0):  # a first movement, in which the motor's sign is tried
        plant.person = lambda time, torque=person_nm: torque
        plant.run(0.3)
    start = plant.position
    for angle in np.r_[np.linspace(start, math.radians(position_deg - speed_dps / 10), 50), [math.nan] * 10]:
        before, plant.now, plant.steps = plant.position, plant.now + 0.01, plant.steps + 5
        plant.position = before + math.radians(speed_dps) / 100 if math.isnan(angle) else angle
        plant.filtered = (plant.position - before) * 100
        plant.measure()
        plant.tick()
    assert plant.sent[-1] == pytest.approx(torque_nm)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"output": "forward_effort"}, "repeats its last effort for ever"),
        ({"output": "forward_effort", "effort": {"drive_watchdog_s": 0.01}}, "three ticks"),
        ({"output": "trajectory"}, "needs the output trajectory_effort"),
        ({"output": "trajectory_effort", "follow": {"elbow": {"source": "elbow"}}}, "needs 'use: torque'"),
        ({"joints": {"elbow": {**ELBOW, "max_torque_nm": None}}}, "needs the key 'max_torque_nm'"),
        ({"follow": {"elbow": {"source": "elbow"}}}, "needs the key 'max_acceleration_dps2'"),
        ({"physics": {"elbo": {}}}, "did you mean 'elbow'"),
    ],
)
def test_bad_effort_settings_are_named(changes, cause):
    with pytest.raises(EmgError, match=cause):
        settings(**{**EFFORT, **changes})


def test_the_default_output_goes_by_what_is_followed():
    assert (settings(**EFFORT).output, settings().output) == ("trajectory_effort", "forward_position")
    with pytest.raises(EmgError, match="commands no effort"):
        Bridge(settings()).set_assistance(0.5)


def test_a_robots_own_joints_keep_the_scenarios_steadying(tmp_path):
    joints = {"left": ELBOW, "right": {**ELBOW, "steadying_nm_per_dps": 0}}
    follow = {name: {"source": "elbow", "use": "torque"} for name in joints}
    bridge = {"urdf": "", "physics": {}, "joints": joints, "follow": follow}
    (tmp_path / "s.yaml").write_text(json.dumps({"version": 1, "extends": "assist", "bridge": bridge}))
    assert [joint.steadying_nm_per_dps for joint in load_scenario(tmp_path / "s.yaml").bridge.joints.values()] == [
        0.01,
        0,
    ]
