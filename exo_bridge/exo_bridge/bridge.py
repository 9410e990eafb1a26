"""The safety state machine. Plain Python: time is passed in, from a steady clock."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from exo_bridge.axis import Axis, Limits
from exo_bridge.feedback import Feedback
from exo_bridge.intent import Intent, IntentWatch
from exo_bridge.mapping import FollowMapping, GestureMapping
from exo_bridge.settings import BridgeSettings

DISARMED, ARMED, HOLDING, ESTOPPED = "disarmed", "armed", "holding", "estopped"
_ARMING_TOLERANCE = math.radians(1)


class Reply(NamedTuple):
    success: bool
    message: str


class Bridge:
    def __init__(self, settings: BridgeSettings) -> None:
        self.settings = settings
        self.state, self.reason = DISARMED, "not armed yet"
        self.axes = {name: Axis(Limits.from_settings(joint)) for name, joint in settings.joints.items()}
        self._mapping = FollowMapping(settings.follow) if settings.follow else GestureMapping(settings)
        self._watch = IntentWatch(settings)
        self._feedback = Feedback(settings.joints, settings.feedback_timeout_s)
        self._ticked = self._moving_since = self._held_since = self._faulted = -math.inf

    def receive_intent(self, intent: Intent, now: float) -> None:
        defect = self._watch.receive(intent, now) or self._mapping.misfit(intent)
        if defect:
            self._hold(defect, now)
        elif self.state == ARMED:
            for joint, move in self._mapping.moves(intent).items():
                self.axes[joint].aim(move)

    def receive_feedback(self, positions: Mapping[str, float], now: float) -> None:
        self._feedback.receive(positions, now)

    def arm(self, now: float) -> Reply:
        if self.state == ESTOPPED:
            return Reply(False, "e-stopped: call reset first")
        if self.state != DISARMED:
            return Reply(self.state == ARMED, f"already {self.state}")
        if fault := self._fault(now):
            return Reply(False, fault)
        for joint, axis in self.axes.items():
            position = self._feedback.positions[joint]
            if abs(position - axis.limits.clip(position)) > _ARMING_TOLERANCE:
                return Reply(False, f"{joint} is at {math.degrees(position):.1f}°, outside its limits")
        for joint, axis in self.axes.items():
            axis.rest_at(self._feedback.positions[joint])
        self._ticked = self._moving_since = now
        self.state, self.reason = ARMED, "armed on request"
        return Reply(True, ARMED)

    def disarm(self) -> Reply:
        if self.state != ESTOPPED:
            self.state, self.reason = DISARMED, "disarmed on request"
        return Reply(True, self.state)

    def estop(self) -> Reply:
        self.state, self.reason = ESTOPPED, "e-stop"
        return Reply(True, ESTOPPED)

    def reset(self) -> Reply:
        if self.state == ESTOPPED:
            self.state, self.reason = DISARMED, "reset after an e-stop"
        return Reply(True, self.state)

    def tick(self, now: float) -> list[float] | None:
        """The positions to command now, or None when nothing may be sent."""
        if self.state not in (ARMED, HOLDING):
            return None
        elapsed, self._ticked = now - self._ticked, now
        if fault := self._fault(now):
            self._hold(fault, now)
        if self.state == HOLDING and now - self._held_since > self.settings.rearm_after_s:
            if not any(axis.velocity for axis in self.axes.values()):
                self.state, self.reason = DISARMED, f"held for too long: {self.reason}"
                return None
        elif self.state == HOLDING and now - self._faulted >= self.settings.recover_s:
            self.state, self.reason, self._moving_since = ARMED, f"resumed after: {self.reason}", now
        if elapsed > 0:
            share = min(max((now - self._moving_since) / self.settings.ramp_s, 0.0), 1.0)
            for axis in self.axes.values():
                axis.step(min(elapsed, 1 / self.settings.rate_hz), share)
        return [axis.position for axis in self.axes.values()]

    def _fault(self, now: float) -> str:
        fault = self._watch.fault(now) or self._feedback.fault(now)
        return fault or self._mapping.misfit(self._watch.latest or Intent())

    def _hold(self, reason: str, now: float) -> None:
        self._faulted = now
        if self.state == ARMED:
            self.state, self.reason, self._held_since = HOLDING, reason, now
            for axis in self.axes.values():
                axis.aim(None)
