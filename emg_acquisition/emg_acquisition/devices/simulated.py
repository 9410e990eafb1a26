"""The simulated person, at real pace."""

from __future__ import annotations

from collections import deque

from emg_acquisition.devices._pacing import Pacer
from emg_acquisition.devices.base import Chunk, Device
from emg_acquisition.recording import LABEL, StreamInfo
from emg_acquisition.simulation.faults import RAIL_V
from emg_acquisition.simulation.person import Instruction, SimulatedPerson, SimulationSettings


class Simulated(Device):
    Options = SimulationSettings
    origin = "simulated"

    def __init__(self, options: SimulationSettings) -> None:
        super().__init__(options)
        self.person = SimulatedPerson(options)
        self.instructions: deque[Instruction] = deque()  # filled from any thread
        self.input_range = (-RAIL_V, RAIL_V)

    def open(self) -> StreamInfo:
        self._pacer = Pacer(self.options.rate_hz)
        return self.person.info

    def read(self) -> Chunk:
        while self.instructions:
            self.person.follow(self.instructions.popleft())
        part = self.person.generate(self._pacer.block)
        self._pacer.wait(len(part))
        return Chunk(
            part.emg,
            gyro_dps=None if part.gyro_dps is None else part.gyro_dps[-1:],
            reference={name: float(values[-1]) for name, values in part.targets.items() if name != LABEL},
            labels=part.targets.get(LABEL),
        )
