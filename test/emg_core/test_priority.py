"""When a process loses its real-time priority, on a made-up clock."""

import pytest

from emg_core.errors import EmgError
from emg_core.ros._priority import Allowance, _bridge_priority


def granted_s(allowance, seconds, share, share_without=None):
    total = 0.0
    for _ in range(4 * seconds):
        total += 0.25 * allowance.granted
        allowance.update(0.25, 0.25 * (share if allowance.granted or share_without is None else share_without))
    return total


def test_steady_work_and_a_short_burst_keep_it():
    allowance = Allowance()
    allowance.update(0.25, 0.25)
    assert granted_s(allowance, 60, 0.6) == 60


def test_a_runaway_loses_it_in_half_a_second_and_gets_it_back_when_calm():
    allowance = Allowance()
    assert granted_s(allowance, 60, 1.0) == 0.5
    assert granted_s(allowance, 10, 0.3) == 8


def test_a_runaway_that_only_looks_calm_on_a_busy_computer_gets_it_ever_more_rarely():
    assert granted_s(Allowance(), 600, 1.0, share_without=0.2) < 5


def test_a_slow_job_now_and_then_costs_no_more_each_time():
    allowance = Allowance()
    for _ in range(10):
        granted_s(allowance, 1, 1.0)
        assert granted_s(allowance, 10, 0.3) == 8


@pytest.mark.parametrize("text", ["high", "-1", "49", "1.5"])
def test_a_priority_that_could_outrank_the_controller_manager_is_refused(monkeypatch, text):
    monkeypatch.setenv("EMG_PRIORITY", text)
    with pytest.raises(EmgError, match=f"EMG_PRIORITY.*'{text}'"):
        _bridge_priority()
