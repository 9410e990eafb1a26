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


@pytest.mark.parametrize(("order", "frame"), [(1, 9), (2, 7)])
def test_savgol_is_the_fit_at_the_end_of_its_frame(order, frame):
    values = np.random.default_rng(0).standard_normal(20)
    fits = [np.polyval(np.polyfit(range(frame), values[k : k + frame], order), frame - 1) for k in range(21 - frame)]
    assert filtered({"savgol": {"order": order, "frame": frame}}, values)[frame - 1 :] == pytest.approx(fits)
    assert filtered({"savgol": {"order": order, "frame": frame}}, range(20)) == pytest.approx(range(20), abs=1e-9)


def test_one_euro_is_calm_at_rest_and_quick_in_motion():
    assert filtered("one_euro", np.random.default_rng(0).standard_normal(300))[50:].std() < 0.4
    assert (
        400 - filtered("one_euro", range(0, 401, 4))[-1]
        < (400 - filtered({"lowpass": {"hz": 1}}, range(0, 401, 4))[-1]) / 3
    )


def test_dead_band():
    assert filtered({"dead_band": {"width": 2}}, [10, 11, 9, 15, 14, 0]).tolist() == [10, 10, 10, 13, 13, 2]
    assert filtered({"dead_band": {"width": 2, "around_zero": True}}, [1, -5, 3]).tolist() == [0, -3, 1]


@pytest.mark.parametrize(("angle", "length", "moment"), [(0, 0.7, 0), (90, 0.5, 0.24)])
def test_biceps_geometry(angle, length, moment):
    decision = Decision(0, {"elbow_deg": angle})
    build(POST_FILTERS, {"biceps_geometry": {"insertion_m": 0.3, "origin_m": 0.4}}).apply(decision)
    assert list(decision.values.values()) == pytest.approx([angle, length, moment])


def gestures(spec, labels, **series):
    post_filter = build(POST_FILTERS, spec, step_s=0.1)
    taught = [Decision(0, activity=level) for level in (0.09, 0.1, 0.11, 0.5, 0.5, 0.9, 0.9)]
    post_filter.fit(taught, np.array(["neutral"] * 3 + ["a", "a", "b", "b"]))
    running = post_filter.started()
    decisions = [
        Decision(k, label=label, effort=1.0, **{key: values[k] for key, values in series.items()})
        for k, label in enumerate(labels)
    ]
    for decision in decisions:
        running.apply(decision)
    return [decision.label for decision in decisions], [decision.effort for decision in decisions]


def test_majority_vote():
    assert gestures({"majority_vote": {"seconds": 0.3}}, "abaabbc")[0] == list("aaaaabb")


def test_rejection():
    assert gestures({"reject": {"below": 0.7}}, "ab", confidence=[0.69, 0.7])[0] == ["", "b"]


def test_the_activity_gate_waits_after_the_onset():
    labels, _ = gestures({"activity_gate": {"wait_s": 0.2}}, "aaaaa", activity=[0.1, 0.5, 0.5, 0.5, 0.1])
    assert labels == ["neutral", "neutral", "neutral", "a", "neutral"]


def test_effort_is_relative_to_each_gesture():
    _, efforts = gestures("effort", ["a", "b", "a", "neutral", ""], activity=[0.3, 0.3, 2, 1, 1])
    assert efforts == pytest.approx([0.5, 0.25, 1, 0, 0])


def test_the_velocity_ramp_damps_a_brief_wrong_decision():
    assert gestures({"velocity_ramp": {"seconds": 0.4}}, "aaaaaba")[1] == [0.25, 0.5, 0.75, 1, 1, 0.25, 0.75]
