"""Takes position commands back to the measured joints: a controller pushes towards its last command for ever."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from exo_bridge.axis import Axis
from exo_bridge.feedback import Feedback

_NO_PUSH = math.radians(0.25)
_ARRIVING_S = 0.06  # in a hold, a joint that merely lags gets this long to reach its command
_WAITING_S = 1.0  # for positions that can be trusted; later, a command would come as a surprise


class Release:
    """Never goes past where a joint was when it began, or a joint that carries weight would be let fall."""

    def __init__(self, axes: Mapping[str, Axis], feedback: Feedback) -> None:
        self._axes, self._feedback = axes, feedback
        self.restart()
        self.give_up()

    def restart(self) -> None:
        """While armed: a push may build up."""
        self.due, self.at_once = bool(self._axes), False
        self._furthest: dict[str, float] | None = None  # for each joint that is not yet met
        self._stood_s = self._waited_s = 0.0

    def give_up(self) -> None:
        self.due = False

    def step(self, dt: float, elapsed: float, trusted: bool) -> bool:
        """Moves the commands at their speed limits, so that they meet a moving joint halfway. Says if any moved."""
        if not (self.due and trusted):
            self._waited_s += elapsed
            self.due &= self._waited_s < _WAITING_S
            return False
        measured = {name: axis.limits.clip(self._feedback.positions[name]) for name, axis in self._axes.items()}
        if self._furthest is None:
            self._furthest = {
                name: at for name, at in measured.items() if abs(at - self._axes[name].position) > _NO_PUSH
            }
        moved = bool(self._furthest)
        for name, furthest in list(self._furthest.items()):
            axis = self._axes[name]
            goal = sorted((axis.position, measured[name], furthest))[1]
            way = math.inf if self.at_once else axis.limits.speed * dt
            axis.rest_at(min(max(goal, axis.position - way), axis.position + way))
            if axis.position == goal:
                del self._furthest[name]
        self.due = bool(self._furthest)
        return moved

    def step_in_a_hold(self, dt: float, trusted: bool, reach: Callable[[str], tuple[float, float]]) -> bool:
        """The same once the commands stand, and within each joint's `reach`."""
        self._stood_s += dt
        if self._stood_s < _ARRIVING_S or not self.step(dt, 0.0, trusted):
            return False
        for name, axis in self._axes.items():
            axis.rest_at(sorted((axis.position, *reach(name)))[1])
        return True
