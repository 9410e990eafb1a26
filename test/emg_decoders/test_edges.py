"""The post-filter that withholds what a gesture passes through, on made-up decisions."""

import copy
import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from emg_decoders.decision import Decision
from emg_decoders.post_filters._edges import Edges
from emg_decoders.post_filters.sticky import Sticky

CLASSES, STEP_S = ["close", "neutral", "open"], 0.025


def decided(*spells):
    """Each spell: what the decoder says, for how long, and the activity at its start and end."""
    rows = [(name, level) for name, seconds, *ends in spells for level in np.linspace(*ends, round(seconds / STEP_S))]
    return [
        Decision(5 * k, {}, name, 0.98, [0.98 if name == other else 0.01 for other in CLASSES], level)
        for k, (name, level) in enumerate(rows)
    ]


def calibrated(*names, edges=()):
    spells = [(name, 2, *[0.8 * (name != "neutral")] * 2) for name in names]
    truth = np.repeat(names, 80)
    decisions = decided(*spells)
    for first in edges:
        for decision in decisions[first : first + 10]:
            decision.probabilities = decision.probabilities[::-1]
    post_filter = Edges(STEP_S, CLASSES)
    post_filter.fit(decisions, truth)
    return post_filter


ROUND = ("neutral", "close", "neutral", "open", "neutral")


def filtered(post_filter, decisions):
    running, decisions = post_filter.started(), copy.deepcopy(decisions)
    for decision in decisions:
        running.apply(decision)
    return [decision.label for decision in decisions]


def movements(labels):
    return [name for name, _ in itertools.groupby(label for label in labels if label not in ("", "neutral"))]


def test_a_hand_does_not_open_as_the_muscles_rise_fall_or_swing_back():
    attempt = decided(
        ("neutral", 1, 0, 0),
        ("open", 0.15, 0, 0.6),
        ("close", 2, 0.8, 0.8),
        ("open", 0.4, 0.7, 0.1),
        ("neutral", 0.1, 0, 0),
        ("open", 0.3, 0.6, 0.6),
        ("neutral", 1, 0, 0),
    )
    assert movements(filtered(Sticky(STEP_S, CLASSES), attempt)) == ["open", "close", "open"]
    labels = filtered(calibrated(*ROUND), attempt)
    assert movements(labels) == ["close"] and (labels.index("close") - 46) * STEP_S <= 0.2


def test_the_gesture_can_change_without_rest():
    labels = filtered(calibrated(*ROUND), decided(("close", 2, 0.8, 0.8), ("open", 2, 0.8, 0.8)))
    assert movements(labels) == ["close", "open"] and labels.index("open") * STEP_S < 2.75


def test_a_weak_gesture_comes_later_but_comes():
    weak, strong = (filtered(calibrated(*ROUND), decided(("open", 2, level, level))) for level in (0.1, 0.8))
    assert strong.index("open") < weak.index("open") < 0.6 / STEP_S


def test_the_wait_grows_with_the_calibrations_wrong_spells():
    assert calibrated(*ROUND, edges=(80, 240)).waits_[0] > calibrated(*ROUND).waits_[0]


@given(st.lists(st.tuples(st.sampled_from(CLASSES), st.floats(0.03, 1), st.floats(0, 2), st.floats(0, 2)), min_size=1))
def test_it_invents_no_gesture_and_after_clips_of_holds_withholds_none(spells):
    decisions = decided(*spells)
    plain = filtered(Sticky(STEP_S, CLASSES, evidence=Edges.evidence), decisions)
    labels = filtered(calibrated(*ROUND), decisions)
    assert set(labels) <= {"", *(decision.label for decision in decisions)}
    assert [label == "neutral" for label in labels] == [label == "neutral" for label in plain]
    assert filtered(calibrated("neutral", "close", "open", "close", "open"), decisions) == plain
