import os

import pytest
from hypothesis import HealthCheck, settings

from emg_acquisition.ros.process import use_one_blas_thread

use_one_blas_thread()
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    """models("knee", "paper") is the path of a model trained on the simulated signal."""
    from support.signals import simulated_model

    folder = tmp_path_factory.mktemp("models")

    def path_of(scenario, recipe="default"):
        path = folder / f"{scenario}-{recipe}.emg"
        if not path.exists():
            simulated_model(scenario, recipe).save(path)
        return path

    return path_of


@pytest.fixture
def emg(capsys):
    """Runs the command in this process, and returns (exit code, output, errors)."""
    from emg_tools.cli import main

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
