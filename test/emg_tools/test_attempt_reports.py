import sys

from emg_decoders.decision import Decision
from emg_tools._calibration.protocol import GESTURE, REST, Step
from emg_tools._calibration.scoring import TEST_REST_S, Scorer
from emg_tools._console.web.results_view import result_html
from emg_tools.validation import make_folds
from support.signals import scenario, simulated, simulated_file


def test_the_live_test_sees_a_wrong_movement_at_release():
    scorer, now, rest = Scorer(), 100.0, Step(REST, TEST_REST_S)
    script = [(rest, ""), (Step(GESTURE, 3, "a"), "..." + 27 * "a"), (rest, "aaaaaa")]
    script += [(Step(GESTURE, 3, "a"), "..." + 27 * "a"), (rest, "aaa<<<")]
    for step, labels in script:
        scorer.begin(step, started := now)
        for label in labels.ljust(round(10 * step.seconds), "."):
            now += 0.1
            if scorer.observe(step, started, now, Decision(0, label=label.replace(".", "neutral")), 0.1):
                break
    result = {**scorer.result(), "time": "2026-03-01T10:00:00"}
    assert (result["attempts"], result["clean_attempts"], round(result["attempt_delay_s"], 2)) == (2, 0.5, 0.4)
    assert "<td>a</td><td>&lt;</td><td>at release</td><td>1</td><td>0.3 s</td>" in result_html(result)


def test_a_fold_keeps_the_release_of_its_holds():
    recording = simulated("wrist", 30)
    (folds,) = make_folds([recording], scenario("wrist").decodes, "repetition").assignment
    labels, margin = recording.targets["label"], round(0.4 * recording.info.rate_hz)
    cuts = (folds[1:] != folds[:-1]).nonzero()[0]
    assert len(cuts) and all((labels[cut - margin : cut + margin] == "neutral").all() for cut in cuts)


def test_training_at_a_terminal_reports_attempts_left_out_of_it(emg, tmp_path, monkeypatch):
    train = ("train", "wrist", simulated_file(tmp_path, "wrist", 30), "-o", tmp_path / "m.emg", "--decoder", "lda")
    assert "Clean attempts" not in emg(*train)[1]
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda self: True)
    assert all(words in emg(*train)[1] for words in ("left out of training", "Clean attempts", "Wrong movement"))
