import random
from collections import Counter
from importlib.resources import files
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_core.errors import EmgError
from emg_core.recording import true_runs
from emg_decoders.decision import Decision
from emg_tools._calibration.courses import Course
from emg_tools._calibration.guided_run import GuidedRun
from emg_tools._calibration.instructions import INSTRUCTIONS
from emg_tools._calibration.missing import lacking, lacking_in_file, left_out_of
from emg_tools._calibration.people import PersonFolder, folder_name, people
from emg_tools._calibration.protocol import (
    EVERYDAY,
    GESTURE,
    TRACK,
    Step,
    fitting_steps,
    make_protocol,
    scenario_gestures,
)
from emg_tools._calibration.scoring import Scorer, too_alike
from emg_tools._console.live.held_share import HeldShare
from emg_tools._console.web.results_view import progress_html, result_html
from emg_tools.scenario import scenario_names
from support.signals import scenario, simulated_model


def test_the_default_is_five_repetitions_of_two_seconds_in_random_order():
    protocol = make_protocol(scenario("face"))
    steps, others = (protocol.calibration_steps(random.Random(seed)) for seed in (0, 1))
    assert [step.kind for step in steps[:2]] == ["rest", "effort"]
    assert Counter((s.label, s.seconds) for s in steps if s.kind == GESTURE) == {
        (name, 2): 5 for name in protocol.gestures
    }
    assert {step.seconds for step in steps[2:-1:2]} == {5}
    assert steps != others


@pytest.mark.parametrize("name", ["knee", "elbow", "wrist", "wrist_angles", "face", "hand", "grips"])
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


@pytest.mark.hazard(name="Daily activity taken for a gesture")
@pytest.mark.parametrize(("name", "postures"), [("hand", 4), ("wrist", 4), ("grips", 4), ("face", 1)])
@pytest.mark.parametrize("preset", ["default", "ramp"])
def test_gestures_come_in_postures_between_everyday_movements(name, postures, preset):
    protocol = make_protocol(scenario(name), preset)
    steps = protocol.calibration_steps(random.Random(0))
    assert len({(s.label, s.part) for s in steps if s.kind == GESTURE}) == postures * len(protocol.gestures)
    everyday = [step for step in steps if step.kind == EVERYDAY]
    assert [(step.label, step.seconds) for step in everyday] == [("neutral", 30)] * 3
    assert ("talk" in {step.part for step in everyday}) == (name == "face")
    assert not any(step.part for step in protocol.repetition_steps(random.Random(0)))  # which a live test takes


def test_a_joint_has_no_everyday_step():
    assert EVERYDAY not in {step.kind for step in make_protocol(scenario("knee")).calibration_steps(random.Random())}
    with pytest.raises(EmgError, match="are for gestures"):
        make_protocol(scenario("knee"), everyday_s=10)


def finished_after(count, redo=None):
    protocol = make_protocol(scenario("hand"), "short")
    run = GuidedRun(protocol, protocol.calibration_steps(random.Random(0)), 0.0)
    while run.step and len(run.repetitions) < count:
        run.end_step(run.step_started + run.step.seconds)
    if redo is not None:
        run.redo(redo)
    run.finish(run.step_started)
    return run


def test_a_calibration_finished_early_names_what_is_missing():
    run = finished_after(3, redo=0)
    missing, once, everyday = left_out_of(run).split("; ")
    kept = {each.step.label for each in run.repetitions[1:]}
    assert set(missing.removeprefix("4 of 6 gestures are missing: ").split(", ")) == set(run.protocol.gestures) - kept
    assert all(name in once for name in kept) and "everyday" in everyday
    assert left_out_of(finished_after(100)) == ""


def test_a_model_is_told_what_it_lacks(tmp_path):
    assert lacking(scenario("grips"), ["neutral", "pinch", "tripod", "point"]) == (
        "the model lacks 2 of the scenario's 5 gestures: close, open, so the wearer's lock cannot be used"
    )
    simulated_model("wrist").save(tmp_path / "m.emg")
    assert lacking_in_file(scenario("wrist"), tmp_path / "m.emg") == ""
    assert lacking_in_file(scenario("hand"), tmp_path / "m.emg").endswith(": close, open, radial, ulnar")


def sampled(step, joint):
    """At 20 Hz."""
    return np.array([step.targets_deg(t)[joint] for t in np.arange(0, step.seconds + 0.01, 0.05)])


@pytest.mark.parametrize("seed", range(3))
def test_a_joint_is_led_through_holds_small_moves_and_paces(seed):
    steps = make_protocol(scenario("elbow"), range_deg=90).calibration_steps(random.Random(seed))
    angles = {step.pattern: sampled(step, "elbow") for step in steps if step.courses}
    still = true_runs((np.abs(np.diff(angles["holds"])) < 1e-9) & (angles["holds"][1:] > 5))
    held = [angles["holds"][start] for start, stop in still if stop - start > 25]
    assert len(held) >= 4 and min(held) < 25 and max(held) > 80
    turns = angles["small"][1:-1][np.diff(np.sign(np.diff(angles["small"]))) != 0]
    assert np.sum((np.abs(np.diff(turns)) > 3) & (np.abs(np.diff(turns)) < 26)) >= 6
    lengths = [stop - start for start, stop in true_runs(angles["pace"] > 0.1)]
    assert max(lengths) > 2.5 * min(lengths)


@given(st.floats(0.5, 40), st.integers(5, 180), st.integers(0, 99))
def test_joints_are_led_alone_and_together_within_the_robots_limits(hold_s, range_deg, seed):
    protocol = make_protocol(scenario("wrist_angles"), reference="target", hold_s=hold_s, range_deg=range_deg)
    moving = Counter()
    for step in filter(lambda step: step.repetition, protocol.calibration_steps(random.Random(seed))):
        for joint, limit in (("wrist_flexion", 50), ("wrist_rotation", 70)):
            times, angles = map(np.array, (step.courses[joint].times, step.courses[joint].angles_deg))
            assert angles[0] == angles[-1] == 0 and np.abs(angles).max() <= min(limit, range_deg) + 1e-9
            assert (np.abs(np.diff(angles)) < 100 * np.diff(times)).all()
            assert (angles.min() < 0) == (angles.max() > 0)
        moving[tuple(any(course.angles_deg) for course in step.courses.values())] += 1
    assert moving == {(True, False): 4, (False, True): 4, (True, True): 4}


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
    scorer, step = Scorer(), Step(TRACK, 4, TRACK, 1, {"elbow": Course((0, 2, 4), (0, 60, 0))})
    for now, angle in ((0.0, 12.0), (2.0, 55.0)):
        scorer.observe(step, 0.0, now, Decision(0, {"elbow_deg": angle}), 0.02)
    assert scorer.result() == {"kind": "joint", "rmse_deg": pytest.approx((169 / 2) ** 0.5), "on_target": 0.5}
    for confidence in (0.9, 0.0, 0.0, 0.0):
        scorer.observe(step, 0.0, 3.0, Decision(0, {"elbow_deg": 30.0}, confidence=confidence, novelty=1.0), 0.02)
    assert scorer.result()["held"] == 0.75


def test_the_share_held_is_of_the_last_minute_and_of_one_model():
    held = HeldShare()
    for second in range(100):
        held.add(second, "a", held=second < 70)
    assert held.share == pytest.approx(0.5, abs=0.02)
    held.add(100, "b", held=False)
    assert held.share == 0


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


def test_a_ramp_keeps_plain_labels_and_rises_from_light_to_strong():
    protocol = make_protocol(scenario("hand"), "ramp", repetitions=1)
    run, efforts = GuidedRun(protocol, protocol.calibration_steps(random.Random(0)), 0.0), {}
    for tick in range(600):
        run.update(tick / 10)
        if run.step and run.step.kind == GESTURE:
            efforts.setdefault(run.step.label, []).append(run.effort(tick / 10))
    assert efforts.keys() == set(protocol.gestures)
    assert all(each == sorted(each) and each[9] == 0.2 and each[-1] > 0.75 for each in efforts.values())


@pytest.mark.parametrize(("classes", "asked"), [(["close", "flexion"], "flexion"), (["neutral", "smile"], "smile")])
def test_a_fitting_is_rest_and_one_gesture(classes, asked):
    assert [(step.label, step.seconds) for step in fitting_steps(classes)] == [("neutral", 3), (asked, 3.5)]


def test_every_shipped_gesture_has_words_and_a_drawing():
    shipped = {gesture for name in scenario_names() for gesture in scenario_gestures(scenario(name))}
    drawings = ElementTree.fromstring((files("emg_tools") / "_console/web/static/gestures.svg").read_text())
    assert shipped <= INSTRUCTIONS.keys() == {each.get("id") for each in drawings if each.get("class") == "cue"}


def test_the_two_gestures_most_alike_are_named():
    confusion = {"a": {"b": 0.12, "neutral": 0.5}, "b": {"c": 0.3}, "c": {"b": 0.02}, "neutral": {"a": 0.6}}
    assert too_alike(confusion) == ("b", "c", 0.3)
    assert too_alike({"a": {"a": 0.95, "b": 0.05}, "b": {"b": 1.0}}) is None


def test_a_redo_replaces_its_gestures_in_the_recordings_before_it(tmp_path):
    person = PersonFolder(tmp_path, "kim", "hand")
    for name in "0123":
        (person.path / "recordings" / name).mkdir(parents=True)
        (person.path / "recordings" / name / "metadata.yaml").touch()
    person.note_redo("2", ["open", "close"], ["1"])
    person.note_redo("3", ["open", "ulnar"], ["2", "1"])
    struck = {path[-1]: set(names) for path, names in person.training_set(person.latest_calibration()).items()}
    assert struck == {"3": set(), "2": {"open", "ulnar"}, "1": {"open", "close", "ulnar"}}
    assert list(person.training_set(["1"]).values()) == [[]]


def test_a_fitting_starts_from_the_trained_model(tmp_path):
    person = PersonFolder(tmp_path, "kim", "hand")
    for name in ("1", "2_from_1", "3_from_gone"):
        person.new_path("models").with_name(f"{name}.emg").touch()
    assert [person.origin_of(name).stem for name in person.models()] == ["3_from_gone", "1", "1"]
    with pytest.raises(EmgError, match="no such model"):
        person.origin_of("")
