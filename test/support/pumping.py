"""A driver under the real pump, as the acquisition node runs it."""

import contextlib
import time

import numpy as np

from emg_acquisition.pump import Pump


class Pumped:
    def __init__(self, device):
        self.blocks = []
        self.pump = Pump(device, self.blocks.append)

    def wait(self, condition, timeout_s=20):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, f"timed out after {self.pump.samples} samples: {self.pump.problem}"
            time.sleep(0.005)

    def wait_for_samples(self, count):
        self.wait(lambda: self.pump.samples >= count and sum(len(b.chunk.emg) for b in list(self.blocks)) >= count)

    def signal(self):
        """The newest stream's samples, each at its index, with NaN in the gaps."""
        blocks = list(self.blocks)
        blocks = [block for block in blocks if block.stream_id == blocks[-1].stream_id]
        emg = np.full((blocks[-1].first_index + len(blocks[-1].chunk.emg), len(blocks[-1].info.channels)), np.nan)
        for block in blocks:
            emg[block.first_index :][: len(block.chunk.emg)] = block.chunk.emg
        return emg


@contextlib.contextmanager
def pumped(device):
    running = Pumped(device)
    running.pump.start()
    try:
        yield running
    finally:
        running.pump.stop()
