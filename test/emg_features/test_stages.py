import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from emg_features.activity import ActivityDetector
from emg_features.parts import build
from emg_features.stages import STAGES
from support.signals import cuts

SIGNAL = np.random.default_rng(0).standard_normal((600, 3))


def fitted(spec, rate_hz=1000.0, signal=SIGNAL):
    stage = build(STAGES, spec, rate_hz=rate_hz, columns=["a", "b", "c"])
    stage.fit([signal])
    return stage


def gain(spec, hz, rate_hz=1000.0):
    tone = np.sin(2 * np.pi * hz * np.arange(4 * rate_hz) / rate_hz)[:, None]
    return fitted(spec, rate_hz).started().process(tone)[int(3 * rate_hz) :].std() / tone.std()


@pytest.mark.parametrize("name", STAGES.names())
@settings(max_examples=10)
@given(sizes=st.lists(st.integers(1, 200), min_size=1, max_size=5))
def test_block_size_changes_nothing(name, sizes):
    stage = fitted(name)
    running, whole = stage.started(), stage.started().process(SIGNAL)
    np.testing.assert_allclose(np.concatenate([running.process(b) for b in cuts(SIGNAL, sizes)]), whole, atol=1e-10)
    assert whole.shape == (len(SIGNAL), len(stage.names(["a", "b", "c"])))


@pytest.mark.parametrize("name", STAGES.names())
@pytest.mark.parametrize("level", [0.0, 0.1])
def test_a_flat_signal_stays_finite(name, level):
    flat = np.full((200, 3), level)
    assert np.abs(fitted(name, signal=flat).started().process(flat)).max() < 1e3


def test_bands():
    band = {"bandpass": {"low_hz": 20, "high_hz": 500}}
    assert gain(band, 100) == pytest.approx(1, abs=0.01)
    assert gain(band, 20) == pytest.approx(0.707, abs=0.01)
    assert gain(band, 4) < 0.01
    assert gain(band, 60, rate_hz=200) == pytest.approx(1, abs=0.01)
    assert gain("notch", 50) < 0.01 < 0.98 < gain("notch", 70)


def test_an_offset_does_not_ring():
    assert np.abs(fitted("bandpass").started().process(np.full((100, 1), 512.0))).max() < 1e-8


def test_mvc_divides_by_the_training_maximum():
    stage = fitted("mvc", signal=np.array([[1.0, -4.0], [-2.0, 1.0]]))
    assert stage.process(np.array([[4.0, 1.0]])).tolist() == [[2.0, 0.25]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("moving_mean", [3, 2, 4]), ("moving_median", [3, 3, 3]), ("moving_rms", [3, 6**0.5, 30**0.5])],
)
def test_moving_filters(name, expected):
    assert fitted({name: {"samples": 3}}).started().process(np.array([[3.0], [0], [9]]))[:, 0] == pytest.approx(
        expected
    )


def test_scalings():
    scaled = fitted("minmax").process(SIGNAL)
    assert (scaled.min(axis=0), scaled.max(axis=0)) == (pytest.approx(-1), pytest.approx(1))
    assert fitted("zscore").process(5 * SIGNAL).std(axis=0) == pytest.approx(5)


def test_activity_detection_learns_from_rest_and_does_not_chatter():
    rest = np.random.default_rng(0).normal(0.1, 0.01, 1000)
    detector = ActivityDetector.learn(np.r_[rest, np.ones(3000)], np.arange(4000) < 1000)
    assert detector.on == pytest.approx(0.13, abs=0.005)
    assert [detector.update(x) for x in (0.12, 0.14, 0.12, 0.11, 0.12)] == [False, True, True, False, False]


@pytest.mark.parametrize("size", [1, 20, 64, 65])
def test_filtering_by_matrix_gives_what_sosfilt_gives(size):
    running, offset = fitted({"bands": {"edges_hz": [0.1, 30, 400]}}).started(), SIGNAL + 500
    plain = [
        sosfilt(butter(2, band, "bandpass", fs=1000, output="sos"), offset - offset[0], axis=0)
        for band in ([0.1, 30], [30, 400])
    ]
    in_blocks = np.concatenate([running.process(block) for block in cuts(offset, [size])])
    np.testing.assert_allclose(in_blocks, np.hstack(plain), atol=1e-6)
