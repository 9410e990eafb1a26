"""emg run"""

from __future__ import annotations

from argparse import Namespace

from emg_core.errors import EmgError
from emg_core.ros.process import NodeHost
from emg_tools._calibration.missing import lacking_in_file
from emg_tools._commands._common import live_options
from emg_tools.cli import printable
from emg_tools.graph import RunOptions, plan
from emg_tools.ros_env import ensure_ros
from emg_tools.scenario import load_scenario


def run(arguments: Namespace) -> None:
    if not arguments.model and not arguments.console:
        raise EmgError("give --model M, or --console to calibrate and train one in a browser")
    options = RunOptions(
        model=arguments.model,
        device=arguments.device or "",
        joint=arguments.joint,
        use_sim_time=arguments.use_sim_time,
        **live_options(arguments),
    )
    scenario = load_scenario(arguments.scenario)
    plans = plan(scenario, options)
    if lacking := lacking_in_file(scenario, options.model):
        print(printable(f"Warning: {lacking}."), flush=True)
    ensure_ros()
    from emg_tools._hosting.in_process import RunEnd, start_nodes

    with NodeHost([]) as host:
        nodes = start_nodes(host, plans, options.namespace)
        service = nodes["exo_bridge"].resolve_service_name("exo_bridge/arm")
        print(f"Running {', '.join(node.name for node in plans)}. Ctrl-C ends it.")
        by_hand = f"ros2 service call {service} std_srvs/srv/Trigger"
        print(f"The bridge is disarmed. Arm it in the console (--console), or with: {by_hand}", flush=True)
        host.spin(RunEnd(nodes, arguments.duration), real_time=True)
