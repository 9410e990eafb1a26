"""No sequence of events gets a bad torque out of the bridge, or leaves one on."""

import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exo_bridge.bridge import ARMED, DISARMED, ESTOPPED
from support.rig import Rig

KNEE = {"min_deg": 0, "max_deg": 100, "max_speed_dps": 300, "max_torque_nm": 10, "max_torque_rate_nmps": 100}
OUTPUTS = {"trajectory_effort": {}, "forward_effort": {"drive_watchdog_s": 0.1}}
anything = st.floats() | st.floats(-30, 30)
defects = st.fixed_dictionaries(
    {},
    optional={
        "age_s": anything,
        "period_s": anything,
        "segment": st.integers(0, 1),
        "origin": st.sampled_from(["live", "replay"]),
        "model_id": st.sampled_from(["", "other"]),
        "novelty": anything,
        "faults": st.just(("emg1: flat line",)),
    },
)
events = st.one_of(
    st.tuples(st.just("healthy"), st.integers(1, 90), st.floats(-30, 30), st.just(0.01) | st.floats(0.0001, 0.06)),
    st.tuples(st.just("moved"), st.floats(-1, 3), st.none() | st.just(0.0) | anything),
    st.tuples(st.just("feedback"), anything, st.none() | anything, st.booleans()),
    st.tuples(st.just("intent"), anything, defects),
    st.tuples(st.just("silence"), st.integers(1, 200)),
    st.tuples(st.just("tick"), st.floats(-5, 5) | st.floats(0, 0.3)),
    st.tuples(st.just("share"), st.floats(0, 1)),
    st.tuples(st.just("call"), st.sampled_from(["arm", "arm", "arm", "disarm", "estop", "reset"])),
)


class Watched:
    """Keeps its own account of what the drive applies, and judges each command against that."""

    def __init__(self, output):
        follow = {"knee": {"source": "knee", "use": "torque"}}
        knee = {**KNEE, "steadying_nm_per_dps": 0.02 * (output == "trajectory_effort")}
        self.rig = Rig(joints={"knee": knee}, follow=follow, output=output, effort=OUTPUTS[output])
        self.bridge, self.output = self.rig.bridge, output
        self.position, self.speed = 0.8, 0.0
        self.torque = self.unarmed_s = self.was_free_s = 0.0
        self.wanted_share = 1.0
        self.replayed = self.free = self.fresh = self.simulated = self.moved = self.leapt = False
        self.position_seen = self.position

    def applied(self, age_s):
        if self.output == "forward_effort":
            return self.torque * (age_s <= 0.1)
        return self.torque * min(max((0.2 - age_s) / 0.15, 0), 1)

    def intent(self, torque, fields):
        self.rig.intent(torques={"knee": torque}, **fields)
        self.replayed = fields.get("origin") == "replay"

    def feedback(self, position, speed, simulated=False):
        self.bridge.receive_feedback(
            {"knee": position}, self.rig.now, simulated, None if speed is None else {"knee": speed}
        )
        if math.isfinite(position):
            self.moved |= position != self.position_seen or bool(speed)
            self.leapt |= abs(position - self.position_seen) > math.radians(12)  # turns the guards off
            self.position_seen, self.speed_seen = position, speed
            self.free = 0.45 < position < 1.3 and speed == 0

    def tick(self, dt):
        before, share = self.rig.now, self.bridge.assistance
        self.rig.now += dt
        elapsed = max(self.rig.now - before, 0)
        applied, step = self.applied(elapsed), min(elapsed, 0.01)
        armed = self.bridge.state == ARMED
        command = self.bridge.tick(self.rig.now)
        self.unarmed_s = self.unarmed_s + step if self.bridge.state in (DISARMED, ESTOPPED) else 0.0
        assert self.bridge.assistance <= min(share + step / 3 + 1e-9, self.wanted_share)
        if command is None:
            assert self.torque == 0 and self.bridge.state in (DISARMED, ESTOPPED)
            return
        (torque,) = command.efforts
        assert abs(torque) <= 10 and all(map(math.isfinite, command.positions + command.velocities))
        miswired = self.bridge.state in (DISARMED, ESTOPPED) and self.moved  # no limb moves as these reports do
        assert abs(torque - applied) <= 100 * step + 1e-9 or ((self.replayed or miswired) and torque == 0)
        assert self.unarmed_s < 1.5 + 1 + 0.25
        if self.free and self.was_free_s > 0.75:  # no guard has had a say for a while
            assert abs(torque) <= max(10 * self.bridge.assistance, abs(applied) - 100 * step) + 1e-9
            assert armed or self.bridge.state == ARMED or abs(torque) <= abs(applied) + 1e-9
        if self.speed_seen == 0 and self.position_seen > math.radians(100) and self.fresh and not self.leapt:
            assert torque <= max(applied - 100 * step, 0) + 1e-9 or self.position_seen > math.radians(125)
        self.was_free_s = self.was_free_s + step if self.free else 0.0
        self.torque = torque

    def play(self, name, *arguments):
        if name == "healthy":
            count, torque, dt = arguments
            for _ in range(count):
                self.intent(torque, {})
                self.feedback(self.position, self.speed)
                self.fresh = dt < 0.05 and not self.simulated
                self.tick(dt)
            self.fresh = False
        elif name == "moved":
            self.position, self.speed = arguments
        elif name == "silence":
            for _ in range(arguments[0]):
                self.tick(0.01)
        elif name == "share":
            self.bridge.set_assistance(arguments[0])
            self.wanted_share = arguments[0]
            assert self.bridge.assistance <= arguments[0]
        elif name == "call":
            self.bridge.arm(self.rig.now) if arguments[0] == "arm" else getattr(self.bridge, arguments[0])()
            self.unarmed_s *= self.bridge.state != ARMED
        else:
            self.simulated |= name == "feedback" and arguments[2]
            getattr(self, name)(*arguments)


@pytest.mark.hazard(name="Too much torque")
@pytest.mark.hazard(name="Torque left on by a fault")
@pytest.mark.hazard(name="Assistance jumps up")
@pytest.mark.parametrize("output", OUTPUTS)
@settings(max_examples=100)
@example(script=[("share", 0.5), ("healthy", 3, 0, 0.01), ("healthy", 1, -1, 0.01)], last="disarm")
@given(script=st.lists(events, min_size=5, max_size=30), last=st.sampled_from(["disarm", "estop", None]))
def test_no_bad_torque_and_none_left_on(output, script, last):
    watched = Watched(output)
    for event in [("healthy", 3, 5, 0.01), ("call", "arm"), ("healthy", 80, 5, 0.01)]:
        watched.play(*event)
    assert watched.torque == 5
    for event in script:
        watched.play(*event)
    if last:
        watched.play("call", last)
        watched.play("healthy", 280, 5, 0.01)
    else:
        watched.play("tick", -sum(min(event[1], 0) for event in script if event[0] == "tick"))  # time that ran back
        watched.play("silence", 500)
    assert watched.torque == 0 and watched.bridge.tick(watched.rig.now) is None
