"""Another effort is followed, and a hold is reported. The envelopes are made up."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from emg_acquisition.formats import read_recording
from emg_decoders.metrics import Trace, share_held
from emg_decoders.model import Model
from emg_decoders.training import train
from emg_tools.evaluation import evaluate
from support.signals import scenario

CASES = Path(__file__).parent / "cases"


def envelope(name):
    recording = read_recording(CASES / f"envelope_{name}.csv")
    return replace(recording, info=replace(recording.info, kind="envelope"))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("held") / "slow.emg"
    train([envelope("slow")], scenario("knee").recipe("default"), scenario("knee").decodes).save(path)
    return path


def test_a_faster_and_stronger_walk_is_followed(stored):
    figures = evaluate(Model.load(stored), [envelope("faster")])
    assert figures["share_held"] < 0.1 and figures["targets"]["knee_deg"]["rmse"] < 8


def test_a_stop_after_the_stronger_walk_is_still_held(stored):
    walk = envelope("faster")
    emg = walk.emg.copy()
    emg[600:] = np.percentile(emg, 10, axis=0) * np.random.default_rng(0).uniform(0.9, 1.1, emg[600:].shape)
    decisions = Model.load(stored).decode(replace(walk, emg=emg))
    assert not any(d.held for d in decisions if 300 < d.index < 600)
    assert all(d.held for d in decisions if d.index > 700)


def test_an_older_model_still_holds_and_evaluate_says_so(stored, emg, tmp_path):
    model = Model.load(stored)
    del model.decoder.unprojection_
    model.save(tmp_path / "older.emg")
    command = ("evaluate", tmp_path / "older.emg", CASES / "envelope_faster.csv")
    assert json.loads(emg(*command, "--json")[1])["share_held"] > 0.9
    for text in (emg(*command, "--report", tmp_path / "r.html")[1], (tmp_path / "r.html").read_text()):
        assert "Time held" in text and "emg adapt" in text


def test_the_share_is_of_the_scored_time():
    half_scored = Trace(10, np.r_[np.zeros(10), np.full(10, np.nan)], np.zeros(20), held=np.arange(20) >= 5)
    assert share_held([half_scored, Trace(100, np.zeros(100), np.zeros(100))]) == 0.25
