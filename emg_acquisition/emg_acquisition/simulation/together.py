"""Several simulated devices on one person."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from emg_acquisition.simulation.person import SimulatedPerson, SimulationSettings
from emg_core.errors import EmgError
from emg_core.recording import Recording, Sensor

_S = TypeVar("_S", bound=SimulationSettings)
_OF_THE_PERSON = ("movement", "joint", "further_joints", "seed", "delay_s", "stops")


def on_one_person(first: _S, further: Mapping[str, _S], epoch_s: float) -> tuple[_S, dict[str, _S]]:
    """The settings under which all show the first one's person. For live nodes, `epoch_s` is `time.time()`."""
    if not further:
        return first, {}
    for name, settings in further.items():
        if first.movement == "gestures" and settings.gestures.keys() != first.gestures.keys():
            raise EmgError(f"the simulated device {name} needs the first one's gestures: {', '.join(first.gestures)}")
    person = {key: getattr(first, key) for key in _OF_THE_PERSON}
    others = {
        name: replace(settings, **person, epoch_s=epoch_s, placement=name, thigh=False)
        for name, settings in further.items()
    }
    return replace(first, epoch_s=epoch_s), others


def generate_together(first: SimulationSettings, further: Mapping[str, SimulationSettings], count: int) -> Recording:
    """`count` samples of the first device, with the others among its `sensors`."""
    first, others = on_one_person(first, further, 0.0)
    recording = SimulatedPerson(first).generate(count)
    sensors = dict(recording.sensors)
    for name, settings in others.items():
        step = first.real_rate_hz / settings.real_rate_hz  # in the first device's samples
        part = SimulatedPerson(settings).generate(math.floor((count - 1) / step) + 1)
        sensors[name] = Sensor(part.info, part.emg, np.arange(len(part)) * step / first.rate_hz)
    return replace(recording, sensors=sensors)
