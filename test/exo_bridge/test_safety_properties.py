"""No sequence of events gets a bad command out of the bridge."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exo_bridge.bridge import ARMED, DISARMED, ESTOPPED, HOLDING
from support.rig import Rig

LEAD = math.radians(12)  # the default, which a scenario without the key gets
anything = st.floats() | st.floats(-200, 300)
slopes = st.floats(-600, 600) | st.sampled_from([-300, 300])
speeds = st.none() | slopes | st.floats(allow_nan=False, allow_infinity=False)  # None: the angles' own
ages = st.floats(-0.1, 0.15)
ACTIONS = {"up": {"speed_dps": {"knee": 900}}, "down": {"pose_deg": {"knee": -50}}, "next": {"next_mode": True}}
DRIVING = {"up": {"forward_mps": 2}, "down": {"turn_dps": -500}}
KINDS = {
    "angle": {},
    "angle alone": {"follow": {"knee": {"source": "knee", "use": "angle", "sign": -1, "gain": 2, "offset_deg": 99}}},
    "speed": {"follow": {"knee": {"source": "knee", "use": "speed", "sign": -1, "gain": 3}}},
    "gestures": {"modes": {"a": ACTIONS, "b": ACTIONS}},
    "wheelchair": {"output": "twist", "joints": {}, "drive": {"wheels": ["left"]}, "modes": {"a": DRIVING}},
}
defects = st.fixed_dictionaries(
    {},
    optional={
        "age_s": anything,
        "period_s": anything,
        "effort": anything,
        "speed_dps": anything,
        "stream_id": st.integers(0, 1),
        "segment": st.integers(0, 1),
        "sample_index": st.integers(0, 10**6),
        "origin": st.sampled_from(["live", "replay", ""]),
        "model_id": st.sampled_from(["", "other"]),
        "novelty": anything,
        "faults": st.just(("emg1: flat line",)),
    },
)
events = st.one_of(
    st.tuples(st.just("healthy"), st.integers(1, 90), st.floats(-500, 500), st.floats(0.0001, 0.02)),
    st.tuples(st.just("healthy"), st.integers(30, 90), st.sampled_from([-500, 500]), st.just(0.01)),
    st.tuples(
        st.just("sweep"), st.integers(2, 60), st.sampled_from([0, 100]) | st.floats(0, 100), slopes, speeds, ages
    ),
    st.tuples(st.just("pushed"), st.integers(1, 60), st.sampled_from([-500, 500]), st.just(0) | st.floats(-5, 5)),
    st.tuples(st.just("lagging"), st.integers(1, 60), st.sampled_from([-500, 500]), st.floats(0, 1), st.integers(1, 9)),
    st.tuples(st.just("intent"), anything, defects),
    st.tuples(st.just("feedback"), anything, st.booleans()),
    st.tuples(st.just("silence"), st.integers(1, 200)),
    st.tuples(st.just("jump"), st.floats(-5, 5)),
    st.tuples(st.just("call"), st.sampled_from(["arm", "arm", "arm", "disarm", "estop", "reset"])),
)


class Watched:
    """Judges commands by themselves, not by the bridge's own account of them."""

    def __init__(self, kind, acceleration):
        changes = dict(KINDS[kind])
        if kind != "wheelchair":
            knee = {"min_deg": 0, "max_deg": 100, "max_speed_dps": 300, "max_acceleration_dps2": acceleration}
            changes["joints"] = {"knee": knee}
        self.rig, self.kind, self.acceleration = Rig(**changes), kind, math.radians(acceleration)
        self.bridge = self.rig.bridge
        self.permitted = self.latched = False
        self.position = self.speed = self.slack = self.ticked = 0.0
        self.travel = 0.0

    def intent(self, value, speed_dps=None, **fields):
        if self.bridge.settings.follow:
            self.rig.intent(value, speeds={"knee": math.radians(value if speed_dps is None else speed_dps)}, **fields)
        else:
            self.rig.intent(label="up" if value > 0 else "next" if value > -50 else "down", **fields)

    def call(self, name):
        was = self.bridge.state
        reply = self.bridge.arm(self.rig.now) if name == "arm" else getattr(self.bridge, name)()
        self.latched = name == "estop" or (self.latched and name != "reset")
        assert (self.bridge.state == ESTOPPED) == self.latched
        if name == "arm" and reply.success and was == DISARMED:
            self.permitted, self.speed, self.ticked = True, 0.0, self.rig.now
            self.position = self.bridge.axes["knee"].position if self.kind != "wheelchair" else 0.0
            assert self.kind == "wheelchair" or abs(self.position - self.reported) <= math.radians(1)
        elif name in ("disarm", "estop"):
            self.permitted = False

    def feedback(self, position, simulated=False):
        self.bridge.receive_feedback(dict.fromkeys(self.rig.measured, position), self.rig.now, simulated)
        if math.isfinite(position):
            self.reported = position

    def tick(self, dt):
        self.rig.now += dt
        command = self.bridge.tick(self.rig.now)
        elapsed, self.ticked = self.rig.now - self.ticked, self.rig.now
        if command is None:
            assert self.bridge.state in (DISARMED, ESTOPPED)
            self.permitted = False
            return
        if self.lets_go(command, elapsed):
            return
        assert self.permitted and self.bridge.state in (ARMED, HOLDING)
        assert all(map(math.isfinite, command.positions + command.velocities))
        if self.kind == "wheelchair":
            assert abs(command.velocities[0]) <= 0.5 and abs(command.velocities[1]) <= math.radians(30)
            assert self.bridge.state == ARMED or command.velocities == [0, 0]
            self.travel += abs(command.velocities[0])
            return
        (position,), step = command.positions, min(max(elapsed, 0), 0.01)
        assert 0 <= position <= math.radians(100)
        assert abs(position - self.position) <= math.radians(300) * step + 1e-12
        lead = abs(position - self.reported)
        assert lead <= LEAD + 1e-12
        if elapsed > 0.15:  # the joint stood still meanwhile
            self.speed, self.slack = 0.0, 0.0
        if step > 1e-6:
            speed = (position - self.position) / step
            if lead > LEAD - 1e-12:  # held back: it may go on at any speed up to the one it had
                self.slack = max(self.slack, abs(self.speed))
                if abs(speed) > self.slack:  # pulled along by the limb, it may gain speed as usual
                    self.slack += self.acceleration * step
                self.speed = 0.0
            else:
                assert abs(speed - self.speed) <= self.slack + self.acceleration * step + 1e-6
                assert self.bridge.state == ARMED or abs(speed) <= abs(self.speed) + self.slack + 1e-6
                self.speed, self.slack = speed, 0.0
        self.travel += abs(position - self.position)
        self.position = position

    def lets_go(self, command, elapsed):
        """Out of `armed`, a command that stands may move only towards the measured position, and never past it."""
        if self.kind == "wheelchair" or self.bridge.state == ARMED or any(command.velocities):
            return False
        (position,), stopped = command.positions, self.bridge.state != HOLDING
        way = position - self.position
        towards = min(self.position, self.reported) <= position <= max(self.position, self.reported)
        if not stopped and not (way and towards and not self.speed):
            return False
        assert towards and 0 <= position <= math.radians(100)
        assert abs(way) <= math.radians(300) * min(max(elapsed, 0), 0.01) + 1e-12 or self.bridge.disarmed_itself
        assert stopped or abs(position - self.reported) <= LEAD + 1e-12
        self.position, self.speed, self.permitted = position, 0.0, not stopped
        return True

    def play(self, name, *arguments):
        if name == "healthy":
            count, value, dt = arguments
            for _ in range(count):
                self.intent(value)
                self.feedback(self.position)
                self.tick(dt)
        elif name == "sweep":  # the angles arrive at `end` at full pace, whatever speed they claim
            count, end, slope, claimed, age_s = arguments
            for left in reversed(range(count)):
                self.intent(end - slope * 0.02 * left, slope if claimed is None else claimed, age_s=age_s)
                for _ in range(2):
                    self.feedback(self.position)
                    self.tick(0.01)
        elif name == "pushed":  # the joint stands, or the limb moves it, whatever is commanded
            count, value, step_deg = arguments
            for _ in range(count):
                self.intent(value)
                self.feedback(self.reported + math.radians(step_deg))
                self.tick(0.01)
        elif name == "lagging":  # it makes up a share of the way, and reports every few ticks
            count, value, share, every = arguments
            for k in range(count):
                self.intent(value)
                if k % every == 0:
                    self.feedback(self.reported + share * (self.position - self.reported))
                self.tick(0.01)
        elif name == "silence":
            for _ in range(arguments[0]):
                self.tick(0.01)
        elif name == "intent":
            self.intent(arguments[0], **arguments[1])
        else:
            {"jump": self.tick, "feedback": self.feedback, "call": self.call}[name](*arguments)


@pytest.mark.hazard(name="Motion nobody asked for")
@pytest.mark.hazard(name="Too far or too fast")
@pytest.mark.hazard(name="Blocked joint")
@pytest.mark.hazard(name="Malformed command")
@pytest.mark.hazard(name="Wheelchair rolls on")
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=150)
@given(script=st.lists(events, min_size=5, max_size=40), acceleration=st.sampled_from([60, 4000]))
def test_no_bad_command(kind, script, acceleration):
    watched = Watched(kind, acceleration)
    watched.position = 0.8
    for event in [("healthy", 3, 50, 0.01), ("call", "arm"), ("healthy", 20, 90, 0.01)]:
        watched.play(*event)
    assert watched.travel > 0
    for event in script:
        watched.play(*event)
