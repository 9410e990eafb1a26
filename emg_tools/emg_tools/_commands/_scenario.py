"""The scenario that a command's arguments ask for."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace

from emg_tools.scenario import Scenario, load_scenario


def scenario_of(arguments: Namespace) -> Scenario:
    """With the sensors of `--motion` in place of its own."""
    scenario = load_scenario(arguments.scenario)
    if not arguments.motion:
        return scenario
    return replace(scenario, decodes=replace(scenario.decodes, motion=tuple(dict.fromkeys(arguments.motion))))
