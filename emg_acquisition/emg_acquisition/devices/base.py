"""The interface of every signal source."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar

from emg_core.recording import Array, Sensor, StreamInfo


class LinkError(Exception):
    """The device is absent or the link broke. The pump closes the device and opens it again."""


@dataclass
class Chunk:
    """What one read gave."""

    emg: Array  # (samples, channels), in the stream's unit; a row of NaN is a missing sample
    lost: int = 0  # samples known to be missing just before these
    restart: bool = False  # the signal does not continue the previous chunk
    gyro_dps: Array | None = None  # (readings, 3), spread evenly over the chunk, the last at its end
    reference: dict[str, float] = field(default_factory=dict)  # `<joint>_deg`, `_dps` and `_nm` at the last sample
    labels: Array | None = None  # (samples,), where the source knows them
    acc_g: Array | None = None  # (readings, 3), of the same moments as `gyro_dps`
    sensors: dict[str, Sensor] = field(default_factory=dict)  # others that it carries; time 0 is its first sample


class Device:
    """Used from one thread: `open`, then `read` again and again, then `close`.

    The constructor only checks its options. Raise EmgError for what the user must mend, and
    LinkError for what may pass.
    """

    Options: ClassVar[type]  # a settings dataclass
    origin = "live"  # or "replay" or "simulated", which move a real joint only on request
    _rate_hint = ""  # the option that overrules a wrongly stated rate

    def __init__(self, options: Any) -> None:
        self.options = options
        self.finished = False  # a file has ended
        self.skipped_packets = 0
        self.input_range: tuple[float, float] | None = None  # where the converter saturates, in the stream's unit
        self.carries: dict[str, StreamInfo] = {}  # what `Chunk.sensors` will hold, so that its topics exist in time
        self.unheard: frozenset[str] = frozenset()  # those that nobody listens to, which may be left out

    @classmethod
    def attached(cls) -> list[str] | None:
        """A line for each such device found; None where there is no searching. An EmgError names what is missing."""
        return None

    def open(self) -> StreamInfo:
        raise NotImplementedError

    def read(self) -> Chunk | None:
        """Wait for samples, about 0.1 s at most. None when none came."""
        raise NotImplementedError

    def close(self) -> None:
        """Release the device. Also called after a failed `open`."""
