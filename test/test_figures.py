"""The download and the table of benchmarks/, on local git repositories of made-up numbers."""

import fcntl
import io
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from benchmarks import figures
from benchmarks.public import clips, download, scoring
from benchmarks.public.cache import cache_folder
from benchmarks.public.cases import Recording
from benchmarks.public.gesture_cases import FACE
from benchmarks.public.partial_clone import PartialClone
from benchmarks.public.sources import SOURCES
from benchmarks.public.tasks import TASKS, cases
from support.signals import public_data

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")
SHIFT = {f"ElectrodeShift/subject{k}/training/R_0_C_1.csv": f"{k},-1\r\n5,{k}\r\n" for k in (1, 2, 3)}
PACKED = {f"{k}.npz": {"training_0_1": np.array([[k, -1], [5, k]], np.int8)} for k in (1, 3)}


def git(folder, *arguments):
    command = ["git", "-C", folder, "-c", "user.name=a", "-c", "user.email=a@example.org", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            np.savez(folder / name, **content)
        else:
            (folder / name).write_bytes(content.encode())
    return folder


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("EMG_PUBLIC_DATA", str(tmp_path / "the cache"))
    yield tmp_path / "the cache"
    cases.cache_clear()


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Pins a set to a new repository of these files, which then moves on by a commit."""

    def make(name, files, expected):
        repository = fill(tmp_path / "host" / SOURCES[name].repository, files)
        git(repository, "init", "--template=")
        git(repository, "config", "uploadpack.allowFilter", "true")
        git(repository, "add", ".")
        git(repository, "commit", "-m", "pinned")
        pins = {
            "commit": git(repository, "rev-parse", "HEAD"),
            "digest": download.digest(fill(tmp_path / name, expected)),
        }
        monkeypatch.setitem(SOURCES, name, replace(SOURCES[name], **pins))
        git(fill(repository, dict.fromkeys(files, "0,0\n")), "commit", "-am", "later")
        return repository

    return make


@pytest.fixture
def run(tmp_path, capsys):
    return lambda *words, main=download.main: (
        main([*words, "--mirror", (tmp_path / "host").as_uri()]),
        *capsys.readouterr(),
    )


def test_the_pinned_files_are_packed_once_and_a_missing_licence_is_told_first(publish, run, cache):
    repository = publish("myo-shift", SHIFT, PACKED)
    code, _, said = run("myo-shift")
    assert code == 0
    assert said.index("No licence is stated for myo-shift") < said.index("myo-shift: downloading")
    assert sorted(path.name for path in (cache / "myo-shift").iterdir()) == ["1.npz", "3.npz"]
    with np.load(cache / "myo-shift/3.npz") as packed:
        assert packed["training_0_1"].tolist() == [[3, -1], [5, 3]]
    shutil.rmtree(repository)
    assert run("myo-shift") == (0, "", f"The recordings are in {cache}\n")


def test_an_interrupted_download_goes_on_and_never_holds_other_people(publish, run, cache, monkeypatch):
    repository, fetch, fetched = publish("myo-shift", SHIFT, PACKED), PartialClone._fetch, []
    first, other, third = (git(repository, "rev-parse", f"HEAD~:{path}") for path in SHIFT)

    def interrupted_once(self, wanted, *options):
        fetched.append(wanted)
        if len(fetched) == 3:
            raise KeyboardInterrupt
        fetch(self, wanted, *options)

    monkeypatch.setattr(PartialClone, "_fetch", interrupted_once)
    with pytest.raises(SystemExit, match="130"):
        run("myo-shift")
    assert not (cache / "myo-shift").exists()
    clone = cache / ".unfinished/myo-shift/git"
    held = git(clone, "cat-file", "--batch-all-objects", "--batch-check")
    assert first in held and other not in held
    (clone / "config.lock").touch()  # as a killed git leaves it
    assert run("myo-shift")[0] == 0
    assert fetched[1:] == [[first], [third], [third]]
    assert not clone.exists()


def test_a_source_that_is_gone_is_named_and_spares_the_others(publish, run, cache):
    publish("myo-shift", SHIFT, PACKED)
    code, _, said = run("myo-days", "myo-shift")
    assert code == 1
    assert "myo-days: git fetch failed" in said and "does not appear to be a git repository" in said
    assert [path.name for path in cache.glob("myo-*")] == ["myo-shift"]


def test_other_content_than_the_pinned_is_not_used(publish, run, cache):
    publish("myo-shift", SHIFT, PACKED | {"3.npz": PACKED["1.npz"]})
    code, _, said = run("myo-shift")
    assert code == 1 and "is not the pinned recordings" in said
    assert not (cache / "myo-shift").exists()


def test_a_host_that_would_send_everyone_is_refused(publish, run, cache):
    git(publish("myo-shift", SHIFT, PACKED), "config", "uploadpack.allowFilter", "false")
    code, _, said = run("myo-shift")
    assert code == 1 and "cannot send single files" in said
    assert not list(cache.rglob("*.pack"))


@pytest.mark.parametrize("change", [{"2.npz": PACKED["1.npz"]}, {"3.npz": "PK\x03\x04"}, {"3.npz": ""}])
def test_a_changed_cache_is_refused_and_left_alone(run, cache, monkeypatch, change):
    folder = fill(cache / "myo-shift", PACKED)
    monkeypatch.setitem(SOURCES, "myo-shift", replace(SOURCES["myo-shift"], digest=download.digest(folder)))
    assert run("myo-shift")[0] == 0
    before = {path: path.read_bytes() for path in fill(folder, change).iterdir()}
    code, _, said = run("myo-shift")
    assert code == 1 and "differs from the pinned recordings" in said
    assert {path: path.read_bytes() for path in cache.rglob("*") if path != folder} == before


def test_a_busy_cache_an_unusable_one_and_a_missing_git_are_named(run, cache, monkeypatch):
    with (fill(cache, {".unfinished/lock": ""}) / ".unfinished/lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another download" in run("myo-shift")[2]
    monkeypatch.setenv("PATH", "")
    assert "git is not installed" in run("myo-shift")[2]
    monkeypatch.setenv("EMG_PUBLIC_DATA", str(cache / ".unfinished/lock"))
    assert "Not a directory" in run("myo-shift")[2]


def test_without_recordings_the_command_is_given(tmp_path, monkeypatch):
    monkeypatch.delenv("EMG_PUBLIC_DATA")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder() == tmp_path / "emg-suite/recordings"
    with pytest.raises(SystemExit, match="download uci-lower-limb uci-exercises`"):
        cases("knee-exercises")
    with pytest.raises(pytest.skip.Exception, match="download myo-wrist`"):
        public_data("myo-wrist/12345-1/1.txt")


def test_each_layout_becomes_whole_numbers():
    rows = "junk\n" * 20 + "".join(f"2049.0,2047.0,2048.0,2058.0,{a},{b},\n" for a, b in ((2, 0), (0, -7), (6, 0)))
    assert clips.wrist_angles(f"{rows}2008.0,20".encode()).tolist() == [[1, -1, 0, 10, a, -7] for a in (2, 4, 6)]
    assert clips.forearm_effort(b"-0.0026,1.2\n").tolist() == [[-3, 1200]]
    assert clips.myo_days(b"0.0077,1.1,-1.1\n").tolist() == [[1, 127, -128]]
    savemat(file := io.BytesIO(), {"emg": np.arange(24.0).reshape(6, 4) + 0.6, "label": np.arange(6.0)[:, None]})
    assert clips.prosthesis_grips(file.getvalue()).tolist() == [[1, 2, 3, 4, 0], [21, 22, 23, 24, 5]]
    names = [f"{kind}_{place}_{axis}" for place in ("ls", "lt") for kind in ("acc", "gyro") for axis in "xyz"]
    take = "#Activity\twalking\n" + "\t".join([*names, "EMG_r", "EMG_l", "act\n"]) + "\t".join(map(str, range(15)))
    assert_array_equal(clips.leg_daily(take.encode()), [[12, 13, 6, 7, 8, 9, 10, 11, 4, 14]])


def test_a_decision_counts_until_the_next_and_a_rejection_as_neutral():
    angles = Recording(10, np.zeros((15, 1)), np.zeros(15))
    assert scoring.figure(TASKS["knee"], [angles], [(np.array([0, 0.5, 1.4]), np.array([99, 0, 10**0.5]))]) == (
        pytest.approx(1)
    )
    cued = Recording(10, np.zeros((40, 1)), np.repeat(["neutral", "smile"], [25, 15]))
    assert scoring.figure(TASKS["face"], [cued], [(np.array([0, 3.5]), np.array(["", "smile"]))]) == 75


def test_every_task_has_a_row_and_pinned_sources():
    assert sorted(" ".join(figures.ROWS.values()).split()) == sorted(TASKS)
    assert {name for task in TASKS.values() for name in task.sets.split()} == set(SOURCES)
    assert {(len(source.commit), len(source.digest)) for source in SOURCES.values()} == {(40, 64)}


def test_the_table_has_what_could_be_downloaded(publish, run, monkeypatch):
    noise, levels = np.random.default_rng(0), [(10, 10), (200, 10), (10, 200), (200, 200), (600, 60)]
    rounds = {
        k: {
            name: noise.normal(level, 1, (400, 2)).T.round(1).tolist() for name, level in zip(FACE, levels, strict=True)
        }
        for k in range(6)
    }
    name, text = "Aquisicao_05_padrao.json", json.dumps(rounds)
    publish("face-envelopes", {f"Aquisição de dados/Aquisicao_05/{name}": text}, {name: text})
    monkeypatch.setattr(figures, "find_libemg", lambda _: None)
    code, table, said = run("face", "hand", main=figures.main)
    assert table == "| Task | emg-suite |\n|---|---|\n| Hand gestures; facial expressions | –; 100.0 % |\n"
    assert code == 1 and "myo-gestures: git fetch failed" in said


def test_libemg_is_found_by_its_metadata(tmp_path, monkeypatch):
    fill(tmp_path, {"libemg-2.0.3.dist-info/METADATA": "Name: libemg\nVersion: 2.0.3\n"})
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert figures.find_libemg(None) == (sys.executable, "2.0.3")
    with pytest.raises(SystemExit, match="is not a Python with LibEMG"):
        figures.find_libemg(str(tmp_path / "python"))
