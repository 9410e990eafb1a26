import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_acquisition.sample_clock import SampleClock


@given(st.floats(-0.005, 0.005), st.sampled_from([1, 2, 4]), st.integers(0, 100))
def test_stamps_are_even_and_follow_a_drifting_device(drift, burst, seed):
    clock, jitter = SampleClock(1000), np.random.default_rng(seed).exponential(0.003, 3000)
    stamps, now = [], 0.0
    for block in range(3000):
        newest = 10 * block + 9
        now = max(now, 50 + (block // burst + 1) * burst * 0.01 * (1 + drift) + jitter[block])
        assert clock.observe(newest, now) == 0
        stamps.append(clock.time_of(newest))
    assert np.diff(stamps) == pytest.approx(0.01, rel=0.011)
    assert stamps[-1] == pytest.approx(50 + 30 * (1 + drift), abs=0.01)


def test_samples_that_go_missing_unseen_are_counted():
    clock, index, lost = SampleClock(1000), 0, 0
    for block in range(1000):  # 10 s, in which only half the samples come
        missing = clock.observe(index + 4, block * 0.01)
        index, lost = index + 5 + missing, lost + missing
    assert lost == pytest.approx(5000, rel=0.1)


def test_a_backlog_that_drains_is_no_loss():
    clock = SampleClock(1000)
    arrivals = [max(t, 3.0) if t > 1 else t for t in np.arange(500) * 0.01]
    assert not any(clock.observe(10 * block + 9, now) for block, now in enumerate(arrivals))
