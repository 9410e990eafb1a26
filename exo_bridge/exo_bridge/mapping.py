"""From intent to what each joint should do."""

from __future__ import annotations

import math

from exo_bridge._safety.pace import Pace
from exo_bridge.axis import Move
from exo_bridge.intent import Intent
from exo_bridge.limits import FORWARD, TURN, Limits
from exo_bridge.settings import ActionSettings, BridgeSettings, FollowSettings

_HOLD = ActionSettings()
_MAX_MADE_UP_S = 0.02  # of an intent's age; more would be guessing


class FollowMapping:
    """Joints follow decoded angles or speeds."""

    mode = ""

    def __init__(self, follow: dict[str, FollowSettings]) -> None:
        self._follow = follow
        self.interrupt()

    def misfit(self, intent: Intent) -> str:
        """Why this intent cannot drive the joints; empty when it can."""
        for rule in self._follow.values():
            if rule.source not in intent.torques if rule.use == "torque" else self._move(rule, intent) is None:
                return f"the intent has no {'angle or speed' if rule.use == 'auto' else rule.use} of {rule.source}"
        return ""

    def interrupt(self) -> None:
        """The stream of trusted intent broke off."""
        self._paces = {joint: Pace() for joint in self._follow}

    def moves(self, intent: Intent) -> dict[str, Move | None]:
        return {joint: self._paced(joint, rule, intent) for joint, rule in self._follow.items()}

    def _targets(self, intent: Intent) -> dict[str, float]:
        """The positions that this intent asks for."""
        moves = {joint: self._move(rule, intent) for joint, rule in self._follow.items()}
        return {joint: move.target for joint, move in moves.items() if move and math.isfinite(move.target)}

    def _paced(self, joint: str, rule: FollowSettings, intent: Intent) -> Move | None:
        move = self._move(rule, intent)
        if not (move and move.within_s and rule.feed_forward):
            return move
        speed = intent.speeds.get(rule.source) if rule.use == "auto" else None
        velocity = self._paces[joint].update(intent.angles[rule.source], speed, intent)
        age_s = min(max(intent.age_s, 0.0), _MAX_MADE_UP_S)
        return move._replace(velocity=rule.sign * rule.gain * velocity, age_s=age_s)

    @staticmethod
    def _move(rule: FollowSettings, intent: Intent) -> Move | None:
        factor = rule.sign * rule.gain
        if rule.use != "speed" and rule.source in intent.angles:
            return Move(math.radians(rule.offset_deg) + factor * intent.angles[rule.source], within_s=intent.period_s)
        if rule.use != "angle" and rule.source in intent.speeds:
            return Move.at_speed(factor * intent.speeds[rule.source])
        return None


class GestureMapping:
    """Gestures move joints to poses or at speeds. Neutral, rejections and gestures with no action hold."""

    def __init__(self, settings: BridgeSettings, limits: dict[str, Limits]) -> None:
        self._settings = settings
        self._limits = limits
        self.mode = next(iter(settings.modes))
        self._switching_s = 0.0
        self._spent = ""  # the gesture that switched mode: it does nothing more until it is let go

    def misfit(self, intent: Intent) -> str:
        of_joints = intent.angles or intent.speeds or intent.torques
        return "the intent comes from a joint model, not a gesture model" if of_joints else ""

    def interrupt(self) -> None:
        self._switching_s = 0.0

    def moves(self, intent: Intent) -> dict[str, Move | None]:
        action = self._action(intent)
        share = min(max(intent.effort, 0.0), 1.0) if action.proportional else 1.0
        moves: dict[str, Move | None] = dict.fromkeys(self._limits)
        for joint, position in action.pose_deg.items():
            moves[joint] = Move(math.radians(position), share * self._limits[joint].speed)
        for joint, speed in action.speed_dps.items():
            moves[joint] = Move.at_speed(share * math.radians(speed))
        if self._settings.output == "twist":
            moves[FORWARD] = Move.at_speed(share * action.forward_mps)
            moves[TURN] = Move.at_speed(share * math.radians(action.turn_dps))
        return moves

    def _targets(self, intent: Intent) -> dict[str, float]:
        action = self._settings.modes[self.mode].get(intent.label, _HOLD)
        return {joint: math.radians(position) for joint, position in action.pose_deg.items()}

    def _action(self, intent: Intent) -> ActionSettings:
        if intent.label and intent.label != self._spent:  # a rejection is no sign of letting go
            self._spent = ""
        action = _HOLD if self._spent else self._settings.modes[self.mode].get(intent.label, _HOLD)
        self._switching_s = self._switching_s + intent.period_s if action.next_mode else 0.0
        if action.next_mode and self._switching_s >= self._settings.switch_s:
            names = list(self._settings.modes)
            self.mode, self._spent = names[(names.index(self.mode) + 1) % len(names)], intent.label
        return action
