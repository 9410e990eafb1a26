import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from emg_acquisition.simulation.gestures import Gestures
from emg_acquisition.simulation.person import Instruction, SimulatedPerson
from support.signals import SCENARIOS, scenario, simulated


@pytest.mark.parametrize("name", [*SCENARIOS, "wrist_angles", "grips"])
@settings(max_examples=5)
@given(sizes=st.lists(st.integers(1, 1500), min_size=2, max_size=6))
def test_the_seed_alone_fixes_the_signal(name, sizes):
    first, second = (SimulatedPerson(scenario(name).device_options("simulated")) for _ in range(2))
    in_blocks = np.concatenate([first.generate(size).emg for size in sizes])
    np.testing.assert_allclose(in_blocks, second.generate(sum(sizes)).emg, atol=1e-9)


def test_seeds_differ():
    assert not np.allclose(simulated("knee", 1, seed=1).emg, simulated("knee", 1, seed=2).emg, atol=1e-7)


def test_the_spectrum_is_that_of_emg_with_hum():
    hz, power = signal.welch(simulated("knee", 20, hum_uv=50).emg[:, 1], 1000, nperseg=1000)
    assert power[(hz > 20) & (hz < 250)].sum() > 0.95 * power.sum()
    assert hz[power.argmax()] == 50


def test_muscles_lead_the_movement_by_the_delay():
    prompt, leading = (np.abs(simulated("knee", 20, delay_s=delay).emg[:, 1]) for delay in (0, 0.1))
    prompt, leading = (np.convolve(x - x.mean(), np.hanning(150), "same") for x in (prompt, leading))
    assert signal.correlate(prompt, leading).argmax() - (len(prompt) - 1) == pytest.approx(100, abs=15)


def test_the_gyroscope_sees_the_joint_turn():
    recording = simulated("knee", 10)
    assert np.corrcoef(recording.gyro_dps[:, 1], np.gradient(recording.targets["knee_deg"]))[0, 1] > 0.99


def flexion_levels(*instructions, **changes):
    person = SimulatedPerson(scenario("hand").device_options("simulated", **changes))
    for instruction in (Instruction("flexion"), *instructions):
        person.follow(instruction)
    return person.generate(4000).emg[100:].std(axis=0)


@pytest.mark.parametrize("name", ["wrist", "face", "hand", "grips"])
def test_muscles_rise_and_fall_out_of_step(name):
    patterns = scenario(name).device_options("simulated").gestures
    times, spreads = np.arange(3000) / 1000, []
    for label in patterns:
        gestures = Gestures(np.random.default_rng(0), patterns)
        gestures.follow(0.0, label)
        gestures.follow(2.0, "neutral")
        drive = gestures.at(times)[1]
        share = drive / drive[1000]
        assert not share[:50].any() and (share[400:2050] == 1).all() and (share[2100] > 0.5).all()
        assert not share[2550:].any()
        spreads.append([np.ptp(share[edge], axis=1).max() for edge in (slice(400), slice(2000, None))])
    assert (np.mean(spreads, axis=0) > 0.1).all()


def test_the_band_can_be_worn_turned():
    straight, two_on, between = (flexion_levels(turn_deg=turn) for turn in (0, 90, -22.5))
    np.testing.assert_allclose(two_on, np.roll(straight, 2), rtol=0.1)
    np.testing.assert_allclose(between, (straight + np.roll(straight, -1)) / 2, rtol=0.1)


def test_the_person_makes_the_effort_that_is_asked_for():
    light, strong = (flexion_levels(Instruction(effort=effort))[0] for effort in (0.2, 0.8))
    assert strong / light == pytest.approx(3.6, abs=0.3)  # the resting tone stays
