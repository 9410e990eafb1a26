"""Simulated recordings and models, and the public recordings where they are at hand."""

from functools import cache
from importlib.util import find_spec

import pytest

from emg_acquisition.formats import write_csv
from emg_acquisition.simulation.person import SimulatedPerson
from emg_decoders.training import train
from emg_tools.scenario import load_scenario

SCENARIOS = ["knee", "elbow", "wrist", "face", "hand"]
EDGE_S = 0.6  # a simulated gesture takes this long to rise or to fade
NEEDS_TORCH = pytest.mark.skipif(not find_spec("torch"), reason="needs PyTorch: the cnn extra")
RECIPES = [
    pytest.param(name, recipe, marks=[NEEDS_TORCH] if (name, recipe) == ("hand", "paper") else [])
    for name in SCENARIOS
    for recipe in ("default", "paper")
]
scenario = cache(load_scenario)


def public_data(relative):
    from benchmarks.public.cache import VARIABLE, cache_folder, how_to_get  # conftest.py makes it importable

    path, name = cache_folder() / relative, relative.partition("/")[0]
    if not path.exists() and name == "formats":
        pytest.skip(f"needs the real export {relative}, which has no download, in the folder that {VARIABLE} names")
    if not path.exists():
        pytest.skip(f"needs public recordings: {how_to_get(name)}")
    return path


@cache
def simulated(name, seconds, seed=1, **changes):
    settings = scenario(name).device_options("simulated", seed=seed, **changes)
    return SimulatedPerson(settings).generate(round(seconds * settings.rate_hz))


def simulated_file(folder, name, seconds, seed=1, **changes):
    path = folder / f"{name}-{seed}-{seconds}.csv"
    write_csv(simulated(name, seconds, seed, **changes), path)
    return path


@cache
def simulated_model(name, recipe="default"):
    seconds = 15 if name == "knee" else 45
    return train([simulated(name, seconds)], scenario(name).recipe(recipe), scenario(name).decodes)


def cuts(signal, sizes):
    """The signal in blocks of these sizes, in turn."""
    position, turn = 0, 0
    while position < len(signal):
        size = sizes[turn % len(sizes)]
        yield signal[position : position + size]
        position, turn = position + size, turn + 1
