"""A command stays near the measured joint, and a joint that merely lags does not pay for that."""

import math
from collections import deque
from pathlib import Path

import numpy as np
import pytest

from emg_tools.scenario import load_scenario
from exo_bridge.bridge import ARMED, DISARMED
from support.rig import KNEE, Rig

LONG = {"knee": {**KNEE, "max_deg": 2000}}


def at_full_speed():
    rig = Rig(0, joints=LONG).armed(0)
    rig.run(0.7, 2000)
    return rig, math.degrees(rig.measured["knee"])


def lagging(ticks, every):
    """The command's steps at full speed, when the joint is `ticks` behind and reports at each `every`th."""
    rig, commands = Rig(0, joints=LONG).armed(0), deque([0.0] * ticks)
    for k in range(200):
        if k % every == 0:
            rig.measured["knee"] = math.radians(commands[-ticks])
        commands += rig.run(0.01, 2000, follows=False, feedback=k % every == 0)
    assert rig.bridge.state == ARMED
    return np.diff(commands)[-100:]


@pytest.mark.hazard(name="Blocked joint")
def test_a_joint_that_is_stopped_and_freed_has_12_degrees_to_make_up_and_sets_off_by_the_ramp():
    rig, stopped_at = at_full_speed()
    assert max(rig.run(0.25, 2000, follows=False)) == pytest.approx(stopped_at + 12)
    steps = np.diff(rig.run(1, 2000))
    assert rig.bridge.state == ARMED
    assert steps[:10].max() < 1 and steps[-1] == pytest.approx(3)


@pytest.mark.hazard(name="Blocked joint")
def test_a_joint_that_stays_stopped_disarms_though_its_position_is_noisy():
    rig, stopped_at = at_full_speed()
    for noise in np.random.default_rng(0).uniform(-0.3, 0.3, 50):
        rig.measured["knee"] = math.radians(stopped_at + noise)
        rig.run(0.01, 2000, follows=False)
    assert (rig.bridge.state, rig.bridge.reason) == (DISARMED, "knee does not follow its command")
    assert rig.bridge.disarmed_itself
    rig.bridge.disarm()
    assert not rig.bridge.disarmed_itself


def test_the_command_can_back_away_from_a_blocked_joint():
    rig, stopped_at = at_full_speed()
    rig.run(0.15, 2000, follows=False)
    assert rig.run(1, stopped_at, follows=False)[-1] == pytest.approx(stopped_at, abs=0.01)


def test_the_command_gives_way_to_a_limb_that_pushes_back():
    rig = Rig(60).armed(60)
    for angle in range(59, 39, -1):
        rig.measured["knee"] = math.radians(angle)
        assert rig.run(0.01, 60, follows=False) == pytest.approx([min(60, angle + 12)])


@pytest.mark.parametrize(("start", "reported"), [(60, 0), (0, -13)], ids=["a sensor jumps", "outside the limits"])
def test_a_position_that_no_command_can_be_near_disarms_and_moves_nothing(start, reported):
    rig = Rig(start).armed(start)
    rig.measured["knee"] = math.radians(reported)
    assert rig.run(0.1, start) == []
    assert f"reported at {reported}.0°" in rig.bridge.reason


@pytest.mark.parametrize(("ticks", "every"), [(4, 1), (3, 2)])
def test_40_ms_of_lag_cost_no_speed(ticks, every):
    assert lagging(ticks, every) == pytest.approx(3)


@pytest.mark.parametrize(("ticks", "every"), [(6, 1), (6, 2), (10, 2)])
def test_more_lag_slows_the_joint_and_no_more(ticks, every):
    assert lagging(ticks, every).mean() > 0.85 * 12 / (ticks + every - 1)


def test_a_stored_scenario_gets_the_guard():
    stored = load_scenario(Path(__file__).parents[1] / "stored/v1/scenario.yaml")
    assert [joint.max_lead_deg for joint in stored.bridge.joints.values()] == [12, 12]
