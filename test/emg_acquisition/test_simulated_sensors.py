import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from emg_acquisition.devices.simulated import Simulated
from emg_acquisition.simulation.person import Instruction, SimulatedPerson, SimulationSettings
from emg_acquisition.simulation.together import generate_together, on_one_person
from emg_core.errors import EmgError
from support.signals import scenario

WALKS = SimulationSettings(stops=True)


def strength(emg, rate_hz):
    return ndimage.uniform_filter1d(np.abs(emg), round(0.1 * rate_hz))


def test_the_thigh_swings_in_a_walk_and_feels_only_gravity_in_a_stop():
    recording = SimulatedPerson(WALKS).generate(30_000)
    thigh = recording.sensors["thigh"]
    assert thigh.is_motion and np.allclose(np.diff(thigh.times), 0.01)
    still = ndimage.maximum_filter1d(recording.targets["knee_deg"], 500)[::10] == 4
    assert 0.15 < still.mean() < 0.5 and np.abs(np.diff(still)).sum() >= 4
    assert np.linalg.norm(thigh.samples[still, :3], axis=1) == pytest.approx(1, abs=0.05)
    assert np.abs(thigh.samples[still, 3:]).max() < 3
    assert 120 < thigh.samples[:, 4].max() < 250 and np.abs(thigh.samples[:, :3]).max() < 3
    assert recording.emg[::10][still].std() < 0.15 * recording.emg[::10][~still].std()


@settings(max_examples=10)
@given(sizes=st.lists(st.integers(1, 900), min_size=2, max_size=6), rate_hz=st.sampled_from([60, 1000, 1259.26]))
def test_block_sizes_do_not_change_the_thigh(sizes, rate_hz):
    first, second = (SimulatedPerson(replace(WALKS, rate_hz=rate_hz)) for _ in range(2))
    parts, whole = [first.generate(size) for size in sizes], second.generate(sum(sizes)).sensors["thigh"]
    assert np.allclose(np.concatenate([part.sensors["thigh"].samples for part in parts]), whole.samples)
    assert np.allclose(np.concatenate([part.start_s + part.sensors["thigh"].times for part in parts]), whole.times)


def test_the_device_gives_the_thigh_only_while_it_is_heard():
    heard, unheard = Simulated(WALKS), Simulated(WALKS)
    unheard.unheard = frozenset(["thigh"])
    heard.open(), unheard.open()
    chunks = [(heard.read(), unheard.read()) for _ in range(25)]
    assert all(np.array_equal(one.emg, other.emg) and not other.sensors for one, other in chunks)
    readings = np.concatenate([one.sensors["thigh"].samples for one, _ in chunks])
    assert np.allclose(readings, SimulatedPerson(WALKS).generate(250).sensors["thigh"].samples)


def test_a_drifting_pair_shows_one_walk_with_noise_of_its_own():
    other = SimulationSettings(channels=("a", "b"), rate_hz=500, seed=7, drift_ppm=5000)
    recording = generate_together(WALKS, {"right": other, "twin": WALKS}, 60_000)
    right = recording.sensors["right"]
    assert len(right.times) == 30_150 and right.times[-1] < 60
    there = np.interp(np.arange(60_000) / 1000, right.times, strength(right.samples[:, 1], 500))
    assert np.corrcoef(there[40_000:], strength(recording.emg[:, 1], 1000)[40_000:])[0, 1] > 0.9
    assert abs(np.corrcoef(recording.sensors["twin"].samples[:, 1], recording.emg[:, 1])[0, 1]) < 0.1


def test_devices_with_other_channels_see_the_same_gestures_before_and_after_cues():
    first = scenario("hand").device_options("simulated")
    fewer = {name: levels[:3] for name, levels in reversed(first.gestures.items())}
    first, further = on_one_person(first, {"right": replace(first, channels=("a", "b", "c"), gestures=fewer)}, 0.0)
    seen = []
    for person in map(SimulatedPerson, (first, further["right"])):
        before = person.generate(8000).targets["label"]
        person.follow(Instruction("flexion"))
        person.follow(Instruction(finished=True))
        seen.append([*before, *person.generate(8000).targets["label"]])
    assert seen[0] == seen[1] and len(set(seen[0])) > 3


def test_a_device_that_opens_later_joins_the_walk_where_it_is():
    device = Simulated(SimulationSettings(epoch_s=time.time() - 100.7))
    earliest = time.time() - device.options.epoch_s
    device.open()
    latest = time.time() - device.options.epoch_s
    angles = SimulatedPerson(SimulationSettings(rate_hz=1000, channels=("a",))).generate(110_000).targets["knee_deg"]
    then = angles[int(1000 * earliest) + 9 : int(1000 * latest) + 13]
    assert then.min() <= device.read().reference["knee_deg"] <= then.max()
    with pytest.raises(EmgError, match="Unix time"):
        Simulated(SimulationSettings(epoch_s=0.0)).open()
