"""The physical limb, against pendulums worked out by hand."""

import math

import numpy as np
import pytest

from emg_core.errors import EmgError
from emg_tools.graph import RunOptions, plan
from emg_tools.resources import config_dir
from emg_tools.scenario import load_scenario
from exo_bridge.settings import LimbSettings
from exo_bridge.simulation.limb import Limb

pytest.importorskip("mujoco")

ELBOW = (config_dir() / "limbs/elbow.urdf").read_text()
INERTIAL = ELBOW[ELBOW.index("<inertial>") : ELBOW.index("</inertial>") + len("</inertial>")]
LOADED = LimbSettings(limb_kg=1.5, length_m=0.35, load_kg=1)
WEIGHT_NM = 9.81 * (0.4 * 0.12 + 1.5 * 0.45 * 0.35 + 0.35)
INERTIA = 0.003 + 0.4 * 0.12**2 + 1.5 * 0.35**2 * (0.45**2 + 0.3**2) + 0.35**2 + 0.03**2
WRIST = f"""<link name="hand">{INERTIAL}<visual><geometry><mesh filename="package://gone/hand.dae"/></geometry></visual>
    </link><joint name="wrist" type="revolute"><parent link="forearm"/><child link="hand"/><origin xyz="0 0 -0.3"/>
    <axis xyz="0 -1 0"/><limit lower="-1" upper="1" effort="5" velocity="5"/></joint></robot>"""


@pytest.fixture
def limb(tmp_path):
    def make(text=ELBOW, **joints):
        (tmp_path / "r.urdf").write_text(text)
        return Limb(tmp_path / "r.urdf", joints or {"elbow": LOADED})

    return make


def test_weight_inertia_and_the_period_of_a_swing(limb):
    arm = limb(ELBOW.replace('damping="0.2"', 'damping="0"').replace('lower="-0.05"', 'lower="-1"'))
    assert arm.gravity_torques([math.pi / 2]) == pytest.approx([WEIGHT_NM]) and arm.inertias == pytest.approx([INERTIA])
    arm.place([0.05])
    arm.step(math.pi * math.sqrt(INERTIA / WEIGHT_NM))
    assert arm.positions == pytest.approx([-0.05], abs=1e-4)


def test_the_drive_and_the_person_add_up_and_only_the_drive_is_limited(limb):
    arm = limb(ELBOW.replace('effort="20"', 'effort="2"'))
    arm.step(20, efforts=[50], person=[1])
    assert arm.efforts == [2] and arm.positions == pytest.approx([math.asin(3 / WEIGHT_NM)], abs=1e-3)


@pytest.mark.parametrize(("limit_nm", "reached"), [(20, 1.5), (3, math.asin(3 / WEIGHT_NM))])
def test_a_position_is_reached_if_the_drive_is_strong_enough(limb, limit_nm, reached):
    arm = limb(ELBOW.replace('effort="20"', f'effort="{limit_nm}"').replace('damping="0.2"', 'damping="1"'))
    arm.step(3, positions=[1.5])
    assert arm.positions == pytest.approx([reached], abs=2e-3)
    assert arm.efforts == pytest.approx([WEIGHT_NM * math.sin(reached)], abs=0.01)


def test_the_hard_stop_holds_and_small_steps_lose_no_time(limb):
    arm, other = limb(), limb()
    arm.step(0.1, efforts=[20])
    for _ in range(400):
        other.step(0.00025, efforts=[20])
    assert arm.positions == other.positions
    arm.step(2, efforts=[20])
    assert arm.positions == pytest.approx([2.45], abs=0.01)


@pytest.mark.parametrize(("absent", "stops"), [('lower="-0.05"', (0, 2.45)), ('upper="2.45"', (-0.05, 0))])
def test_a_limit_that_the_urdf_leaves_out_is_a_hard_stop_at_0(limb, absent, stops):
    arm = limb(ELBOW.replace(absent, ""))
    for torque, stop in zip((-20, 20), stops, strict=True):
        arm.step(2, efforts=[torque])
        assert arm.positions == pytest.approx([stop], abs=0.01)


def test_other_joints_are_locked_meshes_are_not_needed_and_the_order_is_the_scenarios(limb):
    text = ELBOW.replace("</robot>", WRIST)
    assert limb(text).gravity_torques([math.pi / 2]) == pytest.approx([WEIGHT_NM + 9.81 * 0.4 * 0.42])
    arm = limb(text, wrist=LimbSettings(), elbow=LOADED)
    arm.step(2, positions=[-0.5, 1.0])
    assert arm.max_torques == [5, 20] and arm.positions == pytest.approx([-0.5, 1.0], abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</robot>", "", "cannot read the URDF"),
        ('value="0.4"', 'value="${mass}"', "xacro"),
        ('joint name="elbow"', 'joint name="elbo"', "unknown joint 'elbow'"),
        ("revolute", "prismatic", "only revolute"),
        ('effort="20"', "", "torque limit"),
        ('effort="20"', 'effort="much"', "not a number"),
        (INERTIAL, "", "physics.elbow.along"),
        ('child link="forearm"', 'child link="arm"', "unknown child link"),
        ("</robot>", '<link name="loose"/></robot>', "one tree"),
        ('xyz="0 -1 0"', 'xyz="0 0 0"', "no direction"),
        ('xyz="0 -1 0"', 'xyz="0 1"', "three numbers"),
        ('ixx="0.003"', 'ixx="-3"', "MuJoCo cannot use.*inertia"),
        ('value="0.4"', 'value="nan"', "not a finite number"),
        ('lower="-0.05" upper="2.45"', "", "no room"),
        ("</robot>", WRIST.replace("<axis", '<mimic joint="elbow"/><axis'), "mimics"),
    ],
    ids=range(15),
)
def test_a_urdf_that_cannot_be_used_gets_the_cause(limb, old, new, cause):
    with pytest.raises(EmgError, match=cause):
        limb(ELBOW.replace(old, new))


def test_a_link_without_mass_can_carry_a_limb_but_not_nothing(limb):
    text = ELBOW.replace(INERTIAL, "")
    assert limb(text, elbow=LimbSettings(load_kg=1, along=(2, 0, 0))).gravity_torques() == pytest.approx([9.81 * 0.35])
    with pytest.raises(EmgError, match="moves no mass"):
        limb(text, elbow=LimbSettings())


@pytest.mark.parametrize("command", [{"efforts": [np.nan]}, {"person": [1, 2]}, {"efforts": [0], "positions": [0]}])
def test_a_bad_command_is_refused(limb, command):
    with pytest.raises(EmgError):
        limb().step(0.01, **command)


def test_a_limb_that_blows_up_says_so(limb, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)  # MuJoCo leaves a log
    feather = limb(ELBOW.replace(INERTIAL, ""), elbow=LimbSettings(load_kg=1e-9, along=(1, 0, 0)))
    with pytest.raises(EmgError, match="unstable"):
        feather.step(0.1, efforts=[20])


def test_the_plan_finds_a_limb_or_says_why_not():
    for name, joint in [("knee", "physics"), ("elbow", "physics"), ("assist", "auto")]:
        nodes = {node.name: node for node in plan(load_scenario(name), RunOptions(joint=joint))}
        assert "physics_joint" in nodes and "simulated_joint" not in nodes
        assert nodes["exo_bridge"].parameters["simulated_joint"]
    for name, cause in [("hand", "bridge.urdf"), (config_dir() / "examples/wheelchair.yaml", "wheelchair")]:
        with pytest.raises(EmgError, match=cause):
            plan(load_scenario(name), RunOptions(joint="physics"))
