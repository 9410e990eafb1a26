"""The grips scenario, one process a node. `--show-args` lists the arguments."""

from launch import LaunchDescription

from emg_tools.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("grips")
