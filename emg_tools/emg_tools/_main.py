"""The package's node executable."""

from emg_acquisition.ros.process import run_executable


def console() -> int:
    return run_executable("emg_tools._console.node:ConsoleNode")
