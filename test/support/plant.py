"""The bridge's core on a made-up clock, with a limb that has weight and hard stops, and can be wired wrong."""

import math
import random
from collections import deque
from dataclasses import dataclass

from exo_bridge.bridge import Bridge
from exo_bridge.intent import Intent
from support.rig import settings

ELBOW = {"min_deg": 0, "max_deg": 130, "max_speed_dps": 150}
TORQUE = {
    "joints": {"elbow": {**ELBOW, "max_torque_nm": 8, "max_torque_rate_nmps": 80}},
    "follow": {"elbow": {"source": "elbow", "use": "torque"}},
}
POSITION = {"joints": {"elbow": {**ELBOW, "max_acceleration_dps2": 3000}}, "follow": {"elbow": {"source": "elbow"}}}
BARE, LOADED = (0.07, 2.8), (0.19, 6.2)  # a forearm in its brace, and with 1 kg: kg·m², and N·m when level
STOPS = (-0.05, 2.45)
STEP_S = 0.002


@dataclass
class Slips:
    motor: float = 1.0  # what the drive makes of a torque
    velocity: float | None = 1.0  # the same for the reported velocity; None reports none
    offset_deg: float = 0.0
    frozen: str = ""  # "values", or "stamps" too
    zeros: bool = False  # a second publisher, ten times a second
    blocked: bool = False
    delay_s: float = 0.01  # of the commands
    report_s: float = 0.01
    noise_dps: float = 0.0
    count_deg: float = 0.0
    filter_s: float = 0.0  # of the reported velocity


class Plant:
    """`person(time)` is their own torque. Positions go to a stiff servo with a torque limit."""

    def __init__(self, start_deg=0, limb=BARE, bridge=TORQUE, seed=0, **slips):
        self.bridge, self.slips, (self.inertia, self.weight) = Bridge(settings(**bridge)), Slips(**slips), limb
        self.position, self.speed, self.now, self.steps = math.radians(start_deg), 0.0, 0.0, 0
        self.person, self.intent = lambda time: 0.0, 0.0
        self.command, self.under_way, self.sent, self.speeds = None, deque(), [], []
        self.random, self.filtered, self.report = random.Random(seed), 0.0, None

    def armed(self):
        """Held still until then."""
        blocked, self.slips.blocked = self.slips.blocked, True
        self.run(0.1)
        reply = self.bridge.arm(self.now)
        assert reply.success, reply.message
        self.slips.blocked = blocked
        return self

    def run(self, seconds):
        """Returns the highest speed, in °/s."""
        start = len(self.speeds)
        for _ in range(round(seconds / STEP_S)):
            self.steps, self.now = self.steps + 1, self.now + STEP_S
            self.move()
            if self.steps % round(self.slips.report_s / STEP_S) == 0:
                self.measure()
            if self.steps % 5 == 1:
                self.tick()
        return max(map(abs, self.speeds[start:]))

    def lift(self, to_deg, seconds):
        """By a hand so firm that no torque shows. It then holds the limb."""
        steps = round(seconds / STEP_S)
        step, filter_s = (math.radians(to_deg) - self.position) / steps, self.slips.filter_s
        self.slips.blocked, self.slips.filter_s, self.filtered = True, math.inf, step / STEP_S
        for _ in range(steps):
            self.position += step
            self.run(STEP_S)
        self.slips.filter_s = filter_s
        self.run(0.3)

    def tick(self):
        effort = self.bridge.settings.commands_effort
        values = {"torques": {"elbow": self.intent}} if effort else {"angles": {"elbow": math.radians(self.intent)}}
        self.bridge.receive_intent(Intent(sample_index=self.steps, period_s=0.01, **values), self.now)
        if self.slips.zeros and self.steps % 50 == 1:
            self.bridge.receive_feedback({"elbow": 0.0}, self.now)
        if command := self.bridge.tick(self.now):
            self.sent.append(command.efforts[0] if effort else math.degrees(command.positions[0]))
            self.under_way.append((self.now + self.slips.delay_s, self.sent[-1]))

    def drive(self):
        while self.under_way and self.under_way[0][0] <= self.now:
            self.command = self.under_way.popleft()[1]
        if self.command is None or self.bridge.settings.commands_effort:
            return self.slips.motor * (self.command or 0.0)
        error = math.radians(self.command - self.slips.offset_deg) - self.position
        pull = self.inertia * 80 * (80 * error - 2 * self.speed) + self.weight * math.sin(self.position)
        return min(max(pull, -20), 20)

    def move(self):
        torque = self.drive() + self.person(self.now) - self.weight * math.sin(self.position) - 0.2 * self.speed
        self.speed = 0.0 if self.slips.blocked else self.speed + torque / self.inertia * STEP_S
        free = self.position + self.speed * STEP_S
        self.position = min(max(free, STOPS[0]), STOPS[1])
        self.speeds.append(math.degrees(self.speed))
        self.speed *= self.position == free
        self.filtered += (self.speed - self.filtered) * STEP_S / (self.slips.filter_s + STEP_S)

    def measure(self):
        slips, degrees = self.slips, math.degrees(self.position) + self.slips.offset_deg
        position = math.radians(round(degrees / slips.count_deg) * slips.count_deg if slips.count_deg else degrees)
        velocity = self.filtered + math.radians(self.random.gauss(0, slips.noise_dps))
        speeds = None if slips.velocity is None else {"elbow": slips.velocity * velocity}
        if not (slips.frozen and self.report):
            self.report = ({"elbow": position}, speeds, self.now)
        positions, speeds, stamp = self.report
        stamp = stamp if slips.frozen == "stamps" else self.now
        self.bridge.receive_feedback(positions, self.now, False, speeds, stamp, self.now - stamp)
