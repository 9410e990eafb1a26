"""The wearer's lock, on a made-up clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_core.errors import EmgError
from exo_bridge._safety.lock import Lock
from exo_bridge._safety.partners import Partners
from exo_bridge.bridge import ARMED, DISARMED
from exo_bridge.settings import LockSettings
from support.rig import Rig, settings
from support.signals import scenario

MODES = {"main": {"close": {"speed_dps": {"knee": 20}}, "open": {"speed_dps": {"knee": -20}}}}
REST, PAUSE = ("neutral", 1.4), ("neutral", 0.5)
SQUEEZE = [("close", 0.5), PAUSE]
SEQUENCE = [REST, *SQUEEZE * 3]


def hand(*gestures):
    return Rig(50, modes=MODES, lock={"gestures": list(gestures or ["close"] * 3)}).armed(label="neutral")


def do(rig, script, **fields):
    return [angle for label, seconds in script for angle in rig.run(seconds, label=label, **fields)]


def locked_hand():
    rig = hand()
    do(rig, SEQUENCE)
    assert rig.bridge.locked
    return rig


@pytest.mark.hazard(name="Daily activity taken for a gesture")
def test_the_sequence_stills_the_joint_and_frees_it_without_moving_it():
    rig = locked_hand()
    assert rig.bridge.state == ARMED and "locked by the wearer" in rig.bridge.reason
    assert np.ptp(do(rig, [("open", 2), REST, ("close", 2), *SEQUENCE])) == 0
    assert not rig.bridge.locked and "locked" not in rig.bridge.reason
    assert np.ptp(do(rig, [("open", 1)])) > 10


def test_only_the_first_gesture_moves_so_a_cup_stays_held():
    rig = hand("close", "open", "close")
    assert np.ptp(do(rig, [REST, *SQUEEZE])) > 5
    assert np.ptp(do(rig, [("open", 0.8), PAUSE, *SQUEEZE])) == 0 and rig.bridge.locked


def test_another_gesture_or_a_long_one_soon_takes_over():
    for label, wait_s in (("open", 0.3), ("close", 1.3)):
        rig = hand()
        do(rig, [REST, *SQUEEZE, (label, wait_s)])
        assert np.ptp(do(rig, [(label, 0.2)])) > 2


@pytest.mark.parametrize(
    "script",
    [
        [REST, *SQUEEZE * 2, ("close", 1.5), REST],
        [REST, *SQUEEZE * 2, REST, *SQUEEZE],
        [REST, *SQUEEZE * 2, ("open", 0.2), PAUSE, *SQUEEZE],
        [REST, ("open", 1), PAUSE, *SQUEEZE * 3],
        [REST, *[("close", 0.3), ("", 0.3)] * 3, REST],
        [REST, *[("close", 0.3), ("neutral", 0.06)] * 3, REST],
        [REST, *[("close", 0.06), PAUSE] * 3],
    ],
    ids=["too long", "too slow", "another between", "not from rest", "rejections", "one broken hold", "flickers"],
)
def test_near_misses_do_not_lock(script):
    rig = hand()
    do(rig, script)
    assert not rig.bridge.locked


def test_ragged_edges_and_squeezes_too_many_still_lock():
    rig = hand()
    do(rig, [REST, *[("close", 0.4), ("", 0.2), PAUSE]])
    assert np.ptp(do(rig, [("open", 0.2), ("close", 0.5), ("open", 0.2), PAUSE] * 5)) == 0
    assert rig.bridge.locked


def test_a_fault_breaks_off_a_sequence_and_a_disarmed_bridge_hears_none():
    rig = hand()
    do(rig, [REST, *SQUEEZE * 2])
    rig.run(0.04, label="neutral", faults=("flat line",))
    do(rig, [("neutral", 0.3), *SQUEEZE])
    assert rig.bridge.state == ARMED and not rig.bridge.locked
    rig.bridge.disarm()
    do(rig, SEQUENCE)
    assert not rig.bridge.locked


@pytest.mark.parametrize("event", ["fault", "disarm", "estop"])
def test_the_lock_outlasts(event):
    rig = locked_hand()
    if event == "fault":
        rig.run(0.3, intent=False)
    else:
        getattr(rig.bridge, event)()
        rig.bridge.reset()
        assert "locked by the wearer" in rig.armed(label="open").bridge.reason
    assert np.ptp(do(rig, [("open", 2)])) == 0
    assert rig.bridge.state == ARMED and "locked by the wearer" in rig.bridge.reason


def test_the_operator_or_another_model_frees_only_a_disarmed_bridge():
    rig = locked_hand()
    assert not rig.bridge.unlock().success and rig.bridge.locked
    rig.bridge.disarm()
    assert rig.bridge.unlock().success and not rig.bridge.locked
    rig = locked_hand()
    assert np.ptp(do(rig, [("open", 1)], model_id="another")) == 0
    assert rig.bridge.state == DISARMED and not rig.bridge.locked


def test_a_bridge_that_holds_with_a_locked_one_stands():
    locked, other = locked_hand(), Rig(50, modes=MODES).armed(label="neutral")
    other.bridge._partners = Partners(["/left"])
    for _ in range(50):
        other.bridge._partners.hear("/left", locked.bridge._word(locked.now), other.now)
        assert other.run(0.02, label="open") == pytest.approx([50, 50])
    assert other.bridge.state == ARMED and "/left is armed: locked by the wearer" in other.bridge.reason


@given(st.lists(st.tuples(st.sampled_from(["close", "open", "neutral", ""]), st.integers(1, 60)), max_size=30))
def test_whatever_came_before_the_sequence_works_after_a_rest(history):
    lock = Lock(LockSettings(("close",) * 3))

    def hear(script):
        for label, count in script:
            for _ in range(count):
                lock.update(label, 0.025)

    hear([*history, ("neutral", 60)])
    before = lock.locked
    assert not lock.under_way
    hear([("close", 20), ("neutral", 20)] * 3)
    assert lock.locked != before


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"modes": MODES, "lock": {"gestures": ["close"]}}, "2 to 8"),
        ({"modes": MODES, "lock": {"gestures": ["close", "neutral"]}}, "cannot be part"),
        ({"lock": {"gestures": ["close", "close"]}}, "needs 'modes'"),
    ],
)
def test_a_wrong_lock_is_refused(changes, message):
    with pytest.raises(EmgError, match=message):
        settings(**changes)


def test_of_the_gesture_scenarios_only_grips_locks_unasked():
    assert [name for name in ("wrist", "hand", "face", "grips") if scenario(name).bridge.lock.gestures] == ["grips"]
