"""Which nodes a run needs, with which parameters. `emg run` and the launch files start the same plan."""

from __future__ import annotations

import dataclasses
import re
from dataclasses import dataclass, field
from os.path import realpath
from typing import Any

import yaml

from emg_acquisition.devices import DEVICES
from emg_acquisition.errors import EmgError, unknown_name
from emg_acquisition.formats import ReadOptions
from emg_acquisition.targets import joints_of
from emg_decoders.model import Model
from emg_features.matching import match
from emg_tools.scenario import Scenario
from exo_bridge.settings import SourcePolicy

NO_DEVICE = "none"
JOINT_CHOICES = ("auto", "simulated", "real")
_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", re.ASCII)
# name: (package, class). Each package has an executable of the node's name.
_NODES = {
    "acquisition": ("emg_acquisition", "emg_acquisition.node:AcquisitionNode"),
    "features": ("emg_features", "emg_features.node:FeaturesNode"),
    "decoder": ("emg_decoders", "emg_decoders.decoder_node:DecoderNode"),
    "post_filter": ("emg_decoders", "emg_decoders.post_filter_node:PostFilterNode"),
    "exo_bridge": ("exo_bridge", "exo_bridge.node:BridgeNode"),
    "servo_link": ("exo_bridge", "exo_bridge.servo_link_node:ServoLinkNode"),
    "simulated_joint": ("exo_bridge", "exo_bridge.simulated_joint_node:SimulatedJointNode"),
}


@dataclass(frozen=True)
class RunOptions:
    model: str = ""
    device: str = ""  # by default `replay` where there is a recording, or else the scenario's
    device_options: dict[str, Any] = field(default_factory=dict)
    recording: str = ""
    read: ReadOptions = field(default_factory=ReadOptions)
    loop: bool = False
    joint: str = "auto"
    namespace: str = ""
    use_sim_time: bool = False

    def __post_init__(self) -> None:
        if self.joint not in JOINT_CHOICES:
            raise unknown_name("choice of joint", self.joint, JOINT_CHOICES)
        if not _NAMESPACE.fullmatch(self.namespace):
            raise EmgError(f"the namespace '{self.namespace}' must be letters, digits and _, and start with no digit")
        if self.recording and self.device not in ("", "replay"):
            raise EmgError(f"a recording is played by the device 'replay', not by '{self.device}'")

    def chosen_device(self, scenario: Scenario) -> str:
        return self.device or ("replay" if self.recording else scenario.device)


@dataclass(frozen=True)
class NodePlan:
    name: str
    package: str
    node_class: str  # module:Class
    parameters: dict[str, bool | int | float | str]


def plan(scenario: Scenario, options: RunOptions) -> list[NodePlan]:
    """Whatever can be checked before a node starts is checked here, so that it fails with one message."""
    device = options.chosen_device(scenario)
    live = device != NO_DEVICE and DEVICES.load(device).origin == "live"
    model = Model.load(options.model) if options.model else None
    if model:
        check_model(scenario, model, options.model)
    nodes: dict[str, dict[str, Any]] = {
        name: {"model": options.model} for name in ("features", "decoder", "post_filter")
    }
    simulated = options.joint == "simulated" or (options.joint == "auto" and not live)
    policy = SourcePolicy(allow_replay=options.joint == "real", assume_replay=device == NO_DEVICE)
    nodes["exo_bridge"] = {**_fields(scenario.bridge), **_fields(policy)}
    servo_port = scenario.bridge.port if scenario.bridge.output == "serial" and not simulated else ""
    if device != NO_DEVICE:
        device_options = _checked_device_options(scenario, options, device, model)
        shared_port = device == "arduino" and bool(servo_port) and realpath(device_options.port) == realpath(servo_port)
        servo_port = "" if shared_port else servo_port
        nodes["acquisition"] = {
            "device": device,
            "options": device_options,
            "quality": scenario.quality,
            "servos": shared_port,
            "wait_for": list(nodes),
        }
    if simulated:
        nodes["simulated_joint"] = _fields(scenario.bridge)
    if servo_port:
        nodes["servo_link"] = {"port": servo_port}
    common = {"use_sim_time": options.use_sim_time}
    return [NodePlan(name, *_NODES[name], _as_parameters({**values, **common})) for name, values in nodes.items()]


def check_model(scenario: Scenario, model: Model, path: str) -> None:
    """Refuse a model whose decisions the scenario's bridge has no use for."""
    if model.kind != scenario.decodes.kind:
        raise EmgError(
            f"{path} is a {model.kind} model, but the scenario {scenario.name} needs a {scenario.decodes.kind} model"
        )
    mapped = {gesture for actions in scenario.bridge.modes.values() for gesture in actions}
    if model.kind == "gesture" and not mapped & set(model.outputs):
        raise EmgError(
            f"{path} decodes {', '.join(model.outputs)}, but the scenario {scenario.name} has actions only for "
            f"{', '.join(sorted(mapped))}; name your gestures under bridge.modes"
        )
    decoded = joints_of(model.outputs)
    for rule in scenario.bridge.follow.values():
        if rule.source not in decoded:
            raise EmgError(
                f"{path} decodes {', '.join(decoded)}, but the scenario {scenario.name} follows {rule.source}"
            )


def _checked_device_options(scenario: Scenario, options: RunOptions, name: str, model: Model | None) -> Any:
    changes = dict(options.device_options)
    if name == "replay":
        asked = {"path": options.recording, "loop": options.loop, "joint": scenario.decodes.joint}
        asked["signal"] = model.front_end.info.kind if model else ""
        changes = {**{key: value for key, value in asked.items() if value}, **changes}
        if options.read != ReadOptions():
            changes["read"] = options.read
    device_options = scenario.device_options(name, **changes)
    device = DEVICES.load(name)(device_options)
    if model and device.origin != "live":
        try:
            match(model.front_end.info, device.open())
        except EmgError as error:
            raise EmgError(
                f"{options.model} does not fit {options.recording or f'the {name} signal'}: {error}"
            ) from error
    return device_options


def _fields(settings: Any) -> dict[str, Any]:
    return {entry.name: getattr(settings, entry.name) for entry in dataclasses.fields(settings)}


def _as_parameters(values: dict[str, Any]) -> dict[str, bool | int | float | str]:
    """ROS parameters are flat, so lists and tables go as YAML text."""
    return {
        name: value
        if isinstance(value, (bool, int, float, str))
        else yaml.safe_dump(_plain(value), default_flow_style=True, sort_keys=False, width=1 << 30).strip()
        for name, value in values.items()
        if value is not None
    }


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        value = _fields(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, (list, tuple)) else value
