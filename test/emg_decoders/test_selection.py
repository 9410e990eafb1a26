import numpy as np
import pytest

from emg_decoders.examples import Examples
from emg_decoders.selection import ActivePart, Lead, Outliers, Steady

LABELS = np.repeat(["neutral", "a"], 50)


def examples(values, targets=LABELS):
    return Examples(values[:, None], targets, values, np.arange(100), np.zeros(100, int), 1, 0.1, 3)


def dropped(selection, values):
    return sorted(set(range(100)) - set(selection(examples(values)).indices.tolist()))


def test_outliers_are_judged_within_their_class():
    values = np.repeat([0.0, 1.0], 50) + np.tile([0.01, -0.01], 50)
    values[7] = 0.5
    assert dropped(Outliers(), values) == [7]


def test_steady_drops_the_start_of_each_hold():
    assert dropped(Steady(settle_s=0.2), np.zeros(100)) == [*range(5), *range(50, 55)]


def test_the_active_part_leaves_out_the_reaction_time():
    assert dropped(ActivePart(), np.r_[np.zeros(58), np.ones(42)]) == list(range(50, 58))


def test_lead_takes_later_targets():
    led = Lead(0.25)(examples(np.zeros(100), np.arange(100.0)[:, None]))
    assert led.targets[[0, 50, 99], 0] == pytest.approx([2.5, 52.5, 99])
