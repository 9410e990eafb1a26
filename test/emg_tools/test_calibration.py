import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_acquisition.errors import EmgError
from emg_decoders.decision import Decision
from emg_tools._calibration.guided_run import GuidedRun
from emg_tools._calibration.people import PersonFolder, folder_name, people
from emg_tools._calibration.protocol import GESTURE, TRACK, Step, make_protocol
from emg_tools._calibration.scoring import Scorer
from emg_tools._console.results_view import progress_html, result_html
from support.signals import scenario


def test_the_default_is_five_repetitions_of_two_seconds_in_random_order():
    protocol = make_protocol(scenario("face"))
    steps, others = (protocol.calibration_steps(random.Random(seed)) for seed in (0, 1))
    assert [step.kind for step in steps[:2]] == ["rest", "effort"]
    assert Counter((s.label, s.seconds) for s in steps if s.kind == GESTURE) == {
        (name, 2): 5 for name in protocol.gestures
    }
    assert {step.seconds for step in steps[2:-1:2]} == {5}
    assert steps != others


@pytest.mark.parametrize("name", ["knee", "elbow", "wrist", "face", "hand"])
def test_the_short_preset_leaves_time_to_train_within_two_minutes(name):
    assert sum(step.seconds for step in make_protocol(scenario(name), "short").calibration_steps(random.Random())) < 75


@pytest.mark.parametrize(
    "changes", [{"gestures": []}, {"gestures": ["Neutral"]}, {"gestures": ["a\n"]}, {"repetitions": 0}]
)
def test_a_wrong_protocol_is_refused(changes):
    with pytest.raises(EmgError):
        make_protocol(scenario("face"), **changes)


@given(st.dictionaries(st.integers(0, 400), st.integers(0, 5), max_size=6))
def test_redone_repetitions_are_struck_out_and_each_gesture_keeps_its_count(redos):
    protocol = make_protocol(scenario("wrist"), repetitions=2, hold_s=1, rest_s=1)
    run, orders = GuidedRun(protocol, protocol.calibration_steps(random.Random(0)), 0.0), []
    for tick in range(700):
        if tick in redos and redos[tick] < len(run.repetitions) and not run.repetitions[redos[tick]].redone:
            run.redo(redos[tick])
        orders += run.update(tick / 10)
    orders += run.finish(70.0)
    struck = [(order.at - order.discard_s, order.at) for order in orders if order.discard_s]
    given_cues = [order for order in orders if order.label in protocol.gestures]
    kept = [order.label for order in given_cues if not any(start < order.at + 0.5 < stop for start, stop in struck)]
    assert Counter(kept) == dict.fromkeys(protocol.gestures, 2)


def test_attempts_are_scored():
    scorer = Scorer()
    for cue, labels in (("a", "..aaaaa"), ("a", "bbbbaaaaa"), ("b", ".b.b......"), ("b", "")):
        step = Step(GESTURE, 3, cue, 1)
        scorer.begin(step, 0.0)
        for k, label in enumerate(labels, 1):
            scorer.observe(step, 0.0, k / 10, Decision(k, label="neutral" if label == "." else label), 0.1)
    result = scorer.result()
    assert (result["attempts"], result["accuracy"], result["completion"], result["selection_s"]) == (4, 0.25, 0.5, 0.3)
    assert result["gestures"]["a"]["completion_s"] == pytest.approx(0.8)


def test_tracking_is_scored():
    scorer, step = Scorer("elbow_deg"), Step(TRACK, 4, TRACK, 1, (60,))
    for now, angle in ((0.0, 12.0), (2.0, 55.0)):
        scorer.observe(step, 0.0, now, Decision(0, {"elbow_deg": angle}), 0.02)
    assert scorer.result() == {"kind": "joint", "rmse_deg": pytest.approx((169 / 2) ** 0.5), "on_target": 0.5}


@given(st.text(max_size=90) | st.sampled_from(["..", "../x", "/etc", "a/b", ".", "~", "C:\\x"]))
def test_a_name_never_leaves_the_data_folder(tmp_path, name):
    try:
        person = PersonFolder(tmp_path, name, "../knee")
    except EmgError:
        return
    assert person.new_path("models", ".emg").resolve().parents[3] == tmp_path.resolve()
    assert person.name in people(tmp_path)


def test_names_that_read_alike_stay_apart():
    assert len({folder_name(name) for name in ("ana", "Ana", "Aña", "a-na", "a na", "李", "王")}) == 7


def test_results_are_kept_and_shown_as_text(tmp_path):
    person, row = (
        PersonFolder(tmp_path, "kim", "face"),
        {"accuracy": 0.8, "selection_s": None, "completion": 1, "attempts": 5},
    )
    for day in (1, 1, 9):
        person.add_result({"kind": "gesture", **row, "gestures": {"<b>": row}, "time": f"2026-03-0{day}T10:00:00"})
    (person.path / "results/damaged.json").write_text("{")
    assert progress_html(person.results()).count("<circle") == 3
    assert "&lt;b&gt;" in result_html(person.results()[-1])
