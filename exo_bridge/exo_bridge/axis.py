"""One joint's command, which stays within its position, speed and acceleration limits whatever it is asked."""

from __future__ import annotations

import math
from typing import NamedTuple

from exo_bridge.limits import Limits


class Move(NamedTuple):
    """Go towards `target`, no faster than `speed`, and so as not to arrive sooner than `within_s`."""

    target: float  # rad; ±inf runs to the end stop
    speed: float = math.inf
    within_s: float = 0.0

    @classmethod
    def at_speed(cls, velocity: float) -> Move:
        return cls(math.copysign(math.inf, velocity), abs(velocity))


class Axis:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.rest_at(0.0)

    def rest_at(self, position: float) -> None:
        self.position = self._target = self.limits.clip(position)
        self.velocity = self._cruise = 0.0

    def aim(self, move: Move | None) -> None:
        """Take a new goal. None brakes to a stop."""
        if move is None or math.isnan(move.target) or not move.speed > 0:
            self._cruise = 0.0
            return
        self._target = self.limits.clip(move.target)
        self._cruise = move.speed
        if move.within_s > 0:  # spread the way over the time to the next decision, rather than dash and wait
            self._cruise = min(move.speed, abs(self._target - self.position) / move.within_s)

    def step(self, dt: float, speed_share: float = 1.0) -> None:
        """Advance by `dt` > 0, at no more than this share of the speed limit."""
        limits = self.limits
        distance = self._target - self.position
        change = limits.acceleration * dt
        # The highest speed v with v·dt + v²/2a ≤ distance. The target is within the limits and braking
        # is never harder than a, so the joint can always stop before its end stop.
        stoppable = math.sqrt(change * change + 2 * limits.acceleration * abs(distance)) - change
        wanted = math.copysign(min(stoppable, self._cruise, limits.speed * speed_share), distance)
        self.velocity = min(max(wanted, self.velocity - change), self.velocity + change)
        self.position = limits.clip(self.position + self.velocity * dt)
