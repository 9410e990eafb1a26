"""The package's executable."""

from emg_acquisition.ros.process import run_executable


def acquisition() -> int:
    return run_executable("emg_acquisition.node:AcquisitionNode")
