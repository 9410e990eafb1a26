"""The joint keeps pace with a moving angle, and a velocity can do no more than the angles bear out."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exo_bridge.bridge import HOLDING
from support.rig import KNEE, Rig

finite = st.floats(allow_nan=False, allow_infinity=False)
hostile = finite | st.floats(-600, 600)
AHEAD_DEG = 300 * 0.05
BRAKING_DEG = 300**2 / (2 * 4000)
WIDE = {"knee": {**KNEE, "min_deg": -900, "max_deg": 900}}


def ready(angle, rule=None, **changes):
    rig = Rig(angle, follow={"knee": {"source": "knee", **(rule or {})}}, **changes).armed(angle)
    rig.run(0.6, angle)
    return rig


def follow(rig, angles, speeds=None, **fields):
    """Two commands for each angle, 10 and 20 ms after it."""
    commands = []
    for k, angle in enumerate(angles):
        rig.intent(angle, speeds={} if speeds is None else {"knee": math.radians(speeds[k])}, **fields)
        commands += rig.run(0.02, intent=False)
    return np.array(commands)


def lag_ms(rule=None, with_speed=True, age_s=0.0):
    """Behind a swing of 60° once a second, of which the intent is `age_s` old."""
    phase = 2 * np.pi * (np.arange(200) * 0.02 - age_s)
    speeds = 60 * np.pi * np.sin(phase) if with_speed else None
    commands = follow(ready(10, rule), 40 - 30 * np.cos(phase), speeds, age_s=age_s)[200:]
    angles = (commands - (rule or {}).get("offset_deg", 0)) * (rule or {}).get("sign", 1)
    turn = np.exp(-2j * np.pi * (2.01 + np.arange(200) * 0.01))
    return -1000 * np.angle(-angles @ turn) / (2 * np.pi)


@pytest.mark.parametrize(
    "case", [{}, {"with_speed": False}, {"age_s": 0.015}, {"rule": {"sign": -1, "offset_deg": 90}}], ids=str
)
def test_the_joint_keeps_pace_with_a_smooth_movement(case):
    assert abs(lag_ms(**case)) < 3


def test_without_feed_forward_it_trails():
    assert lag_ms({"feed_forward": False}) > 15


@pytest.mark.parametrize(("speeds", "rule"), [(None, {}), ([0] * 30, {}), ([300] * 30, {"feed_forward": False})])
def test_a_lone_step_is_not_passed(speeds, rule):
    commands = follow(ready(10, rule), [50] * 30, speeds)
    assert commands.max() == pytest.approx(50, abs=1e-3)


def test_jitter_is_not_amplified():
    angles = 50 + np.random.default_rng(0).normal(0, 1, 300)
    assert follow(ready(50), angles).std() < angles.std()


def test_a_repeated_angle_with_no_speed_brings_the_joint_back_to_it():
    commands = follow(ready(10), [*range(10, 70, 4), *[66] * 20], [200] * 15 + [0] * 20)
    assert 66 < commands.max() < 66 + 200 * 0.02 + 200**2 / (2 * 4000)
    assert commands[-15:] == pytest.approx(66, abs=0.01)


@pytest.mark.hazard(name="Wrong decoded speed")
@given(speeds=st.lists(hostile, min_size=1, max_size=20), angle=st.floats(0, 100), age_s=st.floats(-0.1, 0.15))
def test_angles_that_stand_still_move_nothing_whatever_their_speed(speeds, angle, age_s):
    assert follow(ready(angle), [angle] * len(speeds), speeds, age_s=age_s) == pytest.approx(angle)


@pytest.mark.hazard(name="Wrong decoded speed")
@given(slope=st.floats(-250, 250), speeds=st.lists(hostile, min_size=30, max_size=30))
def test_a_speed_that_disagrees_cannot_take_the_joint_far_from_the_angles(slope, speeds):
    angles = slope * 0.02 * np.arange(30)
    commands = follow(ready(0, joints=WIDE), angles, speeds)
    assert np.abs(commands - np.repeat(angles, 2)).max() <= abs(slope) * 0.1 + 1e-9
    assert (np.sign(slope) * commands >= -1e-9).all()


@given(
    steps=st.lists(st.tuples(st.floats(-20, 20), hostile, st.integers(1, 15)), min_size=1, max_size=6),
    age_s=st.floats(-0.1, 0.15),
)
def test_the_joint_stays_near_the_angles_it_was_given_and_stands_once_they_break_off(steps, age_s):
    changes, speeds, counts = zip(*steps, strict=True)
    angles, rig = np.cumsum(np.repeat(changes, counts)), ready(0, joints=WIDE)
    commands = [*follow(rig, angles, np.repeat(speeds, counts), age_s=age_s), *rig.run(0.3, intent=False)]
    margin = AHEAD_DEG + BRAKING_DEG
    assert min(0, *angles) - margin <= min(commands) and max(commands) <= max(0, *angles) + margin
    assert rig.bridge.state == HOLDING and np.ptp(commands[-17:]) == 0


@pytest.mark.hazard(name="Wrong decoded speed")
def test_a_velocity_runs_out_even_where_late_intent_is_put_up_with():
    rig = ready(0, joints=WIDE, late_s=0.5)
    follow(rig, np.arange(0, 101, 2), [100] * 51)
    assert rig.run(0.45, intent=False)[-1] == pytest.approx(100 + 100 * 0.05, abs=0.01)
