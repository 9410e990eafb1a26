import json

import numpy as np
import pytest

from emg_tools import validation
from emg_tools.validation import cross_validate, make_folds
from support.signals import scenario, simulated, simulated_file


@pytest.mark.parametrize(("name", "count"), [("elbow", 28), ("face", 9), ("wrist", 9), ("knee", 9)])
def test_presets_have_the_papers_variants(name, count):
    sweep, kind = scenario(name).sweeps["paper"], scenario(name).decodes.kind
    recipes = [recipe for _, recipe in sweep.variants(scenario(name).recipe(sweep.recipe), kind)]
    assert len({repr(recipe) for recipe in recipes}) == count
    for recipe in recipes:
        recipe.check(kind)


@pytest.mark.parametrize(("name", "split"), [("knee", "time"), ("knee", "repetition"), ("wrist", "repetition")])
def test_no_scored_window_touches_a_training_sample(monkeypatch, name, split):
    recording, goal, trained_on = simulated(name, 30), scenario(name).decodes, []
    recipe = scenario(name).recipe("paper").with_decoder("linear" if name == "knee" else "lda")

    def spying_train(parts, *arguments, train=validation.train):
        used = np.zeros(len(recording), bool)
        for part in parts:
            used[round(part.start_s * 1000) :][: len(part)] = True
        trained_on.append(used)
        return train(parts, *arguments)

    monkeypatch.setattr(validation, "train", spying_train)
    result = cross_validate(make_folds([recording], goal, split, 3), recipe, goal)
    assert len(trained_on) == 3
    for used, fold in zip(trained_on, result.folds.values(), strict=True):
        (trace,) = next(iter(fold.values()))
        scored = trace.truth != "" if name == "wrist" else np.isfinite(trace.truth)
        reach = np.convolve(used, np.ones(round(1000 * (recipe.window_s + recipe.step_s))))[: len(used)] > 0
        assert scored.sum() > 5000 and not (scored & reach).any()


def test_features_by_decoders_by_hidden_sizes(emg, tmp_path):
    arguments = ["--recipe", "paper", "--features", "mean", "rms,wl", "--decoders", "lda,elm", "--hidden", "1,30"]
    _, output, _ = emg("sweep", "face", simulated_file(tmp_path, "face", 40), *arguments, "--json")
    accuracy = {tuple(result["variant"].values()): result["accuracy"] for result in json.loads(output)["results"]}
    assert len(accuracy) == 6
    assert accuracy["rms+wl", "elm", "30"] > 0.8 > max(accuracy["mean", "lda", "-"], accuracy["rms+wl", "elm", "1"])


def test_leave_one_person_out(emg, tmp_path):
    people = [simulated_file(tmp_path, "wrist", 11, seed) for seed in (1, 2, 3)]
    code, output, _ = emg("sweep", "wrist", *people, "--split", "person")
    assert code == 0 and all(str(person) in output for person in people)
    assert "needs at least two" in emg("sweep", "wrist", people[0], "--split", "person")[2]
