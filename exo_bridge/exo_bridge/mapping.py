"""From intent to what each joint should do."""

from __future__ import annotations

import math

from exo_bridge.axis import Move
from exo_bridge.intent import Intent
from exo_bridge.settings import ActionSettings, BridgeSettings, FollowSettings


class FollowMapping:
    """Joints follow decoded angles or speeds."""

    def __init__(self, follow: dict[str, FollowSettings]) -> None:
        self._follow = follow

    def misfit(self, intent: Intent) -> str:
        """Why this intent cannot drive the joints; empty when it can."""
        for rule in self._follow.values():
            if self._move(rule, intent) is None:
                return f"the intent has no {'angle or speed' if rule.use == 'auto' else rule.use} of {rule.source}"
        return ""

    def moves(self, intent: Intent) -> dict[str, Move | None]:
        return {joint: self._move(rule, intent) for joint, rule in self._follow.items()}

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

    def __init__(self, settings: BridgeSettings) -> None:
        self._settings = settings
        self.mode = next(iter(settings.modes))

    def misfit(self, intent: Intent) -> str:
        return "the intent comes from a joint model, not a gesture model" if intent.angles or intent.speeds else ""

    def moves(self, intent: Intent) -> dict[str, Move | None]:
        action = self._settings.modes[self.mode].get(intent.label, ActionSettings())
        share = min(max(intent.effort, 0.0), 1.0) if action.proportional else 1.0
        moves: dict[str, Move | None] = dict.fromkeys(self._settings.joints)
        for joint, position in action.pose_deg.items():
            moves[joint] = Move(
                math.radians(position), share * math.radians(self._settings.joints[joint].max_speed_dps)
            )
        for joint, speed in action.speed_dps.items():
            moves[joint] = Move.at_speed(share * math.radians(speed))
        return moves
