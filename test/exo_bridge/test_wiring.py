"""A simulated limb with weight, on a robot that is wired wrong."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exo_bridge.bridge import ARMED, DISARMED, ESTOPPED, HOLDING
from exo_bridge.limits import _described_limits
from support.plant import BARE, LOADED, POSITION, Plant
from support.rig import Rig

limbs = st.sampled_from([BARE, LOADED])


def dropped(start_deg, limb, wait_s=0.6, estop=False, **slips):
    plant = Plant(start_deg, limb, blocked=True, **slips).armed()
    plant.run(wait_s + 0.01)
    if estop:
        plant.bridge.estop()
    plant.slips.blocked = False
    return plant, plant.run(1.2)


@pytest.mark.hazard(name="Wrong wiring")
@settings(max_examples=25)
@example(start_deg=15, limb=BARE, wait_s=0, estop=True)
@given(start_deg=st.floats(15, 125), limb=limbs, wait_s=st.sampled_from([0, 0.6]), estop=st.booleans())
def test_a_wrong_sign_adds_at_most_a_quarter_to_a_fall_and_a_right_one_brakes_it(start_deg, limb, wait_s, estop):
    (_, free), (wrong, fed), (right, braked) = (dropped(start_deg, limb, wait_s, estop, motor=k) for k in (0, -1, 1))
    assert fed <= 1.25 * free and wrong.sent[-1] == 0
    assert estop or (wrong.bridge.state == DISARMED and "motor's sign" in wrong.bridge.reason)
    assert right.bridge.state == (ESTOPPED if estop else ARMED)
    # Damping acts only above the speed limit, so it takes less off a slower fall, with or without the ripple.
    assert free < 250 or braked < (0.85 if free > 320 else 0.9) * free


@pytest.mark.hazard(name="Wrong wiring")
@pytest.mark.parametrize("first_deg", [0, 40, 90])
@pytest.mark.parametrize("limb", [BARE, LOADED], ids=["bare", "loaded"])
@pytest.mark.parametrize("slips", [{"velocity": None}, {"velocity": None, "count_deg": 360 / 4096}, {"noise_dps": 2}])
def test_neither_a_hard_stop_nor_a_firm_lift_vouches_for_a_wrong_sign(first_deg, limb, slips):
    def dropped_again(motor):
        plant = Plant(first_deg, limb, motor=motor, **slips).armed()
        plant.run(2 if first_deg else 0.5)
        plant.lift(90, 2)
        plant.slips.blocked = False
        return plant, plant.run(1.2)

    (_, free), (_, fed), (right, _) = map(dropped_again, (0, -1, 1))
    assert fed <= 1.25 * free and right.bridge.state == ARMED


@settings(max_examples=25)
@given(limb=limbs, torque=st.floats(1, 8), hz=st.floats(0.5, 2), velocity=st.sampled_from([1.0, None]))
def test_a_healthy_limb_that_is_swung_hard_keeps_its_guards(limb, torque, hz, velocity):
    plant = Plant(40, limb, velocity=velocity).armed()
    plant.person = lambda time: 2 + torque * math.sin(2 * math.pi * hz * time)
    fastest = plant.run(1.5)
    assert plant.bridge.state == ARMED and (fastest < 250 or np.abs(plant.sent).max() > 1)


@pytest.mark.hazard(name="Wrong wiring")
def test_assistance_through_a_wrong_sign_ends_before_the_limb_is_thrown():
    plant = Plant(0, motor=-1).armed()
    plant.run(0.6)
    plant.intent = -8
    plant.position = math.radians(40)
    plant.bridge.disarm()
    plant.armed()
    assert plant.run(1.5) < 250 and "motor's sign" in plant.bridge.reason


def test_a_sign_that_turns_while_armed_is_found_too():
    plant, _ = dropped(90, BARE)
    plant.slips.motor, plant.person = -1, lambda time: 5.0
    plant.run(1.5)
    assert plant.bridge.state == DISARMED


@pytest.mark.hazard(name="Wrong wiring")
@pytest.mark.parametrize(("velocity", "cause"), [(-1, "velocity's sign"), (0, "stays near 0"), (57.3, "in rad/s")])
def test_a_wrong_velocity_is_named_and_speeds_nothing_up(velocity, cause):
    (plant, fastest), (_, free) = dropped(90, BARE, velocity=velocity), dropped(90, BARE, motor=0)
    assert plant.bridge.state == DISARMED and cause in plant.bridge.reason and fastest <= 1.05 * free
    pushed = Plant(0, velocity=velocity).armed()
    pushed.intent = 8
    assert pushed.run(2) < 300 and cause in pushed.bridge.reason


@pytest.mark.parametrize("slips", [{"noise_dps": 10}, {"filter_s": 0.03}, {"count_deg": 0.35}], ids=str)
def test_a_noisy_late_or_coarse_sensor_is_no_wrong_one(slips):
    plant = Plant(40, LOADED, **slips).armed()
    plant.person = lambda time: 4 + 3 * math.sin(6 * time)
    assert plant.run(4) > 100 and plant.bridge.state == ARMED


@pytest.mark.hazard(name="Wrong wiring")
@pytest.mark.parametrize("frozen", ["values", "stamps"])
@pytest.mark.parametrize("after_s", [0, 0.25], ids=["at rest", "on the way"])
@pytest.mark.parametrize("velocity", [1.0, None])
def test_a_frozen_encoder_cuts_the_torque(frozen, after_s, velocity):
    plant, _ = dropped(5, BARE, velocity=velocity)
    plant.intent = 3
    plant.run(after_s + 0.002)
    plant.slips.frozen = frozen
    assert plant.run(1) < 300
    assert plant.bridge.state == DISARMED and "frozen" in plant.bridge.reason and plant.sent[-1] == 0


def test_a_limb_far_too_fast_cuts_the_torque():
    plant, _ = dropped(5, BARE)
    plant.person = lambda time: 30.0
    plant.run(0.5)
    assert plant.bridge.state == DISARMED and "far too fast" in plant.bridge.reason


@pytest.mark.parametrize(
    ("stamp", "cause"),
    [
        (lambda now: (0.0, 1.7e9), ""),
        (lambda now: (now + 1, 1.7e9), ""),
        (lambda now: (now + 1, -3.0), ""),
        (lambda now: (now + 1, 0.5), "old by their stamps"),
        (lambda now: (now / 4 + 1, 1.7e9 + now * 0.75), "old by their stamps"),
        (lambda now: (1.0, now), "repeat one stamp"),
    ],
    ids=["none", "own clock", "ahead", "late", "backlog", "frozen"],
)
def test_stamps_refuse_arming_only_where_they_show_a_hazard(stamp, cause):
    rig = Rig()
    for _ in range(50):
        rig.bridge.receive_feedback(rig.measured, rig.now, False, None, *stamp(rig.now))
        rig.run(0.01, 10, feedback=False)
    reply = rig.bridge.arm(rig.now)
    assert reply.success != bool(cause) and cause in reply.message


WAYS_OUT = {
    "disarm": lambda bridge: bridge.disarm(),
    "estop": lambda bridge: bridge.estop(),
    "objection": lambda bridge: bridge.receive_objection("the hardware is inactive"),
    "a stray joint": lambda bridge: None,
}


@pytest.mark.hazard(name="Blocked joint")
@settings(max_examples=30)
@given(way_out=st.sampled_from(list(WAYS_OUT)), offset_deg=st.floats(0, 20), after_s=st.floats(0.1, 0.5))
def test_every_way_out_leaves_no_push_on_a_limb_that_resists(way_out, offset_deg, after_s):
    plant = Plant(20, bridge=POSITION, offset_deg=offset_deg)
    plant.intent = 30 + offset_deg
    plant.armed().intent = 120
    plant.run(after_s)
    plant.slips.blocked = True
    plant.run(0.2)
    at = math.degrees(plant.position)
    assert plant.sent[-1] - offset_deg > at + 8
    WAYS_OUT[way_out](plant.bridge)
    plant.run(0.5)
    plant.slips.blocked = False
    assert plant.run(0.3) < 5 and plant.sent[-1] - offset_deg == pytest.approx(at)


def test_a_hold_ends_the_push_too_but_not_at_a_position_that_is_lost():
    for fields, left_deg in (({"intent": False}, 0), ({"feedback": False}, 12)):
        rig = Rig(50).armed(50)
        rig.run(0.35, 90, follows=False)
        assert rig.run(0.4, 90, follows=False, **fields)[-1] == pytest.approx(50 + left_deg)
        assert rig.bridge.state == HOLDING


def test_an_estop_in_full_movement_does_not_pull_the_joint_back():
    plant = Plant(10, bridge=POSITION)
    plant.intent = 10
    plant.armed().intent = 120
    plant.run(0.6)
    at = math.degrees(plant.position)
    plant.bridge.estop()
    plant.run(0.5)
    assert at - 1 < math.degrees(plant.position) < at + 4


@pytest.mark.hazard(name="Jump on arming")
def test_a_second_publishers_zeros_never_arm_and_never_throw_the_joint():
    plant = Plant(55, bridge=POSITION, zeros=True, blocked=True)
    plant.intent = 55
    plant.run(0.12)
    for _ in range(100):
        plant.run(0.002)
        assert "disagree" in plant.bridge.arm(plant.now).message
    plant.slips.zeros = False
    plant.run(0.3)
    plant.armed().run(0.2)
    plant.slips.zeros = True
    plant.run(0.5)
    assert plant.bridge.state == DISARMED and "second publisher" in plant.bridge.reason
    assert plant.sent == pytest.approx([55] * len(plant.sent))


@pytest.mark.hazard(name="Too far or too fast")
@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ('lower="0.1" upper="1" velocity="2"', (0.1, 1, 2)),
        ('lower="0" upper="0" velocity="0" effort="0"', (0, math.radians(100), math.radians(300))),
        ('lower="${low}" upper="1"', (0, math.radians(100), math.radians(300))),
    ],
)
def test_the_robots_description_tightens_the_limits(limit, expected):
    rig = Rig()
    urdf = f'<robot><joint name="knee" type="revolute"><limit {limit}/></joint></robot>'
    rig.bridge._limit(_described_limits(rig.bridge.settings, urdf))
    commands = np.radians(rig.armed(10).run(1.5, 200) + rig.run(1.5, -50))
    assert (commands.min(), commands.max(), np.abs(np.diff(commands)).max() * 100) == pytest.approx(expected)


def test_a_stopped_forward_controller_gets_its_zero_when_it_comes_back():
    plant = Plant(60, blocked=True).armed()
    plant.intent = 1.5
    plant.run(1)
    plant.bridge.receive_objection("the controller is inactive")
    plant.run(1)
    plant.sent.clear()
    plant.bridge.receive_objection("")
    plant.run(1)
    assert 0 < len(plant.sent) < 15 and not any(plant.sent)
