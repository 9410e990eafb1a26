import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_decoders.decision import Decision
from emg_decoders.post_filters import POST_FILTERS
from emg_features.parts import build

angles = st.lists(st.floats(-20, 120), min_size=2, max_size=40)


def filtered(spec, values):
    running = build(POST_FILTERS, spec, step_s=0.02).started()
    decisions = [Decision(k, {"knee_deg": value}) for k, value in enumerate(values)]
    for decision in decisions:
        running.apply(decision)
    return np.array([decision.values["knee_deg"] for decision in decisions])


def test_lowpass_has_its_time_constant():
    assert filtered({"lowpass": {"hz": 1 / (2 * math.pi * 0.1)}}, [0] + [1] * 5)[-1] == pytest.approx(1 - 1 / math.e)


@given(angles)
def test_gated_lowpass_leaves_peaks_whole(values):
    peaks = np.array(values) >= 30
    assert np.array_equal(filtered("gated_lowpass", values)[peaks], np.array(values)[peaks])


def test_gated_lowpass_is_the_plain_one_at_small_angles():
    values = np.random.default_rng(0).uniform(0, 15, 50)
    assert filtered("gated_lowpass", values) == pytest.approx(filtered("lowpass", values))


@given(angles, st.floats(15, 35))
def test_gated_lowpass_has_no_jump_at_the_threshold(past, value):
    below, above = (filtered("gated_lowpass", [*past, value + offset])[-1] for offset in (-1e-6, 1e-6))
    assert below == pytest.approx(above, abs=1e-4)


def test_nan_passes_and_does_not_stick():
    output = filtered("lowpass", [5, math.nan, 5])
    assert math.isnan(output[1]) and output[2] == 5
