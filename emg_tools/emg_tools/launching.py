"""The launch description that every scenario's launch file returns."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription, logging
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from emg_acquisition.formats import ReadOptions
from emg_core.errors import EmgError
from emg_core.settings import convert, load_yaml, parse
from emg_decoders.training import Progress
from emg_tools._calibration.missing import lacking_in_file
from emg_tools._console.settings import TOKEN_VARIABLE, ConsoleSettings
from emg_tools._demo.model import with_demo_model
from emg_tools._hosting.respawn import Respawning
from emg_tools.graph import RunOptions, plan
from emg_tools.scenario import Scenario, load_scenario
from exo_bridge.intent import MAX_PERIOD_S

_ARGUMENTS = {
    "model": ("", "The model file. Without one, a simulated or replayed signal first trains a demo model"),
    "device": ("", "The signal source; 'none' when something else publishes emg/raw"),
    "device_options": ("{}", "Options of the device as YAML, such as '{seed: 3}'"),
    "recording": ("", "A recording to replay"),
    "read": ("{}", "How to read the recording as YAML, such as '{rate_hz: 200}'"),
    "loop": ("false", "Replay the recording again and again"),
    "record": ("", "Record the run into this new folder, as a bag"),
    "joint": ("auto", "'simulated', 'physics' or 'real'; by default only a live device gets a real joint"),
    "namespace": ("", "Namespace of all nodes and topics, such as 'left'"),
    "console": ("false", "Serve the operator console. Then no model is needed to begin with"),
    "port": ("8080", "The console's port"),
    "host": ("127.0.0.1", "The console's address; any other than the default needs a token"),
    "data": ("~/emg-data", "The folder of people's recordings, models and results"),
    "use_sim_time": ("false", "Take ROS time from /clock"),
}


def describe(scenario: str) -> LaunchDescription:
    text = "A scenario's name, or the path of your own YAML file"
    chosen = DeclareLaunchArgument("scenario", default_value=scenario, description=text)
    return LaunchDescription([chosen, *_declared(), OpaqueFunction(function=_nodes)])


def _declared(without: Container[str] = ()) -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in _ARGUMENTS.items()
        if name not in without
    ]


class _LoggedProgress(Progress):
    def note(self, text: str) -> None:
        logging.get_logger("emg").info(text)


def _nodes(context: LaunchContext) -> list[Node]:
    scenario = load_scenario(context.launch_configurations["scenario"])
    options = _options(context.launch_configurations)
    if options.joint == "real" and not options.model and not options.console:
        raise EmgError("a real joint needs a model of your own: model:=FILE")
    return _suite(context, scenario, options)


def _options(given: Mapping[str, str]) -> RunOptions:
    def typed(name: str, hint: Any) -> Any:
        return convert(hint, load_yaml(given[name], name), name)

    console = {"scenario": given["scenario"], "host": given["host"], "port": typed("port", int), "data": given["data"]}
    return RunOptions(
        model=_path(given["model"]),
        device=given["device"],
        device_options=typed("device_options", dict[str, Any]),
        recording=_path(given["recording"]),
        read=parse(ReadOptions, load_yaml(given["read"], "read"), "read"),
        loop=typed("loop", bool),
        record=_path(given["record"]),
        joint=given["joint"],
        namespace=given["namespace"],
        console=parse(ConsoleSettings, console) if typed("console", bool) else None,
        use_sim_time=typed("use_sim_time", bool),
    )


def _suite(context: LaunchContext, scenario: Scenario, options: RunOptions) -> list[Node]:
    folder = Path(tempfile.mkdtemp(prefix="emg-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if not options.model and not options.console:
        options = with_demo_model(scenario, scenario.recipe("default"), options, folder / "demo.emg", _LoggedProgress())
    # By then the bridge has disarmed, so a node that comes back never sets the joint going.
    delay_s = MAX_PERIOD_S + scenario.bridge.late_s + scenario.bridge.rearm_after_s
    # Drawn here, so that an open page still gets in after the console's restart.
    variables = {"console": {TOKEN_VARIABLE: options.console.token()}} if options.console else {}
    plans = plan(scenario, options)
    if lacking := lacking_in_file(scenario, options.model):
        logging.get_logger("emg").warning(lacking)
    return [
        Respawning(context, node, options.namespace, folder, delay_s, **variables.get(node.name, {})).start()
        for node in plans
    ]


def _path(text: str) -> str:
    """The shell does not expand the ~ in `model:=~/m.emg`."""
    return str(Path(text).expanduser().absolute()) if text else ""
