"""What the commands say and draw of columns that may be misread. All signals are simulated."""

import json
import shlex

import numpy as np
import pytest

from emg_tools.cli import main

TIME = np.arange(1600) / 200
KNEE = 32 - 30 * np.cos(2 * np.pi * TIME)


@pytest.fixture
def emg(tmp_path, monkeypatch, capsys):
    """Runs a command, and gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def emg(line):
        return main(shlex.split(line)), "".join(capsys.readouterr())

    return emg


def write(name, columns, seed=0):
    """Two channels of pure noise, and these columns."""
    noise = np.random.default_rng(seed).normal(0, 40, (2, len(TIME)))
    titles = ",".join(["time", "vas_lat_r", "bifemlh_r", *columns])
    np.savetxt(name, np.vstack([TIME, noise, *columns.values()]).T, "%.3f", ",", header=titles, comments="")


def test_noise_scores_badly_though_other_angles_stand_beside_it(emg):
    angles = {"hip_angle_r": 0.8 * np.roll(KNEE, -20), "ankle_angle_r": 20 + 10 * np.sin(2 * np.pi * TIME)}
    for seed, name in enumerate(("a.csv", "b.csv")):
        write(name, {**angles, "knee_deg": KNEE}, seed)
    assert "skipped: hip_angle_r, ankle_angle_r" in emg("train knee a.csv -o m.emg")[1]
    figures = json.JSONDecoder().raw_decode(emg("evaluate m.emg b.csv --json")[1])[0]
    assert figures["targets"]["knee_deg"]["rmse"] > 20 and "doubts" not in figures


def test_training_and_the_report_name_a_doubtful_channel(emg, tmp_path):
    write("a.csv", {"<q>": 2 * KNEE, "knee_deg": KNEE})
    write("b.csv", {"<q>": 60 + np.random.default_rng(1).normal(0, 30, len(TIME)), "knee_deg": KNEE})
    printed = emg("train knee a.csv -o m.emg")[1]
    assert "<q> may not be EMG" in printed and "<q> all but equals knee_deg" in printed
    for name, lead in (("a.csv", ""), ("b.csv", "in training: ")):
        assert f"note: {lead}<q> all but equals" in emg(f"evaluate m.emg {name} --report r.html")[1]
        assert f'"warning">{lead}&lt;q&gt; all but equals' in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("name", ["knee_angle_r", "Angle", "Ann's right knee", "q"])
def test_the_refusal_gives_a_flag_that_works(emg, name):
    write("a.csv", {"hip_flexion_r": KNEE / 2 - 9, name: KNEE})
    status, printed = emg("train knee a.csv -o m.emg")
    flag = printed.strip().rpartition("give ")[2]
    assert status and shlex.split(flag) == ["--angle", f"knee={name}"]
    assert json.loads(emg(f"info a.csv --json {flag}")[1])["ranges"] == {"knee_deg": [2, 62]}


def test_a_model_of_another_joint_than_the_scenarios_is_called_that(emg):
    write("a.csv", {"hip_deg": KNEE / 2, "knee_angle_r": KNEE})
    printed = emg("train knee a.csv -o m.emg --decoder linear")[1]
    assert "decodes hip, and not the scenario's knee; if it is the angle, give --angle knee=knee_angle_r" in printed


def test_the_plot_has_every_column_under_its_role(emg, tmp_path):
    write("a.csv", {"<b>_angle": KNEE / 2, "q": KNEE - 30, "gonio": KNEE, "label": KNEE > 30, "frame": TIME * 200})
    assert emg("info a.csv --angle knee=gonio --plot p.html")[0] == 0
    page = (tmp_path / "p.html").read_text()
    parts = {part.partition(" (")[0]: part for part in page.split("<h2>")[1:]}
    assert {role: part.count("<svg") for role, part in parts.items()} == {
        "EMG": 2,
        "Targets": 2,
        "Time": 1,
        "Skipped": 3,
    }
    assert "gonio" in parts["Targets"] and "q</strong>: smooth and well below 0" in parts["Skipped"]
    assert "<b>" not in page and "nan" not in page


def test_a_refused_file_is_drawn_all_the_same_and_no_input_is_overwritten(emg, tmp_path):
    np.savetxt("ik.csv", np.c_[TIME, KNEE], "%.3f", ",", header="time,knee_angle_r", comments="")
    status, printed = emg("info ik.csv --plot p.html")
    assert status and "no EMG" in printed and "knee_angle_r</strong>" in (tmp_path / "p.html").read_text()
    assert "is an input too" in emg("info ik.csv --plot ik.csv")[1]
