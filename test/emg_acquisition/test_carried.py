import time
from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from emg_acquisition._carried_stamps import CarriedStamps
from emg_acquisition.devices import replay
from emg_acquisition.devices._common.carried import due_with
from emg_acquisition.devices.base import Chunk, Device
from emg_acquisition.pump import Pump
from emg_core.recording import Recording, Sensor, StreamInfo

INFO = StreamInfo(1000, ("a",))


def counting(rate_hz, times):
    return Sensor(StreamInfo(rate_hz, ("b",)), np.arange(len(times))[:, None], times)


def recording_with(sensor, count):
    return Recording(INFO, np.zeros((count, 1)), sensors={"right": sensor})


@given(st.sampled_from([200, 1000, 2000]), st.sampled_from([1, 0.995, 1.0013]), st.integers(0, 999), st.randoms())
def test_rows_keep_their_place_among_the_first_devices_samples_while_its_clock_slews(rate_hz, drift, lead_us, random):
    sensor = counting(rate_hz, np.arange(int(0.28 * rate_hz)) / rate_hz * drift + (lead_us + 0.5) * 1e-6)
    recording, own, theirs, origin_ns = recording_with(sensor, 300), [], [], 0
    for start in range(0, 300, 10):
        origin_ns += random.choice([-100_000, 0, 100_000])
        first_ns = origin_ns + start * 1_000_000
        stamps = CarriedStamps(1000, 10, own[-1] - first_ns if own else None)
        for part in due_with(recording, start, start + 10).values():
            for begin, end, stamp_ns in stamps.runs(part.times, rate_hz):
                theirs += list(first_ns + stamp_ns + np.arange(end - begin) * 1e9 / rate_hz)
        own += [first_ns + k * 1_000_000 for k in range(10)]
    expected = np.searchsorted(sensor.times, np.arange(300) / 1000 + 1e-6, "right")
    assert np.array_equal(np.searchsorted(theirs, np.array(own) + 1000, "right"), expected)


def test_a_replay_gives_each_row_once_a_loop_and_a_lead_only_at_first(monkeypatch):
    recording = recording_with(counting(200, np.arange(-2, 6) / 200 + 0.0003), 30)
    monkeypatch.setattr(replay, "read_recording", lambda *_: recording)
    device = replay.Replay(replay.ReplayOptions("take", loop=True))
    device.open()
    parts = [device.read().sensors["right"] for _ in range(6)]
    assert list(device.carries) == ["right"]
    assert np.concatenate([part.samples[:, 0] for part in parts]).tolist() == [*range(8), *range(2, 8)]
    assert np.allclose(parts[4].times, [0.0003, 0.0053])


def test_a_dropped_chunk_is_a_gap_in_a_carried_device_and_its_electrodes_are_judged():
    blocks, source = [], Device(None)
    source.origin = "replay"
    pump, now = Pump(source, blocks.append), time.monotonic()
    flat = replace(counting(200, np.arange(20) / 200), samples=np.ones((20, 1)))
    pump._begin(INFO)
    for k in range(30):
        chunk = Chunk(np.random.default_rng(k).standard_normal((100, 1)), sensors={"right": flat})
        pump._pass_on(INFO, chunk, now + 0.1 * k + (k == 2))
    assert [block.carried["right"].first_index for block in blocks[:4]] == [0, 20, 60, 80]
    assert "flat" in blocks[-1].carried["right"].faults[0] and not blocks[-1].faults
