import csv
import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from emg_acquisition.formats import write_csv
from emg_tools.resources import config_dir
from support.signals import simulated, simulated_file


def column(path, name):
    with path.open() as file:
        return np.array([float(row[name]) for row in csv.DictReader(file)])


def assert_refused(result, cause):
    code, _, errors = result
    lines = [line for line in errors.splitlines() if not line.startswith("note:")]
    assert code != 0 and len(lines) == 1 and cause in lines[0], errors


def test_train_decode_evaluate_and_info(emg, tmp_path):
    model, test = tmp_path / "m.emg", simulated_file(tmp_path, "knee", 5, seed=2)
    assert emg("train", "knee", simulated_file(tmp_path, "knee", 12), "-o", model, "--recipe", "paper")[0] == 0
    for _ in range(2):  # the second replaces the first
        assert emg("decode", model, test, "-o", tmp_path / "d.csv")[0] == 0
    assert column(tmp_path / "d.csv", "time")[[0, -1]] == pytest.approx([0.299, 4.999])
    figures = json.loads(emg("evaluate", model, test, "--json")[1])["targets"]["knee_deg"]
    assert figures["rmse"] < figures["rmse_of_the_mean"] / 2
    facts = json.loads(emg("info", test, "--json")[1])
    assert (facts["rate_hz"], facts["samples"], len(facts["emg_channels"])) == (1000, 5000, 4)
    assert len(json.loads(emg("info", model, "--json")[1])["inputs"]) == 16
    assert "biceps_femoris" in emg("info", model)[1]


def test_negative_flexion_is_named_and_decisions_keep_its_sign(emg, tmp_path):
    recording = simulated("knee", 8)
    write_csv(replace(recording, targets={"knee_deg": -recording.targets["knee_deg"]}), tmp_path / "r.csv")
    assert "flexion is negative" in emg("train", "knee", tmp_path / "r.csv", "-o", tmp_path / "m.emg")[2]
    emg("decode", tmp_path / "m.emg", tmp_path / "r.csv", "-o", tmp_path / "d.csv")
    assert column(tmp_path / "d.csv", "knee_deg").min() < -45


@pytest.mark.parametrize(
    ("seconds", "arguments", "cause"),
    [
        (0.01, [], "too little training data"),
        (1, [], "too little training data"),
        (3, ["absent.csv"], "absent.csv"),
        (3, ["--decoder", "elk"], "did you mean 'elm'"),
        (3, ["--recipe", "best"], "unknown recipe 'best'"),
        (3, ["--rate", "-1"], "above 0"),
    ],
)
def test_failed_training_names_the_cause_and_keeps_the_old_model(emg, tmp_path, models, seconds, arguments, cause):
    old = models("knee").read_bytes()
    (tmp_path / "m.emg").write_bytes(old)
    recording = simulated_file(tmp_path, "knee", seconds)
    assert_refused(emg("train", "knee", recording, *arguments, "-o", tmp_path / "m.emg"), cause)
    assert (tmp_path / "m.emg").read_bytes() == old


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[rms, mav", "[rms, mavv", "unknown feature 'mavv'"),
        ("- mvc", "- mcv", "unknown stage 'mcv'"),
        ("low_hz: 20", "low: 20", "unknown option of bandpass 'low'"),
        ("low_hz: 20", "low_hz: twenty", "bandpass.low_hz must be a finite number"),
        ("rbf: {hidden", "rbf: {hiden", "'hiden'"),
        ("gated_lowpass:", "gated:", "unknown post-filter 'gated'"),
        ("max_speed_dps", "max_sped_dps", "did you mean 'max_speed_dps'"),
        ("min_deg: 0,", "min_deg: 0, min_deg: -90,", "'min_deg' is repeated"),
        ("min_deg: 0,", "min_deg: .nan,", "finite"),
        ("movement: gait", "movement: hop", "'hop'"),
        ("version: 1", "version: 2", "version 2"),
        ("version: 1", "version: [", "not valid YAML"),
    ],
)
def test_a_wrong_scenario_file_names_the_cause(emg, tmp_path, old, new, cause):
    text = (config_dir() / "knee.yaml").read_text()
    assert old in text
    (tmp_path / "mine.yaml").write_text(text.replace(old, new))
    assert_refused(emg("train", tmp_path / "mine.yaml", "unread.csv", "-o", tmp_path / "m.emg"), cause)


def test_wrong_models_and_recordings_name_the_cause(emg, tmp_path, models):
    recording, output = simulated_file(tmp_path, "knee", 1), tmp_path / "d.csv"
    (tmp_path / "cut.emg").write_bytes(models("knee").read_bytes()[:3000])
    assert_refused(emg("decode", tmp_path / "cut.emg", recording, "-o", output), "damaged")
    assert_refused(emg("info", tmp_path / "cut.emg"), "damaged")
    assert_refused(emg("decode", tmp_path / "no.emg", recording, "-o", output), "No such file")
    narrow = ["--channels", "biceps_femoris"]
    assert_refused(emg("decode", models("knee"), recording, *narrow, "-o", output), "expects 4 channels")
    assert_refused(
        emg("run", "knee", "--model", models("knee"), "--recording", recording, *narrow), "expects 4 channels"
    )
    assert_refused(emg("decode", models("knee"), simulated_file(tmp_path, "knee", 0.01), "-o", output), "too short")
    assert not output.exists()


def test_no_output_replaces_a_recording(emg, tmp_path, models):
    first, second = simulated_file(tmp_path, "knee", 3), simulated_file(tmp_path, "knee", 3, seed=2)
    before = first.read_bytes()
    assert_refused(emg("decode", models("knee"), first, "-o", first), "is an input too")
    assert_refused(emg("decode", models("knee"), second, "-o", first), "is not a decisions file")
    assert_refused(emg("train", "knee", second, "-o", first), "is not a model")
    assert first.read_bytes() == before


def imported_by(*arguments):
    code = "import atexit, sys, emg_tools.cli as c; atexit.register(lambda: print(*sys.modules)); c.main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True, check=True
    )
    return done.stdout.splitlines()[-1].split()


def test_blas_gets_one_thread():
    code = "import emg_tools.cli as c, threadpoolctl as t; c.main(['info', 'absent'])\n"
    code += "print(*(p['num_threads'] for p in t.threadpool_info()))"
    environment = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
    assert set(done.stdout.split()) == {"1"}


def test_help_imports_no_numpy_and_offline_work_no_ros(tmp_path):
    assert "numpy" not in imported_by("train", "--help")
    modules = imported_by("train", "knee", simulated_file(tmp_path, "knee", 3), "-o", tmp_path / "m.emg")
    assert (tmp_path / "m.emg").exists() and "rclpy" not in modules
