import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal


def _csv(stamps, samples, decimals):
    return "time,a\n" + "".join(f"{t:.{decimals}f},{k}\n" for t, k in zip(stamps, samples, strict=True))


def _assert_in_place(recording, samples):
    assert_array_equal(np.flatnonzero(np.isfinite(recording.emg[:, 0])), samples)


@pytest.mark.parametrize(
    ("rate", "decimals"), [(2148.1481, 7), (333, 7), (2000, 3), (1024, 3), (800, 3), (4000, 3), (1000 / 3, 3), (200, 2)]
)
@pytest.mark.parametrize("count", [500, 20_000])
def test_rounded_stamps_give_the_rate(read, rate, decimals, count):
    samples = np.arange(count)
    recording = read(_csv(12 + samples / rate, samples, decimals))
    assert recording.info.rate_hz == pytest.approx(rate, rel=1e-6)
    assert np.abs(recording.times(samples) - 12 - samples / rate).max() < 1e-6
    assert (len(recording), recording.notes) == (count, ())


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(
    clock=st.sampled_from([(1000, 3), (500, 3), (200, 3), (2000, 4), (2148.1481, 7), (333, 7), (1926, 5), (333, 4)]),
    start=st.sampled_from([0, -2.5, 1234.5, 1.7e9]),
    gaps=st.lists(st.tuples(st.integers(10, 550), st.integers(1, 40)), min_size=1, max_size=6),
)
def test_missing_rows_become_nan_in_their_place(read, clock, start, gaps):
    rate, decimals = clock
    samples = np.setdiff1d(np.arange(600), [k for first, size in gaps for k in range(first, first + size)])
    recording = read(_csv(start + samples / rate, samples, decimals))
    _assert_in_place(recording, samples)
    assert recording.info.rate_hz == pytest.approx(rate, rel=1e-4)
    assert "gap" in recording.notes[0]


@pytest.mark.parametrize("size", [1, 2, 3, 100])
@pytest.mark.parametrize("first", [2000, 2001, 3333])
def test_a_gap_shows_through_stamps_coarser_than_the_period(read, first, size):
    samples = np.delete(np.arange(6000), slice(first, first + size))
    recording = read(_csv(samples / 2000, samples, 3))
    assert (recording.info.rate_hz, len(recording)) == (2000, 6000)
    # The stamps cannot show the exact row.
    assert abs(recording.segments()[0][1] - first) < 50


def test_rare_even_gaps_are_not_taken_for_a_slower_rate(read):
    samples = np.delete(np.arange(5000), slice(250, None, 500))
    _assert_in_place(read(_csv(samples / 1000, samples, 3)), samples)


def test_jitter_is_not_a_gap(read):
    samples = np.delete(np.arange(3000), slice(1000, 1020))
    stamps = (samples + np.random.default_rng(0).uniform(0, 0.7, len(samples))) / 500
    recording = read(_csv(stamps, samples, 6))
    _assert_in_place(recording, samples)
    assert recording.info.rate_hz == 500
    assert "uneven" in recording.notes[0]


def test_bursts_need_the_rate(read, refusal):
    samples = np.arange(4000)
    content = _csv(samples // 16 * 0.016, samples, 3)
    assert "--rate" in refusal(content)
    recording = read(content, rate_hz=1000)
    assert (recording.info.rate_hz, len(recording)) == (1000, 4000)


def test_the_time_unit_is_never_guessed(read):
    content = "time,a\n0,1\n2,1\n4,1\n"
    assert "--time-unit" in read(content).notes[0]
    assert read(content, time_unit="ms").info.rate_hz == 500


@pytest.mark.parametrize(
    ("last", "options", "expected"),
    [
        ("0.020", {"rate_hz": 500}, "--rate 500 contradicts the time column, which gives 1000 Hz"),
        ("0.020", {"rate_hz": 2000}, "--rate 2000 contradicts"),
        ("0.001", {}, "line 22: time goes back"),
        ("0.019", {}, "line 22 repeats"),
        ("", {}, "line 22 has no usable time"),
        ("1e6", {}, "line 22: time jumps"),
        ("1e25", {}, "line 22: time jumps"),
    ],
)
def test_clock_errors(refusal, last, options, expected):
    assert expected in refusal(_csv(np.arange(20) / 1000, range(20), 3) + f"{last},1\n", **options)
