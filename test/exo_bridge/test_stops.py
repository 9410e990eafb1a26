"""The e-stop button's level, and bridges that hold together."""

import numpy as np
import pytest

from exo_bridge._safety.button import Button
from exo_bridge._safety.partners import Partners
from exo_bridge.bridge import ARMED, DISARMED, ESTOPPED, HOLDING
from support.rig import Rig


def heard(*messages, latched=False):
    """Each is its time, its level and who is on the topic then."""
    button = Button()
    for now, pressed, publishers in messages:
        for _ in range(2):
            button.hear(pressed, latched, publishers, now)
    return button


LEVELS = {
    "latched": lambda: heard((1, True, "a"), latched=True),
    "repeated": lambda: heard(*((k / 10, True, "a") for k in range(11))),
    "on change": lambda: heard((0, False, "a"), (1, True, "a")),
}


@pytest.mark.hazard(name="Motion nobody asked for")
@pytest.mark.parametrize("kind", LEVELS)
def test_a_level_lasts_until_false_or_until_its_publisher_has_left(kind):
    button = LEVELS[kind]()
    assert button.pressed("a", 1.1) and button.pressed("ab", 100) and not button.pressed("", 1.1)
    button.hear(True, True, "ab", 100)
    assert button.pressed("a", 105)
    button.hear(False, False, "a", 106)
    assert not button.pressed("a", 106)


def test_one_message_or_a_short_burst_is_no_level():
    assert not heard((1, True, "a")).pressed("a", 1.1)
    assert not heard((1, True, "a"), (1.1, True, "a")).pressed("a", 3)
    assert not heard((0, False, "a"), (1, True, "ab"), latched=True).pressed("a", 2)


def test_one_buttons_false_does_not_release_another():
    assert heard(*((k / 10, k % 2 == 0, "ab") for k in range(10))).pressed("ab", 0.95)


class Legs:
    def __init__(self):
        self.left, self.right = Rig(), Rig()
        self.left.bridge._partners, self.right.bridge._partners = Partners(["/right"]), Partners(["/left"])
        self.run(0.1)

    def run(self, seconds, right_alive=True, **right_fields):
        """Returns how far the left knee moved in the last 0.25 s."""
        left, right, angles = self.left, self.right, []
        for _ in range(round(seconds * 100)):
            angle = 30 - 20 * np.cos(6 * left.now)
            left.run(0.01, angle)
            right.run(0.01, angle, **right_fields)
            right.bridge._partners.hear("/left", left.bridge._word(left.now), right.now)
            if right_alive:
                left.bridge._partners.hear("/right", right.bridge._word(right.now), left.now)
            angles.append(left.measured["knee"])
        return np.degrees(np.ptp(angles[-25:]))

    def walking(self):
        assert self.left.bridge.arm(self.left.now).success
        assert self.run(3) == 0 and "/right is not armed yet" in self.left.bridge.reason
        assert self.right.bridge.arm(self.right.now).success
        assert self.run(1.2) > 3
        return self


@pytest.mark.hazard(name="One leg walks on")
@pytest.mark.parametrize("fault", [{"intent": False}, {"novelty": 2}, {"right_alive": False}], ids=str)
def test_one_leg_stands_while_the_other_does_and_both_resume(fault):
    legs = Legs().walking()
    assert legs.run(0.5, **fault) == 0 and "/right" in legs.left.bridge.reason
    assert legs.left.bridge.state == (ARMED if "novelty" in fault else HOLDING)
    assert legs.run(1.7) > 3 and legs.left.bridge.state == legs.right.bridge.state == ARMED


@pytest.mark.hazard(name="One leg walks on")
@pytest.mark.parametrize(("call", "state"), [("disarm", DISARMED), ("estop", ESTOPPED)])
def test_one_legs_stop_is_the_others_and_both_can_start_again(call, state):
    legs = Legs().walking()
    getattr(legs.right.bridge, call)()
    assert legs.run(0.4) == 0 and legs.left.bridge.state == state
    for rig in (legs.left, legs.right):
        rig.bridge.reset()
        legs.run(0.1)
    legs.walking()


def test_a_leg_neither_arms_beside_a_silent_one_nor_waits_for_ever():
    legs = Legs()
    legs.run(0.2, right_alive=False)
    assert legs.left.bridge.arm(legs.left.now) == (False, "no word from the bridge in /right")
    legs.run(0.1)
    assert legs.left.bridge.arm(legs.left.now).success
    legs.run(31)
    assert legs.left.bridge.state == DISARMED
