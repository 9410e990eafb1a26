"""The package's executable."""

from emg_acquisition.ros.process import run_executable


def features() -> int:
    return run_executable("emg_features.node:FeaturesNode")
