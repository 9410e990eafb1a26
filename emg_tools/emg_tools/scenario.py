"""A scenario: one YAML file, which `emg` and the launch files both read."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emg_acquisition.devices import DEVICES
from emg_acquisition.quality import QualitySettings
from emg_core.errors import EmgError, unknown_name
from emg_core.recording import MAX_SENSORS, check_sensor_name
from emg_core.ros import topics
from emg_core.settings import MAX_YAML_CHARACTERS, REQUIRED, load_yaml, parse, setting
from emg_decoders.recipe import Recipe
from emg_decoders.training_data import Goal
from emg_tools._sensors import NO_DEVICE, SensorSettings
from emg_tools.resources import config_dir
from emg_tools.sweep import Sweep
from exo_bridge.limits import axis_limits
from exo_bridge.settings import BridgeSettings

VERSION = 1
_TUNING = ("damping_nm_per_dps", "steadying_nm_per_dps", "end_zone_deg", "end_stop_nm_per_deg")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    version: int = setting(REQUIRED, "Version of the scenario format")
    name: str = setting(REQUIRED, "The file's name, unless it gives another")
    decodes: Goal = setting(REQUIRED, "What is decoded")
    device: str = setting("simulated", "The signal source, unless another is asked for")
    devices: dict[str, dict[str, Any]] = setting(dict, "Options of each device")
    quality: QualitySettings = setting(QualitySettings, "When an electrode counts as bad")
    recipes: dict[str, Recipe] = setting(REQUIRED, "Recipes by name")
    sweeps: dict[str, Sweep] = setting(dict, "Presets of `emg sweep`")
    bridge: BridgeSettings = setting(REQUIRED, "Limits, mapping and output")
    sensors: dict[str, SensorSettings] = setting(dict, "Further devices and motion sensors, by name")

    def __post_init__(self) -> None:
        DEVICES.load(self.device)
        for name in self.devices:
            self.device_options(name)
        self._check_sensors()
        for name, recipe in self.recipes.items():
            try:
                recipe.check(self.decodes.kind)
            except EmgError as error:
                raise EmgError(f"recipes.{name}: {error}") from error
        for sweep in self.sweeps.values():
            self.recipe(sweep.recipe)
        axis_limits(self.bridge)
        if self.decodes.torque and not self.bridge.commands_effort:
            raise EmgError("a scenario that decodes torque needs 'use: torque' under bridge.follow")
        if self.bridge.commands_effort and not self.decodes.torque:
            raise EmgError("a bridge that commands effort needs 'torque: true' under decodes")
        if bool(self.bridge.follow) != (self.decodes.kind == "joint"):
            raise EmgError("a joint scenario's bridge needs 'follow', and a gesture scenario's needs 'modes'")

    def _check_sensors(self) -> None:
        if len({*self.sensors, *self.decodes.motion}) > MAX_SENSORS:
            raise EmgError(f"a scenario may have at most {MAX_SENSORS} sensors")
        for name in (*self.sensors, *self.decodes.motion):
            check_sensor_name(name)
        for name, sensor in self.further_devices().items():
            if name in self.decodes.motion:
                raise EmgError(f"{name} is an EMG device; name its motion sensor apart, as {{imu: {name}/imu}}")
            if sensor.device != NO_DEVICE:
                self.device_options(sensor.device, **sensor.options)

    def further_devices(self) -> dict[str, SensorSettings]:
        return {name: sensor for name, sensor in self.sensors.items() if sensor.device}

    def devices_beside(self, first: str) -> dict[str, tuple[str, Any]]:
        """The kind and options of each further device that starts with this first one.

        A replay carries them itself, and beside a simulated person they are all simulated.
        """
        started = {}
        for name, sensor in self.further_devices().items():
            if first == "simulated" and sensor.device != NO_DEVICE:
                own = sensor.options if sensor.device == first else {}
                started[name] = (first, self.device_options(first, **own))
            elif first != "replay" and sensor.device != NO_DEVICE:
                started[name] = (sensor.device, self.device_options(sensor.device, **sensor.options))
        return started

    def motion_topics(self) -> dict[str, str]:
        """Of each motion sensor. One that `sensors` does not list is on `<name>/imu`."""
        usual = {name: topics.of_sensor(name, topics.IMU) for name in self.decodes.motion}
        return usual | {name: sensor.imu for name, sensor in self.sensors.items() if sensor.imu}

    def recipe(self, name: str) -> Recipe:
        if name not in self.recipes:
            raise unknown_name("recipe", name, self.recipes)
        return self.recipes[name]

    def device_options(self, device: str, **changes: Any) -> Any:
        options = {**self.devices.get(device, {}), **changes}
        if device == "simulated" and isinstance(reaching := options.get("reaching"), dict):
            own = self.devices.get(device, {}).get("reaching") or {}
            options["reaching"] = {**self._limb_in_sight(), **own, **reaching}
        return parse(DEVICES.load(device).Options, options, f"devices.{device}")

    def _limb_in_sight(self) -> dict[str, Any]:
        """Where a simulated person sees the joint that they move."""
        for name, rule in self.bridge.follow.items():
            if rule.source == self.decodes.joint:
                robot = {"name": name, "scale": rule.sign, "offset_deg": rule.offset_deg}
                return {"topic": self.bridge.feedback_topic, "robot": robot}
        return {}


def scenario_names() -> list[str]:
    return sorted(path.stem for path in config_dir().glob("*.yaml"))


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A scenario of the suite by name, or the user's own by path."""
    path = _locate(str(name_or_path))
    data = _read(path)
    try:
        return parse(Scenario, {"name": path.stem, **data})
    except EmgError as error:
        raise EmgError(f"{path}: {error}") from error


def _locate(name: str) -> Path:
    if name in scenario_names():
        return config_dir() / f"{name}.yaml"
    if Path(name).suffix or "/" in name or Path(name).is_file():
        return Path(name)
    raise unknown_name("scenario", name, scenario_names())


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = load_yaml(file.read(MAX_YAML_CHARACTERS + 1), str(path))
    except OSError as error:
        raise EmgError(f"cannot read the scenario {path}: {error.strerror}") from error
    if not isinstance(data, dict) or "version" not in data:
        raise EmgError(f"{path} is not a scenario: it needs the line 'version: {VERSION}'")
    if str(data["version"]) != str(VERSION):
        raise EmgError(f"{path} has scenario format version {data['version']!r:.20}; this release reads {VERSION}")
    data["version"] = VERSION
    if isinstance(data.get("bridge"), dict) and isinstance(urdf := data["bridge"].get("urdf"), str) and urdf:
        data["bridge"]["urdf"] = str(path.absolute().parent / Path(urdf).expanduser())
    if "extends" not in data:
        return data
    base = data.pop("extends")
    if not base:
        raise EmgError(f"'extends' is empty in {path}; name one of {', '.join(scenario_names())}, or remove the line")
    if base not in scenario_names():
        raise unknown_name(f"scenario in 'extends' of {path}:", base, scenario_names())
    inherited = _read(_locate(base))
    _keep_the_tuning(inherited.get("bridge"), data.get("bridge"))
    for key, section in data.items():
        both_tables = isinstance(section, dict) and isinstance(inherited.get(key), dict)
        inherited[key] = {**inherited[key], **section} if both_tables else section
    return inherited


def _keep_the_tuning(base: Any, own: Any) -> None:
    """A robot's own `joints` replace the inherited limits, but the recipe still needs its steadying and guards."""
    with contextlib.suppress(AttributeError, KeyError, TypeError):  # parsing names what is malformed
        by_source = {rule["source"]: base["joints"][name] for name, rule in base["follow"].items()}
        for name, rule in own.get("follow", base["follow"]).items():
            inherited = by_source.get(rule["source"], {})
            own["joints"][name] = {
                **{key: inherited[key] for key in _TUNING if key in inherited},
                **own["joints"][name],
            }
