import csv
import json
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.accuracy.score import write
from benchmarks.public import scoring
from benchmarks.public.cases import Recording
from benchmarks.public.tasks import TASKS
from emg_decoders.gesture_metrics import attempt_figures, gesture_figures
from emg_decoders.metrics import Trace
from support.signals import public_data


def labels(text):
    return np.array([{".": "neutral", "?": ""}.get(c, c) for c in text])


def figures(cued, decided, allowance_s=0.3):
    return attempt_figures([Trace(10, labels(cued), labels(decided))], allowance_s)


@pytest.mark.parametrize(
    ("decided", "clean", "wrong"),
    [
        ("......aaaaaaaaa.....", 1, []),
        ("....b.aaaaaaaaa?????", 1, []),  # 0.1 s is let pass, and a rejection moves nothing
        (".......aaaaaaaa.....", 0, []),  # late
        ("....aaa.............", 0, []),  # under half the hold
        ("....bbaaaaaaaa......", 0, [("b", "onset")]),
        ("....aaaabbaaaa......", 0, [("b", "hold")]),
        ("....bbaaaaaaccc.....", 0, [("c", "release"), ("b", "onset")]),
        ("....aaaaaaaaaaaaa...", 0, [("a", "rest")]),
        ("....b.aaaaaac.......", 0, [("b", "onset")]),  # wrong movements add up
    ],
)
def test_an_attempt_is_judged_from_rest_to_rest(decided, clean, wrong):
    found = figures("....aaaaaaaa........", decided)
    assert (found["attempts"], found["clean_attempts"], found["wrong_attempts"]) == (1, clean, bool(wrong))
    assert [(row["decided"], row["phase"]) for row in found["wrong_movements"]] == wrong


@pytest.mark.parametrize(
    ("cued", "attempts", "left_out"),
    [
        ("aaaaaaa", 0, 1),
        ("..aaaaaabbbbbbcccccc..aaaaaa..", 0, 4),
        ("..aaaaaabbbbbb..aaaaaa..bbbbbb..aaaaaa..", 3, 2),
        ("..aaaaaa?aaaaaa..bbbbbb.?", 1, 2),
        ("..aaaaaa..bbb", 1, 1),
        ("....", 0, 0),
    ],
)
def test_holds_that_do_not_lie_between_rests_are_left_out_and_counted(cued, attempts, left_out):
    found = figures(cued, cued)
    assert (found["attempts"], found["holds_left_out"]) == (attempts, left_out)
    assert found["clean_attempts"] == (1 if attempts else None)


@pytest.mark.parametrize(("hold", "settle_s", "allowance_s"), [(40, 0.3, 1.0), (40, 1.5, 1.5), (20, 0.3, 0.9)])
def test_the_allowance_suits_the_holds(hold, settle_s, allowance_s):
    cued = labels("." * 20 + "a" * hold + "." * 20)
    found = gesture_figures([Trace(10, cued, cued)], settle_s)
    assert (found["allowance_s"], found["attempts"]) == (allowance_s, 1)


def ours(found):
    delay_s = found["attempt_delay_s"]
    return 100 * found["clean_attempts"], 100 * found["wrong_attempts"], np.nan if delay_s is None else 1000 * delay_s


@given(st.randoms(use_true_random=False))
def test_any_decisions_score_as_in_the_benchmark(random):
    holds = [random.choice("ab") * random.randint(12, 30) + "." * random.randint(1, 20) for _ in range(4)]
    cued = labels("." * random.randint(0, 5) + "".join(holds) + "a" * random.randint(0, 20))
    decided = np.roll(cued, random.randint(-2, 9))
    for _ in range(random.randint(0, 8)):
        decided[random.randrange(len(cued)) :][: random.randint(1, 6)] = random.choice(["a", "b", "", "neutral"])
    recording = Recording(20, np.zeros((len(cued), 1)), cued)
    theirs = scoring.attempt_figures(SimpleNamespace(settle_s=0.3), [recording], [(np.arange(len(cued)) / 20, decided)])
    assert ours(attempt_figures([Trace(20, cued, decided)], 0.3)) == pytest.approx(theirs, nan_ok=True)


def test_evaluate_agrees_with_the_benchmark_on_a_public_recording(emg, tmp_path):
    task, model = TASKS["grips"], tmp_path / "m.emg"
    case = next(task.cases(public_data("prosthesis-grips").parent))
    train, test = (write(tmp_path / f"{k}.csv", r[0], "label") for k, r in enumerate((case.train, case.test)))
    assert emg("train", "wrist", train, "-o", model, "--decoder", "lda", *task.options)[0] == 0
    assert emg("decode", model, test, "-o", tmp_path / "d.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "d.csv").read_text().splitlines()))
    decisions = np.array([float(row["time"]) for row in rows]), np.array([row["label"] for row in rows])
    found = json.loads(emg("evaluate", model, test, "--json", "--settle", task.settle_s)[1])
    assert ours(found) == pytest.approx(scoring.attempt_figures(task, case.test, [decisions]))
