"""`emg check` on the physical limb, with each slip of a first integration built in, on a made-up clock."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np
import pytest
import yaml

from emg_tools.resources import config_dir
from emg_tools.scenario import load_scenario
from exo_bridge._checkup.findings import ROBOT, SCENARIO
from exo_bridge._checkup.procedure import Checkup
from exo_bridge.intent import Intent
from exo_bridge.limits import axis_limits
from exo_bridge.mapping import FollowMapping, GestureMapping
from exo_bridge.settings import LimbSettings
from exo_bridge.simulation.limb import Limb

pytest.importorskip("mujoco")

ELBOW = (config_dir() / "limbs/elbow.urdf").read_text()
STOPS = 'lower="-0.05" upper="2.45"'
ON_A_STOP = ELBOW.replace(STOPS, 'lower="0" upper="2.45"').replace('xyz="0 0 -0.12"', 'xyz="0.12 0 0"')
STICKY = ELBOW.replace('damping="0.2"', 'damping="0.2" friction="0.8"')
ROOMY = ELBOW.replace(STOPS, 'lower="-2" upper="2.45"')
LOADED = LimbSettings(limb_kg=1.5, load_kg=1)
LIMITS = {"min_deg": 0, "max_deg": 130, "max_speed_dps": 150}
POSITION = {"joints": {"elbow": {**LIMITS, "max_acceleration_dps2": 1500}}, "follow": {"elbow": {"source": "elbow"}}}
EFFORT = {
    "urdf": "",
    "joints": {"elbow": {**LIMITS, "max_torque_nm": 8, "max_torque_rate_nmps": 80, "steadying_nm_per_dps": 0.01}},
    "follow": {"elbow": {"source": "elbow", "use": "torque"}},
}
GESTURES = {
    "joints": POSITION["joints"],
    "modes": {"main": {"close": {"pose_deg": {"elbow": 90}}, "extension": {"speed_dps": {"elbow": -45}}}},
}
BOTH = pytest.mark.parametrize("bridge", [POSITION, EFFORT], ids=["position", "effort"])
TICK_S = 0.01


@dataclass
class Robot:
    """The limb's own angle is flexion. The driver stands between it and the check."""

    urdf: str = ELBOW
    carried: LimbSettings = field(default_factory=LimbSettings)
    start_deg: float = 0
    motor: int = 1
    encoder: float = 1
    zero_deg: float = 0  # of both
    own_loop: bool = False  # the drive's position loop is closed on the encoder, slips and all
    drive_zero_deg: float = 0  # of the commands alone
    velocity: float = 1
    frozen_at_deg: float = math.inf  # the encoder freezes once the limb has come this far
    stamps_freeze: bool = False
    zeros: bool = False  # joint_state_publisher's
    every: int = 1
    late_ticks: int = 0
    stamped_late: bool = False
    noise_deg: float = 0
    play_deg: float = 0  # between the limb and an encoder on the motor
    description: str = ""


class Trial:
    """The operator looks at the limb, and never at the check's figures."""

    def __init__(self, settings, robot, folder, answers=(), stop=lambda trial: False):
        (folder / "limb.urdf").write_text(robot.urdf)
        self.robot, self.settings, self._answers = robot, settings, dict(answers)
        self.limb = Limb(folder / "limb.urdf", {"elbow": robot.carried})
        self.limb.place([math.radians(robot.start_deg)])
        self.checkup = Checkup(settings)
        self.checkup.description = robot.description
        self.angles, self.speeds, self.torques, self.questions = [robot.start_deg], [], [], []
        self._reports, self._frozen, self._looked = deque(), None, 0
        self._play = self._integral = 0
        self._sensed = (0, 0)
        self._held = self.limb.positions
        self._noise = np.random.default_rng(0)
        while not self.checkup.over:
            assert len(self.angles) < 12_000
            self._tick()
            if stop(self):
                self.checkup.stop("stopped")
            elif self.checkup.question:
                self.questions.append(self.checkup.question)
                self.checkup.answer(self._answer(self.checkup.question))
        self.ended = len(self.angles)
        for _ in range(50):
            self._tick()
        self.wrong = {finding.subject: finding for finding in self.checkup.findings if finding.wrong}
        self.texts = {finding.subject: finding.text for finding in self.checkup.findings}
        self.travel = max(abs(angle - robot.start_deg) for angle in self.angles)

    def _tick(self, person=0.0):
        robot, limb, now = self.robot, self.limb, len(self.angles) * TICK_S
        self.checkup.tick(now)
        commands = self.checkup.commands
        if self.settings.commands_effort:
            limb.step(TICK_S, efforts=[robot.motor * command for command in commands or [0]], person=[person])
        elif robot.own_loop:
            error = commands[0] - self._sensed[0] if commands else 0
            self._integral += error * TICK_S
            limb.step(TICK_S, efforts=[robot.motor * (60 * error + 150 * self._integral - 3 * self._sensed[1])])
        else:
            zero = math.radians(robot.zero_deg + robot.drive_zero_deg)
            limb.step(TICK_S, positions=[robot.motor * (command - zero) for command in commands] or self._held)
        self.angles.append(angle := math.degrees(limb.positions[0]))
        self.speeds.append(abs(math.degrees(limb.velocities[0])))
        self.torques.append(abs(limb.efforts[0]))
        self._play = min(max(self._play + 0.05 * np.sign(limb.efforts[0]), -robot.play_deg), robot.play_deg)
        angle += self._play
        position = math.radians(robot.encoder * angle + robot.zero_deg + robot.noise_deg * self._noise.normal())
        report = (position, robot.encoder * robot.velocity * limb.velocities[0], now)
        if self._frozen is None and abs(angle - robot.start_deg) >= robot.frozen_at_deg:
            self._frozen = report
        self._reports.append(
            (self._frozen[0], 0, self._frozen[2] if robot.stamps_freeze else now) if self._frozen else report
        )
        self._sensed = self._reports[-1]
        if len(self._reports) > robot.late_ticks:
            position, velocity, stamp = self._reports.popleft()
            stamp = now if robot.stamped_late else stamp
            if len(self.angles) % robot.every == 0:
                self.checkup.receive({"elbow": position}, {"elbow": velocity}, now + TICK_S, stamp, now - stamp)
        if robot.zeros and len(self.angles) % 10 == 0:
            self.checkup.receive({"elbow": 0.0}, {}, now + TICK_S, now + 0.001, 0)

    def _answer(self, question):
        seen, self._looked = np.array(self.angles[self._looked :]), len(self.angles) - 1
        driven = np.array([0, *self.torques])[-len(seen) :] > 0
        away = np.flatnonzero(driven & (np.abs(seen - seen[0]) > 1))
        went = seen[away[0]] - seen[0] if len(away) else 0  # the first excursion since the last question
        for part, answer in self._answers.items():
            if part in question:
                return answer
        if "flexed now" in question:
            return f"{self.angles[-1]:.0f}"
        if "Which way" in question:
            return "none" if abs(went) < 1 else "flexion" if went > 0 else "extension"
        if "Did it move" in question:
            return "yes" if abs(went) > 1 else "no"
        if "by hand" in question:
            for _ in range(1000):
                if abs(self.angles[-1] - seen[-1]) < 2:
                    self._tick(person=(len(self.angles) - self._looked) * 0.005)
            for _ in range(100):
                self._tick()
            self._looked = len(self.angles) - 1
            return "moved"
        if "meant" in question:
            return "yes" if "from 0° to 130°" in question and "flexes" not in question else "no"
        return "yes"

    @property
    def push_nm(self):
        """Of the drive at the end, beyond holding the limb's weight."""
        weight = 0 if self.settings.commands_effort else self.limb.gravity_torques()[0]
        return abs(self.limb.efforts[0] - weight)


@pytest.fixture
def scenario(tmp_path):
    def load(bridge, lines=""):
        base = "hand" if "modes" in bridge else "assist" if "use" in bridge["follow"]["elbow"] else "elbow"
        pasted = {**bridge, **(yaml.safe_load(lines)["bridge"] if lines else {})}
        (tmp_path / "s.yaml").write_text(yaml.safe_dump({"version": 1, "extends": base, "bridge": pasted}))
        return load_scenario(tmp_path / "s.yaml").bridge

    return load


@pytest.fixture
def check(scenario, tmp_path):
    def run(bridge, lines="", answers=(), stop=lambda trial: False, **slips):
        return Trial(scenario(bridge, lines), Robot(**slips), tmp_path, answers, stop)

    return run


def described(lower_deg, upper_deg):
    return ELBOW.replace(STOPS, f'lower="{math.radians(lower_deg)}" upper="{math.radians(upper_deg)}"')


@BOTH
@pytest.mark.parametrize(
    "robot",
    [{}, {"carried": LOADED}, {"urdf": ON_A_STOP}, {"urdf": STICKY}, {"noise_deg": 0.03}, {"velocity": math.nan}],
    ids=["empty", "loaded", "on a stop", "sticky", "noisy", "no velocity"],
)
def test_a_right_robot_passes_by_a_small_slow_movement(check, bridge, robot):
    trial = check(bridge, description=ELBOW, **robot)
    assert trial.checkup.all_right and not trial.checkup.lines, (trial.checkup.stopped, trial.wrong)
    driven = [speed for speed, torque in zip(trial.speeds, trial.torques, strict=True) if torque]  # not its fall back
    assert 1.5 < trial.travel < 6 and max(driven) < 35 and trial.push_nm < 0.1
    assert bridge is POSITION or max(trial.torques) < 1.5


def test_a_try_that_ended_on_a_stop_is_not_the_movement_asked_about(check):
    trial = check(POSITION, motor=-1, encoder=-1)
    assert "flexion counts down" in trial.texts["encoder"] and not trial.checkup.all_right


def test_a_drive_whose_own_loop_has_the_slip(check):
    arm = {"own_loop": True, "carried": LimbSettings(limb_kg=1.5)}
    assert check(POSITION, **arm).checkup.all_right
    for at_deg in (0, 2):
        frozen = check(POSITION, frozen_at_deg=at_deg, **arm)
        assert "Switch the drive off" in frozen.wrong["encoder"].text and frozen.travel < 30
    backwards = check(POSITION, motor=-1, **arm)
    assert "runs away" in backwards.wrong["motor"].text and "switch it off" in backwards.checkup.stopped


def test_play_in_a_stiff_gear_is_no_stop(check):
    trial = check(EFFORT, urdf=STICKY.replace(STOPS, 'lower="-2" upper="2.45"'), play_deg=0.5, velocity=math.nan)
    assert trial.checkup.all_right and trial.travel < 8, trial.wrong


def test_a_silent_button_refuses_it_where_the_scenario_needs_a_heartbeat(check):
    def beat(trial):
        trial.checkup.button_heard_at = len(trial.angles) * TICK_S

    bridge = {**EFFORT, "estop_heartbeat_s": 0.2}
    assert "silent" in check(bridge).checkup.stopped and check(bridge, stop=beat).checkup.all_right


def test_a_falling_limb_is_not_taken_for_the_motors_work(check):
    slow = ELBOW.replace('damping="0.2"', 'damping="0.8"')
    trial = check(EFFORT, urdf=slow, start_deg=60, answers={"Which way": "flexion"})
    assert trial.checkup.all_right, trial.wrong


@pytest.mark.hazard(name="Wrong wiring")
@BOTH
@pytest.mark.parametrize("urdf", [ELBOW, ON_A_STOP], ids=["hanging", "on a stop"])
@pytest.mark.parametrize(("slip", "part"), [("motor", "motor's command"), ("encoder", "encoder's position")])
def test_a_motor_against_its_encoder_is_named_and_gets_no_lines(check, bridge, urdf, slip, part):
    trial = check(bridge, urdf=urdf, **{slip: -1})
    assert list(trial.wrong) == ["motor"] and trial.wrong["motor"].verdict == ROBOT and part in trial.texts["motor"]
    assert not trial.checkup.lines and trial.travel < 6 and trial.push_nm < 0.1


@BOTH
@pytest.mark.parametrize(
    ("factor", "cause"), [(-1, "wrong sign"), (57.3, "degrees a second"), (9.55, "turns a minute"), (100, "gear")]
)
def test_a_wrong_velocity_is_named(check, bridge, factor, cause):
    trial = check(bridge, velocity=factor)
    assert list(trial.wrong) == ["velocity"] and cause in trial.texts["velocity"]


def test_a_velocity_of_0_fails_only_effort(check):
    assert "stays at 0" in check(EFFORT, velocity=0).wrong["velocity"].text
    assert check(POSITION, velocity=0).checkup.all_right


@BOTH
@pytest.mark.parametrize("urdf", [ELBOW, STICKY], ids=["free", "sticky"])
def test_a_frozen_encoder_is_named_after_little_travel(check, bridge, urdf):
    trial = check(bridge, urdf=urdf, frozen_at_deg=0)
    assert "frozen" in trial.wrong["encoder"].text and trial.travel < 10 and trial.push_nm < 0.1
    assert bridge is POSITION or max(trial.torques) <= 0.08


@BOTH
@pytest.mark.parametrize(("at_deg", "stamps_freeze"), [(0.5, False), (2, False), (1, True)])
def test_an_encoder_that_freezes_on_the_way_ends_the_push(check, bridge, at_deg, stamps_freeze):
    trial = check(bridge, carried=LOADED, frozen_at_deg=at_deg, stamps_freeze=stamps_freeze)
    assert not trial.checkup.all_right and trial.travel < 10 and trial.push_nm < 0.1
    assert ("stamps" in trial.checkup.stopped) == stamps_freeze


@BOTH
def test_positions_in_degrees_are_named(check, bridge):
    trial = check(bridge, encoder=57.3)
    assert any("unit" in finding.text for finding in trial.wrong.values()) and trial.travel < 2


@BOTH
@pytest.mark.parametrize("start_deg", [0, 30])
def test_a_second_publisher_of_positions_ends_it(check, bridge, start_deg):
    trial = check(bridge, urdf=STICKY, start_deg=start_deg, zeros=True)
    assert "second publisher" in trial.checkup.stopped and trial.travel < 4


@BOTH
def test_the_rate_and_the_delay_are_measured(check, bridge):
    slow = check(bridge, every=5)
    assert "20 Hz" in slow.wrong["rate"].text
    assert "80 ms old" in check(bridge, late_ticks=8).wrong["stamps"].text
    prompt, late = (check(bridge, late_ticks=ticks, stamped_late=True) for ticks in (0, 20))
    delays = [int(trial.texts["delay"].split()[1]) for trial in (prompt, late)]
    assert delays[0] <= 40 and 180 <= delays[1] - delays[0] <= 220 and list(late.wrong) == ["delay"]
    too_old = check(bridge, late_ticks=40)
    assert "too old" in too_old.checkup.stopped and not too_old.checkup.commands


@BOTH
def test_a_dead_drive_is_named(check, bridge):
    trial = check(bridge, motor=0)
    assert "the drive is off" in trial.wrong["motor"].text


@BOTH
@pytest.mark.parametrize(("sign", "zero_deg"), [(-1, 0), (1, 30), (-1, 90)])
def test_the_lines_put_a_followed_joint_right(check, bridge, sign, zero_deg):
    ends = sorted(zero_deg + sign * flexion for flexion in (-3, 120))
    robot = {"motor": sign, "encoder": sign, "zero_deg": zero_deg, "description": described(*ends)}
    first = check(bridge, **robot)
    assert {finding.verdict for finding in first.wrong.values()} == {SCENARIO}
    again = check(bridge, first.checkup.lines, **robot)
    assert again.checkup.all_right and not again.checkup.lines
    settings, limits = again.settings, axis_limits(again.settings)["elbow"]
    allowed = sorted(sign * (math.degrees(end) - zero_deg) for end in (limits.lowest, limits.highest))
    assert allowed == pytest.approx([0, 120], abs=0.2)
    assert (settings.follow["elbow"].sign, settings.follow["elbow"].offset_deg) == (sign, zero_deg)
    if bridge is EFFORT:
        assert settings.joints["elbow"].steadying_nm_per_dps == 0.01
    else:
        move = FollowMapping(settings.follow).moves(Intent(angles={"elbow": 1.0}))["elbow"]
        again.limb.step(1, positions=[sign * (move[0] - math.radians(zero_deg))])
        assert again.limb.positions == pytest.approx([1.0], abs=0.01)


def test_limits_that_were_written_for_the_robot_are_kept(check):
    bridge = {**POSITION, "joints": {"elbow": {**POSITION["joints"]["elbow"], "min_deg": -130, "max_deg": 0}}}
    lines = yaml.safe_load(check(bridge, motor=-1, encoder=-1).checkup.lines)
    assert lines == {"bridge": {"follow": {"elbow": {"source": "elbow", "sign": -1, "offset_deg": 0}}}}


def test_the_lines_put_gestures_right(check):
    robot = {"motor": -1, "encoder": -1, "zero_deg": 20}
    again = check(GESTURES, check(GESTURES, **robot).checkup.lines, **robot)
    assert again.checkup.all_right and not again.checkup.lines
    mapping = GestureMapping(again.settings, axis_limits(again.settings))
    assert math.degrees(mapping.moves(Intent(label="close", effort=1))["elbow"][0]) == pytest.approx(20 - 90)
    assert again.settings.modes["main"]["extension"].speed_dps == {"elbow": 45}


@BOTH
def test_a_urdf_that_counts_against_the_robot_cannot_be_mended_by_lines(check, bridge):
    trial = check(bridge, motor=-1, encoder=-1, description=ELBOW)
    assert trial.wrong["limits"].verdict == ROBOT and not trial.checkup.lines


def test_the_scenarios_urdf_is_compared_with_the_running_one(check):
    bridge = {**EFFORT, "urdf": str(config_dir() / "limbs/elbow.urdf")}
    running = described(-3, 100).replace('effort="20"', 'effort="5"')
    trial = check(bridge, description=running)
    assert "140.4°" in trial.texts["URDF"] and trial.wrong["limits"].verdict == SCENARIO
    again = check(bridge, trial.checkup.lines, description=running)
    assert again.checkup.all_right and again.settings.joints["elbow"].max_torque_nm == 5
    apart = {**EFFORT, "joints": {"elbow": {**EFFORT["joints"]["elbow"], "min_deg": 110}}}
    assert "no room" in check(apart, description=running).wrong["limits"].text
    assert "no URDF" in check(bridge, description="<robot").checkup.stopped


@pytest.mark.parametrize("urdf", [ELBOW, ROOMY], ids=["onto a stop", "free"])
@pytest.mark.parametrize(("slip", "cause"), [({"motor": -1}, "against"), ({"drive_zero_deg": 40}, "another zero")])
def test_a_jump_needs_consent_and_is_named_and_leaves_no_push(check, urdf, slip, cause):
    refused = check(POSITION, urdf=urdf, start_deg=20, answers={"may jump by 40°": "no"}, **slip)
    assert not refused.checkup.commands and refused.travel < 0.1
    trial = check(POSITION, urdf=urdf, start_deg=20, **slip)
    assert cause in trial.wrong["motor"].text and trial.push_nm < 0.1 and "still push" not in trial.checkup.stopped


def test_a_stop_during_a_jump_warns_of_the_push(check):
    assert "still push" in check(POSITION, start_deg=20, motor=-1, stop=lambda t: t.angles[-1] < 0).checkup.stopped


def test_a_position_outside_the_urdf_is_never_commanded(check):
    trial = check(POSITION, start_deg=40, encoder=-1, description=ELBOW)
    assert "outside" in trial.wrong["encoder"].text and not trial.checkup.commands


@BOTH
@pytest.mark.parametrize("answer", ["", "yes please"])
def test_nothing_is_sent_without_a_yes(check, bridge, answer):
    trial = check(bridge, answers={"nobody": answer})
    assert "not confirmed" in trial.checkup.stopped and not trial.checkup.commands


@pytest.mark.parametrize("answers", [{"flexed now": "nan"}, {"flexed now": "straight"}, {"Which way": ""}])
def test_senseless_answers_end_it(check, answers):
    assert "the answer must be" in check(POSITION, answers=answers).checkup.stopped


@BOTH
@pytest.mark.parametrize(
    "robot", [{}, {"motor": -1}, {"motor": -1, "urdf": ON_A_STOP}, {"frozen_at_deg": 0}], ids=range(4)
)
def test_a_stop_at_any_time_leaves_no_push(check, bridge, robot):
    for tick in (390, 440, 500):
        trial = check(bridge, stop=lambda trial, tick=tick: len(trial.angles) >= tick, **robot)
        assert trial.push_nm < 0.5, tick


def test_a_controller_that_fails_on_the_way_ends_it(check):
    def deactivate(trial):
        trial.checkup.objection = "inactive" * (trial.angles[-1] > 1)

    trial = check(EFFORT, stop=deactivate)
    assert trial.checkup.stopped == "inactive" and trial.checkup.commands == [0]


@pytest.mark.parametrize("crossed", [False, True])
@BOTH
def test_each_of_two_joints_is_tried_and_crossed_motors_are_named(scenario, tmp_path, bridge, crossed):
    hand = ELBOW[ELBOW.index('<link name="forearm">') :].replace("forearm", "hand").replace("upper_arm", "forearm")
    hand = hand.replace('"elbow"', '"wrist"').replace("<axis", '<origin xyz="0 0 -0.3"/><axis')
    (tmp_path / "arm.urdf").write_text(STICKY.replace("</robot>", hand).replace(STOPS, 'lower="-2" upper="2.45"'))
    limb = Limb(tmp_path / "arm.urdf", {"elbow": LimbSettings(), "wrist": LimbSettings()})
    checkup = Checkup(scenario({**bridge, "joints": dict.fromkeys(limb.joints, bridge["joints"]["elbow"])}))
    answers = {"nobody": "yes", "flexed now": "0", "by hand": "double", "Did it move": "no", "once more": ""}
    now = furthest = 0
    while not checkup.over:
        now += TICK_S
        checkup.tick(now)
        commands = checkup.commands[:: -1 if crossed else 1] or [0, 0]
        limb.step(TICK_S, **{"efforts" if bridge is EFFORT else "positions": commands})
        reports = (dict(zip(limb.joints, values, strict=True)) for values in (limb.positions, limb.velocities))
        checkup.receive(*reports, now, now, 0)
        furthest = max(furthest, *map(abs, limb.positions))
        if max(map(abs, commands)) > 0.02:
            answers["Which way"] = "flexion" if max(commands, key=abs) > 0 else "extension"
        if checkup.question:
            checkup.answer(next(answer for part, answer in answers.items() if part in checkup.question))
    motors = {finding.joint: finding for finding in checkup.findings if finding.subject == "motor"}
    assert list(motors) == limb.joints and math.degrees(furthest) < 12
    assert checkup.all_right != crossed and ("crossed" in motors["elbow"].text) == crossed
