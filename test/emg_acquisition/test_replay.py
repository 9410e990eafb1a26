import time

import numpy as np

from emg_acquisition.devices.replay import Replay, ReplayOptions
from support.signals import simulated, simulated_file


def test_replay_gives_each_sample_once_and_never_early(tmp_path):
    device = Replay(ReplayOptions(str(simulated_file(tmp_path, "knee", 0.305)), start_s=0.1))
    started = time.monotonic()
    device.open()
    chunks = list(iter(device.read, None))
    assert time.monotonic() - started >= 0.205
    assert device.finished
    assert np.array_equal(np.concatenate([chunk.emg for chunk in chunks]), simulated("knee", 0.305).emg[100:])


def test_a_loop_is_marked_as_a_restart(tmp_path):
    device = Replay(ReplayOptions(str(simulated_file(tmp_path, "knee", 0.03)), loop=True))
    device.open()
    chunks = [device.read() for _ in range(7)]
    assert [chunk.restart for chunk in chunks] == [False, False, False, True, False, False, True]
    assert np.array_equal(chunks[0].emg, chunks[3].emg)
