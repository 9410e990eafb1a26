"""Each joint's limits, from the settings and from a URDF."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from emg_core.errors import EmgError, unknown_name
from emg_core.ros.topics import MAX_SERVOS
from exo_bridge.settings import BridgeSettings, JointSettings

FORWARD, TURN = "forward", "turn"  # a wheelchair's two axes
_MAX_URDF_BYTES = 50 << 20


@dataclass(frozen=True)
class Limits:
    lowest: float  # rad
    highest: float  # rad
    speed: float  # rad/s
    acceleration: float  # rad/s²
    torque: float = math.inf  # N·m

    def clip(self, position: float) -> float:
        return min(max(position, self.lowest), self.highest)


def axis_limits(settings: BridgeSettings) -> dict[str, Limits]:
    if settings.output == "twist":
        drive = settings.drive
        turning = map(math.radians, (drive.max_turn_dps, drive.max_turn_acceleration_dps2))
        return {
            FORWARD: Limits(-math.inf, math.inf, drive.max_speed_mps, drive.max_acceleration_mps2),
            TURN: Limits(-math.inf, math.inf, *turning),
        }
    described = _urdf_joints(Path(settings.urdf)) if settings.urdf else None
    limits = {}
    for name, joint in settings.joints.items():
        if described is not None and name not in described:
            raise unknown_name(f"joint of {settings.urdf}:", name, described)
        limits[name] = _tightest(name, joint, described[name] if described else None)
        if settings.commands_effort:
            torque = min(joint.max_torque_nm or 0.0, _urdf_effort(name, described[name]) if described else math.inf)
            if not torque > 0:
                raise EmgError(f"the URDF allows {name} no torque: its effort limit is {torque:g}")
            limits[name] = replace(limits[name], torque=torque)
    if settings.output == "serial":
        _check_servos(settings, limits)
    return limits


def _described_limits(settings: BridgeSettings, description: str) -> dict[str, Limits]:
    """The settings' limits, tightened by a running robot's URDF. What that leaves out, or at 0, tightens nothing."""
    limits = axis_limits(settings)
    for name, joint in _described_joints(settings, description).items():
        own = limits[name]
        try:
            bounds, torque = _urdf_bounds(name, joint), _urdf_effort(name, joint)
        except EmgError:
            continue
        low = max((value for key, value in bounds if key == "min_deg"), default=-math.inf)
        high = min((value for key, value in bounds if key == "max_deg"), default=math.inf)
        if low >= high:  # CAD exporters write zeros
            low, high = -math.inf, math.inf
        if max(low, own.lowest) >= min(high, own.highest):
            theirs, ours = (
                f"{math.degrees(a):.0f}° to {math.degrees(b):.0f}°" for a, b in ((low, high), (own.lowest, own.highest))
            )
            raise EmgError(f"the robot's description allows {name} {theirs}, and the scenario {ours}: run emg check")
        limits[name] = replace(
            own,
            lowest=max(low, own.lowest),
            highest=min(high, own.highest),
            speed=min([own.speed, *(value for key, value in bounds if key == "max_speed_dps" and value > 0)]),
            torque=min(own.torque, torque) if settings.commands_effort and torque > 0 else own.torque,
        )
    return limits


def _described_joints(settings: BridgeSettings, description: str) -> dict[str, ElementTree.Element]:
    """Those of the settings' joints that a URDF has. Text that is no URDF has none."""
    try:
        joints = ElementTree.fromstring(description).findall("joint") if len(description) <= _MAX_URDF_BYTES else []
    except (ElementTree.ParseError, ValueError):
        return {}
    return {name: joint for joint in joints if (name := joint.get("name", "")) in settings.joints}


def _urdf_joints(path: Path) -> dict[str, ElementTree.Element]:
    return {joint.get("name", ""): joint for joint in _read_urdf(path).findall("joint")}


def _read_urdf(path: Path) -> ElementTree.Element:
    try:
        if path.stat().st_size > _MAX_URDF_BYTES:
            raise EmgError(f"the URDF {path} is larger than {_MAX_URDF_BYTES >> 20} MiB")
        return ElementTree.parse(path).getroot()
    except (OSError, ElementTree.ParseError) as error:
        raise EmgError(f"cannot read the URDF {path}: {getattr(error, 'strerror', None) or error}") from error


def _tightest(name: str, joint: JointSettings, described: ElementTree.Element | None) -> Limits:
    given = {"min_deg": joint.min_deg, "max_deg": joint.max_deg, "max_speed_dps": joint.max_speed_dps}
    bounds = {key: [] if value is None else [math.radians(value)] for key, value in given.items()}
    if described is not None:
        for key, value in _urdf_bounds(name, described):
            bounds[key].append(value)
    for key, values in bounds.items():
        if not values:
            raise EmgError(f"the joint {name} needs {key}")
    acceleration = math.radians(joint.max_acceleration_dps2 or math.inf)
    limits = Limits(max(bounds["min_deg"]), min(bounds["max_deg"]), min(bounds["max_speed_dps"]), acceleration)
    if not (limits.lowest < limits.highest and limits.speed > 0):
        low, high, speed = map(math.degrees, (limits.lowest, limits.highest, limits.speed))
        raise EmgError(f"the limits of {name} leave it no room to move: {low:g}° to {high:g}°, at {speed:g}°/s")
    return limits


def _urdf_bounds(name: str, joint: ElementTree.Element) -> list[tuple[str, float]]:
    if joint.get("type") not in ("revolute", "continuous"):
        raise EmgError(
            f"the URDF's joint {name} is {joint.get('type')}; only revolute and continuous ones can be driven"
        )
    hard, soft = (getattr(joint.find(tag), "attrib", {}) for tag in ("limit", "safety_controller"))
    texts = [("max_speed_dps", hard.get("velocity"))]
    if joint.get("type") == "revolute":  # the URDF specification reads an absent limit as 0
        texts += [("min_deg", hard.get("lower", "0")), ("max_deg", hard.get("upper", "0"))]
        texts += [("min_deg", soft.get("soft_lower_limit")), ("max_deg", soft.get("soft_upper_limit"))]
    try:
        bounds = [(key, float(text)) for key, text in texts if text is not None]
        if not all(math.isfinite(value) for _, value in bounds):
            raise ValueError("not finite")
    except ValueError as error:
        raise EmgError(f"a limit of {name} in the URDF is not a number ({error}); expand a xacro file first") from error
    return bounds


def _urdf_effort(name: str, joint: ElementTree.Element) -> float:
    text = getattr(joint.find("limit"), "attrib", {}).get("effort", "inf")
    try:
        if math.isnan(torque := float(text)):
            raise ValueError(text)
    except ValueError as error:
        raise EmgError(f"the effort limit of {name} in the URDF is not a number: '{text:.40}'") from error
    return torque


def _check_servos(settings: BridgeSettings, limits: dict[str, Limits]) -> None:
    if len(limits) > MAX_SERVOS:
        raise EmgError(f"the serial output drives at most {MAX_SERVOS} servos")
    for name, joint in settings.joints.items():
        low, high = (math.degrees(end) + joint.servo_offset_deg for end in (limits[name].lowest, limits[name].highest))
        if low < -1e-6 or high > 180 + 1e-6:
            raise EmgError(
                f"{name} would turn its servo from {low:g}° to {high:g}°, past 0°…180°; set servo_offset_deg"
            )
