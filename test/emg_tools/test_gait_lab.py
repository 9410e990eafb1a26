"""The gait lab's how-to, command by command, and --with on the command line. The signals are simulated."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from emg_acquisition.devices.replay import Replay, ReplayOptions
from emg_core.settings import load_yaml, parse
from emg_tools._commands._arguments import make_parser
from emg_tools._commands._common import read_options
from emg_tools.graph import _as_parameters

_PAGE = Path(__file__).parents[2] / "docs" / "gait-lab.md"
TIMES = np.arange(3000) / 500
ANGLE = ("--angle", "knee=knee_angle_r")


def walk(take):
    """Two muscles that follow the knee, and the knee at 100 Hz."""
    bent = (1 - np.cos(np.pi * TIMES + take)) / 2
    emg = np.random.default_rng(take).normal(size=(2, 3000)) * (5 + 100 * np.array([1 - bent, bent]))
    return emg.round(), 2 + 60 * bent[::5]


@pytest.fixture(autouse=True)
def _takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for take in (1, 2, 3):
        emg, knee = walk(take)
        for name, header, rows in (
            ("emg.sto", "muscles\nversion=1\nendheader\ntime\tvas_lat_r\tbifemlh_r", [TIMES, *emg]),
            (
                "ik.mot",
                "Coordinates\nversion=1\ninDegrees=yes\nendheader\ntime\thip_flexion_r\tknee_angle_r",
                [TIMES[::5], knee / 2 - 10, -knee],
            ),
        ):
            np.savetxt(f"walk{take}_{name}", np.transpose(rows), "%.3f", "\t", header=header, comments="")


def write_c3d(path):
    file = pytest.importorskip("ezc3d").c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"] = [100], ["RKneeAngles"]
    analog["RATE"]["value"], analog["LABELS"]["value"] = [500], ["vas_lat_r", "bifemlh_r"]
    emg, knee = walk(4)
    points = np.ones((4, 1, 600))
    points[0, 0] = knee
    file["data"]["points"], file["data"]["analogs"] = points, emg[None]
    file.write(path)


def test_the_page_leads_to_a_trained_knee(emg):
    write_c3d("gait.c3d")
    results = [emg(*shlex.split(line)) for line in re.findall(r"^emg (.*)", _PAGE.read_text("utf-8"), re.M)]
    assert [code for code, _, _ in results] == [0] * 5, results
    assert " ".join(ANGLE) in results[0][1]
    assert "knee_deg" in Path("look.html").read_text("utf-8") and Path("walk3.html").is_file()
    for model in ("knee.emg", "gait.emg"):
        _, output, _ = emg("evaluate", model, "walk3_emg.sto", "--with", "walk3_ik.mot", *ANGLE, "--json")
        figures = json.loads(output)["targets"]["knee_deg"]
        assert figures["rmse"] < figures["rmse_of_the_mean"] / 2


def test_an_opensim_pair_reads_whole(emg):
    facts = json.loads(emg("info", "walk1_emg.sto", "--with", "walk1_ik.mot", *ANGLE, "--json")[1])
    assert (facts["rate_hz"], facts["samples"], facts["emg_channels"]) == (500, 3000, ["vas_lat_r", "bifemlh_r"])
    assert facts["ranges"] == {"knee_deg": pytest.approx([-62, -2], abs=0.01)}


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("train knee walk1_emg.sto walk1_ik.mot -o m.emg", "give --with walk1_ik.mot --angle knee=knee_angle_r"),
        ("train knee walk1_ik.mot walk1_emg.sto -o m.emg --angle knee=knee_angle_r", "give --with walk1_ik.mot"),
        ("train knee . -o m.emg", "--with '*_ik.mot' --angle knee=knee_angle_r"),
        ("train knee walk1_emg.sto --with walk1_ik.mot -o m.emg", "--angle knee=knee_angle_r"),
        ("info walk1_emg.sto walk1_ik.mot", "give --with walk1_ik.mot"),
        ("convert walk1_emg.sto walk1_ik.mot -o both.csv", "give --with walk1_ik.mot"),
        ("info walk1_emg.sto --with-offset 1", "name it with --with"),
    ],
)
def test_a_refusal_gives_the_flag(emg, command, flag):
    code, _, errors = emg(*command.split())
    assert code and flag in errors.splitlines()[-1]


def test_no_output_replaces_a_second_file(emg):
    second = Path("walk1_ik.mot").rename("walk1.emg")  # a name that a model may replace
    before = second.read_bytes()
    code, _, errors = emg("train", "knee", "walk1_emg.sto", "--with", "*.emg", *ANGLE, "-o", second)
    assert code and "is an input too" in errors and second.read_bytes() == before


def test_a_replay_gets_the_second_file_through_its_parameters():
    flags = "run knee --recording walk1_emg.sto --with *_ik.mot --with-offset -0.5 --angle knee=knee_angle_r"
    sent = _as_parameters(
        {"options": {"path": "walk1_emg.sto", "read": read_options(make_parser().parse_args(flags.split()))}}
    )
    replay = Replay(parse(ReplayOptions, load_yaml(sent["options"], "options")))
    assert replay.recording.targets["knee_deg"][:2750:5] == pytest.approx(walk(1)[1][50:], abs=0.01)
