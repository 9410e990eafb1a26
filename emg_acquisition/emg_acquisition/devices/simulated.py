"""The simulated person, at real pace."""

from __future__ import annotations

import time
from collections import deque

from emg_acquisition.devices._common.carried import due_with
from emg_acquisition.devices._common.pacing import Pacer
from emg_acquisition.devices.base import Chunk, Device
from emg_acquisition.simulation.faults import RAIL_V
from emg_acquisition.simulation.person import Instruction, SimulatedPerson, SimulationSettings
from emg_acquisition.simulation.reaching import PersonSettings, ReachingPerson
from emg_core.errors import EmgError
from emg_core.recording import LABEL, StreamInfo

_BLOCKS_AT_ONCE = 20  # cost hardly more than one
_MAX_EPOCH_AGE_S = 6 * 3600  # all that the person did since must be worked out


class Simulated(Device):
    Options = PersonSettings
    origin = "simulated"

    def __init__(self, options: SimulationSettings) -> None:
        super().__init__(options)
        self.person: SimulatedPerson
        if isinstance(options, PersonSettings) and options.reaching:
            self.person, self._blocks_at_once = ReachingPerson(options), 1  # what they do depends on the limb
        else:
            self.person, self._blocks_at_once = SimulatedPerson(options), _BLOCKS_AT_ONCE
        self.instructions: deque[Instruction] = deque()  # filled from any thread
        self.input_range = (-RAIL_V, RAIL_V)
        self.carries = self.person.carries
        self._ready: deque[Chunk] = deque()

    def open(self) -> StreamInfo:
        self._pacer = Pacer(self.options.real_rate_hz)
        if self.options.epoch_s is not None:
            age_s = time.time() - self.options.epoch_s
            if not 0 <= age_s <= _MAX_EPOCH_AGE_S:
                raise EmgError(f"epoch_s must be a Unix time of the last {_MAX_EPOCH_AGE_S // 3600} hours")
            self._ready.clear()
            self.person.skip_to(age_s + 1 / self.options.real_rate_hz)
        return self.person.info

    def read(self) -> Chunk:
        sees_a_limb = isinstance(self.person, ReachingPerson)
        if not self._ready and not sees_a_limb:
            self._generate()
        self._pacer.wait(self._pacer.block)
        if sees_a_limb:  # as late as can be, since a muscle's own stiffness has no delay
            self._generate()
        return self._ready.popleft()

    def _generate(self) -> None:
        while self.instructions:
            self.person.follow(self.instructions.popleft())
            self._blocks_at_once = 1  # a cued person reacts on time
        size = self._pacer.block
        self.person.unheard = self.unheard
        part = self.person.generate(self._blocks_at_once * size)
        labels = part.targets.get(LABEL)
        for end in range(size, len(part) + 1, size):
            chunk = Chunk(
                part.emg[end - size : end],
                gyro_dps=None if part.gyro_dps is None else part.gyro_dps[end - 1 : end],
                reference={name: float(values[end - 1]) for name, values in part.targets.items() if name != LABEL},
                labels=None if labels is None else labels[end - size : end],
                sensors=due_with(part, end - size, end, from_the_outset=end == size),
            )
            self._ready.append(chunk)
