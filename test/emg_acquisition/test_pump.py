import time

import numpy as np

from emg_acquisition.devices.base import Chunk, Device
from emg_acquisition.recording import StreamInfo
from support.pumping import pumped


class TooFast(Device):
    def open(self):
        self.started, self.sent = time.monotonic(), 0
        return StreamInfo(500, ("a",))

    def read(self):
        time.sleep(0.01)
        count = int((time.monotonic() - self.started) * 1000) - self.sent
        self.sent += count
        return Chunk(np.random.default_rng(self.sent).standard_normal((count, 1)))


def test_a_source_faster_than_its_stated_rate_is_named():
    with pumped(TooFast(None)) as running:
        running.wait(lambda: running.pump.problem)
        assert "faster than the stated 500 Hz" in running.pump.problem
