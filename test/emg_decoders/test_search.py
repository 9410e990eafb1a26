import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from emg_decoders.decoders import JOINT_DECODERS
from emg_decoders.examples import Examples
from emg_decoders.search import best_candidate, block_folds
from emg_features.parts import build


def examples(rows, targets, lengths, step=10, window_rows=5):
    indices = np.concatenate([np.arange(length) * step for length in lengths])
    stretches = np.repeat(np.arange(len(lengths)), lengths)
    return Examples(rows, targets, np.zeros(len(rows)), indices, stretches, step, 0.01, window_rows)


@given(st.lists(st.integers(5, 60), min_size=1, max_size=3), st.integers(1, 12), st.booleans())
def test_no_window_is_on_both_sides(lengths, window_rows, gestures):
    count = sum(lengths)
    targets = np.array(["a", "b"])[np.arange(count) // 7 % 2] if gestures else np.zeros((count, 1))
    data = examples(np.zeros((count, 1)), targets, lengths, window_rows=window_rows)
    validated = np.zeros(count, int)
    for training, validation in block_folds(data):
        together = data.stretches[:, None] == data.stretches[validation]
        overlapping = together & (abs(data.indices[:, None] - data.indices[validation]) < 10 * window_rows)
        assert np.array_equal(training, ~overlapping.any(axis=1))
        assert gestures or np.all(np.diff(np.flatnonzero(validation)) == 1)
        validated += validation
    assert np.all(validated == 1)


def test_the_search_rejects_both_underfitting_and_overfitting():
    random = np.random.default_rng(0)
    rows = random.standard_normal((160, 3))
    data = examples(rows, rows[:, :1] + 0.5 * random.standard_normal((160, 1)), [160])
    candidates = [{"elm": {"hidden": 100, "ridge": ridge}} for ridge in (1e-10, 0.05, 1000.0)]
    assert best_candidate(candidates, lambda spec: build(JOINT_DECODERS, spec), data, lambda: None) == candidates[1]
