"""The stage that removes hum, on simulated bursts of noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emg_core.recording import StreamInfo
from emg_features.front_end import FrontEnd, FrontEndSettings
from emg_features.parts import build
from emg_features.stages import STAGES
from support.signals import cuts


def cleaned(signal, rate_hz):
    return build(STAGES, "mains", rate_hz=rate_hz).process(signal)


def bursts(rate_hz, seconds=6):
    """Of size 1 at rest."""
    times = np.arange(int(seconds * rate_hz))[:, None] / rate_hz
    return times, np.random.default_rng(0).standard_normal((len(times), 4)) * (1 + 9 * (times % 1.1 < 0.4))


def hum(times, hz, sizes=(20,)):
    return sum(size * np.sin(2 * np.pi * k * hz * times + np.arange(4)) for k, size in enumerate(sizes, 1))


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("rate_hz", [128, 200, 464, 1000, 2148.1481])
@pytest.mark.parametrize("hz", [50, 60, 49.7, 60.4])
def test_hum_goes_at_any_rate_and_off_its_frequency(rate_hz, hz):
    times, muscle = bursts(rate_hz)
    left = cleaned(500 + muscle + hum(times, hz), rate_hz) - 500 - muscle
    assert rms(left[times[:, 0] > 1]) < 0.1 * rms(hum(times, hz))


@pytest.mark.parametrize(("rate_hz", "hz"), [(200, 50), (200, 60), (1000, 50.1), (1000, 60.1)])
def test_harmonics_go_even_when_aliased(rate_hz, hz):
    times, muscle = bursts(rate_hz)
    assert rms((cleaned(muscle + hum(times, hz, (20, 8, 8)), rate_hz) - muscle)[rate_hz:]) < 1


@pytest.mark.parametrize("rate_hz", [200, 1000])
def test_a_signal_without_hum_is_left_alone(rate_hz):
    _, muscle = bursts(rate_hz, 20)
    assert rms(cleaned(muscle, rate_hz) - muscle) < 0.03 * rms(muscle)


def test_hum_that_comes_and_goes_is_followed_within_a_third_of_a_second():
    times, muscle = bursts(1000)
    left = cleaned(muscle + hum(times, 60) * (abs(times - 3.75) < 1.1), 1000) - muscle
    assert rms(left[2980:4800]) < 1 and rms(left[5180:]) < 1


def test_a_stream_that_was_joined_late_comes_to_the_same_rows():
    times, muscle = bursts(1000, 12)
    front_end = FrontEnd.design(FrontEndSettings(("mav",), 0.02, 0.02, ("mains",)), StreamInfo(1000, tuple("abcd")))
    whole, late = (front_end.start(first).process((muscle + hum(times, 60))[first:]) for first in (0, 137))
    np.testing.assert_allclose(late.values[-100:], whole.values[-100:], rtol=1e-3)


def test_too_low_a_rate_passes_through():
    _, muscle = bursts(58.8)
    assert np.array_equal(cleaned(muscle, 58.8), muscle)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 250), min_size=1, max_size=4), st.sampled_from([1e-6, 1.0, 1e4]))
def test_neither_blocks_nor_unit_nor_the_future_change_anything(sizes, unit):
    times, muscle = bursts(464, 2)
    signal, stage = muscle + hum(times, 60.2), build(STAGES, "mains", rate_hz=464)
    pieces = np.concatenate([stage.process(block) for block in cuts(unit * signal[:700], sizes)])
    np.testing.assert_allclose(pieces / unit, cleaned(signal, 464)[:700], atol=1e-7)
