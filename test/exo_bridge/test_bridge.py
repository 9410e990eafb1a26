import math

import numpy as np
import pytest

from emg_core.errors import EmgError
from exo_bridge.bridge import ARMED, DISARMED, ESTOPPED, HOLDING
from support.rig import KNEE, Rig, settings

FAULTS = {
    "late": ({"intent": False}, "late"),
    "old": ({"age_s": 0.3}, "old"),
    "future": ({"age_s": -1}, "future"),
    "out of order": ({"sample_index": 1}, "out of order"),
    "NaN": ({"angles": {"knee": math.nan}}, "not finite"),
    "infinite": ({"speeds": {"knee": math.inf}}, "not finite"),
    "another joint": ({"angles": {"elbow": 1.0}}, "no angle or speed of knee"),
    "electrode": ({"faults": ("biceps: flat line",)}, "biceps: flat line"),
    "feedback": ({"feedback": False}, "no measured position of knee"),
}


def at_full_speed():
    rig = Rig(start_deg=0, joints={"knee": {**KNEE, "max_deg": 2000, "max_error_deg": 90}}).armed(0)
    assert np.diff(rig.run(0.7, 2000))[-1] == pytest.approx(3)
    return rig


def test_arming_needs_fresh_intent_and_a_position_within_limits():
    rig = Rig()
    assert rig.run(0.1, intent=False) == []
    assert rig.bridge.arm(rig.now) == (False, "no intent yet")
    rig.run(0.1, 50, feedback=False)
    assert rig.bridge.arm(rig.now) == (False, "no measured position of knee")
    rig.measured["knee"] = math.radians(-5)
    rig.run(0.1, 50)
    assert "outside its limits" in rig.bridge.arm(rig.now).message


@pytest.mark.parametrize(("age_s", "said"), [(2, "2.00 s behind"), (-0.5, "0.50 s ahead of")])
def test_a_clock_that_is_off_is_named_and_growing_lag_is_not(age_s, said):
    rig = Rig()
    rig.run(2, 50, age_s=age_s)
    assert rig.bridge.arm(rig.now) == (False, f"the sensor's clock is {said} this computer's")
    for step in range(30):
        rig.run(0.1, 50, age_s=0.2 + 0.02 * step)
    assert rig.bridge.arm(rig.now) == (False, "intent is old")


@pytest.mark.hazard(name="Jump on arming")
def test_arming_starts_from_the_measured_position_by_a_ramp():
    commands = Rig(start_deg=70).armed(70).run(1, 0)
    assert commands[0] == pytest.approx(70, abs=0.1)
    assert commands[9] > 66 and commands[-1] == pytest.approx(0, abs=1e-6)


@pytest.mark.hazard(name="Jump on arming")
@pytest.mark.parametrize("after", ["arming", "a fault", "novelty"])
def test_a_far_intent_is_approached_slowly_and_then_followed_at_full_speed(after):
    rig = Rig(5).armed(90 if after == "arming" else 5)
    rig.run(0.1, 5, **{"a fault": {"age_s": 1}, "novelty": {"novelty": 2}}[after]) if after != "arming" else None
    commands = rig.run(2.7, 90)
    assert np.diff(commands[:200]).max() == pytest.approx(0.4) and commands[-1] == pytest.approx(90)
    assert np.diff(commands).max() < 1 and np.diff(rig.run(0.5, 5)).min() == pytest.approx(-3)


def test_a_gestures_pose_is_approached_slowly_too():
    rig = Rig(5, modes={"only": {"a": {"pose_deg": {"knee": 90}}}}).armed(label="a")
    assert np.diff(rig.run(1, label="a")).max() == pytest.approx(0.4)
    rig.run(0.1, label="neutral")
    assert np.diff(rig.run(1, label="a")).max() > 2


@pytest.mark.hazard(name="Motion nobody asked for")
def test_the_estop_latches_until_reset_and_then_needs_arming():
    rig = at_full_speed()
    rig.bridge.estop()
    rig.bridge.disarm()
    assert not rig.bridge.arm(rig.now).success
    assert (rig.run(0.1, 50), rig.bridge.state) == ([], ESTOPPED)
    rig.bridge.reset()
    assert (rig.run(0.1, 50), rig.bridge.state) == ([], DISARMED)
    assert rig.armed(50).run(0.1, 50)


@pytest.mark.hazard(name="Bad intent")
@pytest.mark.hazard(name="Lost joint feedback")
@pytest.mark.parametrize(("fault", "reason"), FAULTS.values(), ids=FAULTS)
def test_a_fault_stops_the_joint_within_150_ms_and_a_brief_one_resumes_by_a_ramp(fault, reason):
    rig = at_full_speed()
    steps = np.diff(rig.run(0.4, 2000, **fault))
    assert rig.bridge.state == HOLDING and reason in rig.bridge.reason
    assert not steps[15:].any()  # the next decision was due 20 ms in
    steps = np.diff(rig.run(0.22, math.degrees(rig.measured["knee"])) + rig.run(0.78, 2000))
    assert rig.bridge.state == ARMED
    assert not steps[:18].any() and 0 < steps[35] < 1.5 and steps[-1] == pytest.approx(3)


@pytest.mark.hazard(name="Bad intent")
@pytest.mark.parametrize(("fault", "reason"), FAULTS.values(), ids=FAULTS)
def test_a_long_fault_needs_arming_again(fault, reason):
    rig = at_full_speed()
    rig.run(2, 2000, **fault)
    assert rig.run(1, 2000) == []
    assert rig.bridge.state == DISARMED and reason in rig.bridge.reason


@pytest.mark.hazard(name="Lost samples")
@pytest.mark.parametrize(("change", "reason"), [({"segment": 1}, "lost"), ({"stream_id": 1}, "restarted")])
def test_a_break_in_the_samples_holds_briefly(change, reason):
    rig = at_full_speed()
    rig.run(0.1, 2000, **change)
    assert rig.bridge.state == HOLDING and reason in rig.bridge.reason
    rig.run(0.3, 2000, **change)
    assert rig.bridge.state == ARMED


@pytest.mark.hazard(name="Wrong model")
def test_another_model_disarms():
    rig = at_full_speed()
    rig.run(0.5, 2000, model_id="new")
    assert (rig.bridge.state, rig.bridge.reason) == (DISARMED, "the model changed")


@pytest.mark.hazard(name="Dead or frozen bridge")
def test_a_frozen_bridge_does_not_pick_up_where_it_was():
    rig = at_full_speed()
    rig.now += 10
    assert rig.run(0.5, 2000) == []
    assert "stalled" in rig.bridge.reason


@pytest.mark.hazard(name="Dead or frozen bridge")
def test_a_long_stall_disarms_even_if_a_stale_intent_is_seen_first():
    rig = at_full_speed()
    rig.now += 10
    rig.intent(50, age_s=10)
    rig.run(2, 50)
    assert rig.bridge.state == DISARMED


def test_a_joint_that_strays_stops_the_motion():
    rig = Rig().armed(60)
    rig.run(0.4, 60, follows=False)
    assert rig.bridge.state == ARMED
    rig.run(0.5, 60, follows=False)
    assert (rig.bridge.state, rig.bridge.reason) == (DISARMED, "knee does not follow its command")


@pytest.mark.hazard(name="Too far or too fast")
def test_it_brakes_before_the_end_stop():
    commands = Rig().armed(10).run(1.5, 500)
    assert max(commands) == pytest.approx(100)
    assert np.diff(commands, 2).min() >= -0.4 - 1e-9


def test_slow_decisions_give_steady_motion():
    rig, commands = Rig(start_deg=0).armed(0), []
    for k in range(1, 10):
        rig.intent(5 * k, period_s=0.2)
        commands += rig.run(0.2, intent=False)
    assert np.diff(commands)[60:] == pytest.approx(0.25, abs=0.08)


@pytest.mark.hazard(name="Replay moves a real joint")
@pytest.mark.parametrize("origin", ["replay", "simulated", ""])
def test_a_signal_that_is_not_live_moves_only_a_simulated_joint_unless_asked(origin):
    real = Rig()
    real.run(0.1, 50, origin=origin)
    assert "only on request" in real.bridge.arm(real.now).message
    assert Rig(policy={"allow_replay": True}).armed(50, origin=origin).run(0.1, 50, origin=origin)
    rig = Rig(simulated=True).armed(50, origin=origin)
    rig.bridge.receive_feedback({"knee": 1.0}, rig.now, simulated=False)  # a real robot comes up
    assert rig.run(0.1, 50, origin=origin) == []


@pytest.mark.hazard(name="Replay moves a real joint")
def test_a_bag_that_calls_itself_live_is_not_believed():
    rig = Rig(policy={"assume_replay": True})
    rig.run(0.1, 50)
    assert not rig.bridge.arm(rig.now).success
    assert Rig(policy={"assume_replay": True}, simulated=True).armed(50, age_s=1e6)


def test_sign_gain_and_offset():
    follow = {"knee": {"source": "knee", "sign": -1, "gain": 0.5, "offset_deg": 80}}
    assert Rig(follow=follow).armed(40).run(1.5, 40)[-1] == pytest.approx(60)


def test_a_speed_is_integrated_into_positions():
    speeds = {"knee": math.radians(20)}
    assert np.diff(Rig().armed(speeds=speeds).run(1, speeds=speeds))[20:] == pytest.approx(0.2)


def gesture_rig():
    modes = {
        "arm": {"a": {"speed_dps": {"knee": 40, "grip": -4}}, "s": {"next_mode": True}},
        "hand": {"a": {"pose_deg": {"grip": 90}}, "s": {"next_mode": True}},
    }
    return Rig(joints={"knee": KNEE, "grip": KNEE}, modes=modes).armed()


@pytest.mark.hazard(name="Wrong decision")
@pytest.mark.parametrize("label", ["neutral", "", "unmapped"])
def test_gestures_move_several_joints_by_effort_and_anything_else_holds(label):
    rig = gesture_rig()
    rig.run(1, label="a", effort=0.5)
    assert np.degrees(rig.commands[-1].velocities) == pytest.approx([20, -2])
    assert np.ptp(rig.run(0.5, label=label)[3:]) == 0


def test_a_held_gesture_switches_mode_once():
    rig = gesture_rig()
    rig.run(0.2, label="s")
    rig.run(0.1, label="neutral")
    assert rig.bridge.mode == "arm"
    rig.run(1, label="s")
    assert rig.bridge.mode == "hand"
    rig.run(1, label="a")
    assert np.degrees(rig.commands[-1].positions) == pytest.approx([10, 90])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"follow": {"hip": {"source": "knee"}}}, "unknown joint 'hip'"),
        ({"modes": {"a": {"neutral": {"pose_deg": {"knee": 1}}}}}, "always hold"),
        ({"modes": {"a": {"x": {"forward_mps": 1}}}}, "output: twist"),
        ({"output": "serial"}, "needs 'port'"),
        ({"controller": "my controller"}, "not a valid topic"),
    ],
)
def test_wrong_settings_are_named(changes, cause):
    with pytest.raises(EmgError, match=cause):
        settings(**changes)


@pytest.mark.hazard(name="Simulated joint hides the real one")
def test_a_run_with_a_simulated_joint_moves_no_real_one_even_with_a_live_signal():
    assert Rig(policy={"simulated_joint": True}, simulated=True).armed(50)
    rig = Rig(policy={"simulated_joint": True})
    rig.run(0.1, 50)
    assert "only on request" in rig.bridge.arm(rig.now).message


@pytest.mark.hazard(name="Untrained movement")
def test_a_decoder_that_does_not_know_stops_the_joint_where_it_is_and_it_resumes_by_a_ramp():
    rig = at_full_speed()
    steps = np.diff(rig.run(3, 2000, confidence=0, novelty=1.2))
    assert np.diff(steps).min() >= -0.4 - 1e-9 and not steps[10:].any()
    assert rig.bridge.state == ARMED and "unlike the training" in rig.bridge.reason
    rig.intent(math.degrees(rig.measured["knee"]), confidence=0.01)
    steps = np.diff(rig.run(1, 2000, confidence=0.01, novelty=0.7))
    assert 0 < steps[10] < 1 and steps[-1] == pytest.approx(3)
    assert (rig.bridge.state, rig.bridge.reason) == (ARMED, "following again")


def test_arming_while_the_decoder_does_not_know_moves_nothing():
    assert Rig(start_deg=30).armed(80, novelty=2).run(1, 80, novelty=2) == pytest.approx([30] * 100)


def test_a_gestures_novelty_is_left_to_the_post_filter():
    assert np.ptp(gesture_rig().run(1, label="a", confidence=0, novelty=2)) > 20


def test_a_sensor_that_was_waited_for_is_named_in_place_of_late_intent():
    rig = Rig().armed(50)
    rig.run(0.15, intent=False)
    assert (rig.bridge.state, rig.bridge.reason) == ("holding", "intent is late")
    rig.run(3, 50, faults=("right: no signal",))
    assert (rig.bridge.state, rig.bridge.reason) == ("disarmed", "held for too long: bad signal: right: no signal")
