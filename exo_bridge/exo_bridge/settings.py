"""The bridge's settings: the `bridge` section of a scenario, and the node's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from emg_acquisition.errors import EmgError, unknown_name
from emg_acquisition.recording import NEUTRAL
from emg_acquisition.settings import REQUIRED, setting


@dataclass(frozen=True)
class JointSettings:
    min_deg: float = setting(REQUIRED, "Lowest position")
    max_deg: float = setting(REQUIRED, "Highest position")
    max_speed_dps: float = setting(REQUIRED, "Highest speed", low=0.01)
    max_acceleration_dps2: float = setting(REQUIRED, "Highest acceleration", low=0.01)

    def __post_init__(self) -> None:
        if self.min_deg >= self.max_deg:
            raise EmgError(f"min_deg {self.min_deg:g} must be below max_deg {self.max_deg:g}")


@dataclass(frozen=True)
class FollowSettings:
    """A robot joint follows a decoded one: position = offset + sign × gain × angle."""

    source: str = setting(REQUIRED, "The decoded joint")
    use: str = setting(
        "auto", "Its angle or its speed; auto takes the angle if decoded", choices=("auto", "angle", "speed")
    )
    sign: int = setting(1, "-1 where the robot's joint turns negative in flexion")
    gain: float = setting(1.0, "Scales the angle or the speed", low=0)
    offset_deg: float = setting(0.0, "The robot's position at a decoded angle of 0")

    def __post_init__(self) -> None:
        if self.sign not in (1, -1):
            raise EmgError(f"sign must be 1 or -1, got {self.sign}")


@dataclass(frozen=True)
class ActionSettings:
    """What a gesture does while it is held. Joints that it does not name stay still."""

    pose_deg: dict[str, float] = setting(dict, "Move these joints towards these positions")
    speed_dps: dict[str, float] = setting(dict, "Turn these joints at these speeds")
    proportional: bool = setting(True, "Scale the speed by the effort")

    def __post_init__(self) -> None:
        if both := self.pose_deg.keys() & self.speed_dps.keys():
            raise EmgError(f"{', '.join(both)} has both a pose and a speed")


@dataclass(frozen=True)
class BridgeSettings:
    joints: dict[str, JointSettings] = setting(REQUIRED, "Limits of each joint, in the controller's order")
    follow: dict[str, FollowSettings] = setting(dict, "For joint models: what each joint follows")
    modes: dict[str, dict[str, ActionSettings]] = setting(dict, "For gesture models: each gesture's action, by mode")
    controller: str = setting("forward_position_controller", "The controller's name")
    rate_hz: float = setting(100.0, "Commands a second", low=20, high=1000)
    late_s: float = setting(0.06, "Hold when a decision is this much overdue", low=0.005, high=1)
    max_age_s: float = setting(0.15, "Hold when a decision's newest sample is older", low=0.01, high=2)
    feedback_timeout_s: float = setting(
        0.08, "Hold when a joint's position is not reported for this long", low=0.01, high=2
    )
    recover_s: float = setting(0.2, "Resume once there has been no fault for this long", low=0.02, high=10)
    ramp_s: float = setting(0.5, "Time for the speed limit to come back after arming or a hold", low=0.05, high=30)
    rearm_after_s: float = setting(1.5, "A hold longer than this disarms", low=0.05, high=30)

    def __post_init__(self) -> None:
        if not self.joints:
            raise EmgError("at least one joint is needed")
        if bool(self.follow) == bool(self.modes):
            raise EmgError("give either 'follow', for a joint model, or 'modes', for a gesture model")
        if any(NEUTRAL in actions or "" in actions for actions in self.modes.values()):
            raise EmgError(f"{NEUTRAL} and rejections always hold, and can have no action")
        actions = [action for mode in self.modes.values() for action in mode.values()]
        for name in [*self.follow, *(joint for action in actions for joint in (*action.pose_deg, *action.speed_dps))]:
            if name not in self.joints:
                raise unknown_name("joint", name, self.joints)
