"""A take in two files. The signals are simulated."""

import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emg_acquisition.formats import ReadOptions, WithFile, read_recording, read_recordings, write_csv
from emg_core.errors import EmgError

TIMES = np.arange(800) / 200


def knee(times):
    return 32 - 30 * np.cos(np.pi * times)


def table(path, header, *columns):
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    with open(path, "w") as file:
        file.write("\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]).strip())
    return path


def emg(path="emg.csv", start=0.0):
    return table(path, "time,a,b", (start + TIMES).round(3), *np.random.default_rng(0).integers(-99, 99, (2, 800)))


def angles(path="ik.csv", start=0.0, seconds=4.0, shift=0.0):
    times = start + np.arange(round(seconds * 50)) / 50
    return table(path, "time,knee_deg", (times + shift).round(3), knee(times).round(3))


def read(*files, path="emg.csv", **options):
    return read_recording(path, ReadOptions(with_files=files, **options))


def error_of(recording, rows=slice(0, -4)):
    return np.abs(recording.targets["knee_deg"] - knee(TIMES))[rows].max()


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    emg()


@pytest.mark.parametrize(
    ("header", "scale", "start"), [("time", 1, 0), ("Time (ms)", 1e3, 0), ("t", 1e3, 0), ("timestamp", 1, 1.7e9)]
)
def test_angles_join_by_their_times_in_any_unit(header, scale, start):
    times = np.arange(200) / 50 + np.r_[0, np.random.default_rng(0).uniform(0, 0.008, 199)]
    assert error_of(read(table("ik.csv", f"{header},knee_deg", start + times * scale, knee(times)))) < 0.1


def test_a_slower_column_of_a_log_is_no_row_of_dropouts():
    assert (
        error_of(read(table("log.csv", "time,knee_deg", TIMES, np.where(np.arange(800) % 4, np.nan, knee(TIMES)))))
        < 0.1
    )


def test_a_file_without_times_lasts_as_long_as_the_emg():
    np.save("ik.npy", np.c_[np.zeros(200), -knee(np.arange(200) / 50)])
    assert error_of(read("ik.npy", angles={"knee": "-ch2"})) < 0.1
    assert error_of(read(table("ik.txt", "knee_deg", knee(TIMES)))) < 1e-6
    assert error_of(read(WithFile(table("ik.txt", "", np.radians(knee(TIMES))), columns=("knee_rad",)))) < 1e-6


def test_an_array_of_labels():
    np.save("emg.npy", np.random.default_rng(0).integers(-99, 99, (2400, 2), np.int16))
    np.save("labels.npy", np.repeat([b"rest", b"open", b"close"], 800))
    recording = read("labels.npy", path="emg.npy", rate_hz=200)
    assert (recording.info.rate_hz, recording.emg.shape) == (200, (2400, 2))
    assert recording.targets["label"][[799, 800, 2399]].tolist() == ["neutral", "open", "close"]
    with pytest.raises(EmgError, match=r"give --with labels\.npy$"):
        read_recordings(".", ReadOptions(rate_hz=200))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,gesture\n0,rest\n1,open\n3,close", ["neutral", "open", "open", "close"]),
        ("start,end,label\n1,2,open\n3,3.9,close", ["", "open", "", "close"]),
        ("onset\tduration\ttrial_type\n1\t1\topen\n2\t1\tclose", ["", "open", "close", ""]),
        ("gesture\n" + "rest\n" * 100 + "open\n" * 100, ["neutral", "neutral", "open", "open"]),
        ("0\n" * 200 + "2\n" * 600, ["0", "2", "2", "2"]),
        ("time,label\n" + "".join(f"{k / 50},up\n" for k in range(200) if not 50 < k < 100), ["up", "", "up", "up"]),
    ],
)
def test_labels_as_events_intervals_or_readings(text, expected):
    assert read(table("cues.txt", text)).targets["label"][100::200].tolist() == expected


def test_several_files_share_the_flags():
    times = np.arange(400) / 100
    table("id.csv", "time,knee_nm,pot,phase", times, 5 * times, knee(times), np.where(times < 2, "stance", "swing"))
    table("imu.csv", "time,thigh_acc_z_g,thigh_gyro_x (rad/s)", times + 1, times, np.ones(400))
    recording = read(WithFile("imu.csv", -1), "id.csv", angles={"knee": "pot"}, label_column="phase")
    assert error_of(recording) < 0.1
    assert recording.targets["knee_nm"][400] == pytest.approx(10)
    assert recording.targets["label"][[399, 400]].tolist() == ["stance", "swing"]
    assert recording.sensors["thigh"].times == pytest.approx(times)
    assert recording.sensors["thigh"].samples[100] == pytest.approx([1, 57.29578])
    with pytest.raises(EmgError, match=r"known: a, b.*in id\.csv.*pot"):
        read("id.csv", angles={"knee": "pott"})
    with pytest.raises(EmgError, match="both give knee_deg"):
        read(angles("one.csv"), angles("two.csv"))


def test_the_model_outputs_of_a_vicon_export():
    rows = "\n".join(f"{k + 7},0,{knee(k / 50)},1,2" for k in range(200))
    table("model.csv", f"Model Outputs\n50\n,,Ann:RKneeAngles,,\nFrame,Sub Frame,X,Y,Z\n,,deg,deg,deg\n{rows}")
    assert any("--angle knee=RKneeAngles.X" in note for note in read("model.csv").notes)
    assert error_of(read("model.csv", angles={"knee": "RKneeAngles.X"})) < 0.1


@pytest.mark.parametrize("kind", ["rows", "cells"])
def test_a_dropout_stays_a_gap_also_when_converted(kind):
    times = np.arange(200) / 50
    lost = (times > 1) & (times < 3)
    columns = (times[~lost], knee(times[~lost])) if kind == "rows" else (times, np.where(lost, np.nan, knee(times)))
    recording = read(table("ik.csv", "time,knee_deg", *columns))
    write_csv(recording, "both.csv")
    for each in (recording, read_recording("both.csv")):
        assert np.flatnonzero(np.isnan(each.targets["knee_deg"])).tolist() == list(range(201, 600))


def test_misfits_are_refused_with_both_durations():
    for file, own in ((angles("a.csv", seconds=2), 2), (angles("b.csv", seconds=9), 9), (angles("c.csv", shift=60), 4)):
        with pytest.raises(EmgError, match=rf"lasts 4 s.*lasts {own} s.*--with-offset"):
            read(file)
    with pytest.raises(EmgError, match=r"lasts 4 s.*3\.5 s at 200 Hz.*--with-rate 175"):
        read(table("d.csv", "knee_deg", knee(TIMES[:700])))
    assert error_of(read(WithFile("b.csv", offset_s=0))) < 0.1
    assert error_of(read(WithFile("c.csv", offset_s=-60))) < 0.1
    assert error_of(read(WithFile("c.csv", same_start=True))) < 0.1


def test_a_stretch_that_was_cut_out_keeps_its_place():
    recording = read(angles(start=1, seconds=2))
    assert error_of(recording, slice(200, 596)) < 0.1
    assert np.isnan(recording.targets["knee_deg"][np.r_[:196, 600:800]]).all()


@pytest.mark.parametrize(
    ("first", "second", "pattern"),
    [
        ("d/walk{}_emg.csv", "d/walk{}_ik.csv", "d/*_ik.csv"),
        ("d/emg_{}.csv", "ik/{}_ik.csv", "ik/*.csv"),
        ("d/s{}/emg.csv", "d/s{}/ik.csv", "d/*/ik.csv"),
        ("d/s{}/emg.csv", "d/s{}/ik.csv", "ik.csv"),
    ],
)
def test_a_pattern_pairs_the_takes_of_a_folder(first, second, pattern):
    for take in (1, 10, 11):  # each on a clock that only its own partner fits
        emg(first.format(take), 100 * take)
        angles(second.format(take), shift=100 * take)
    recordings = read_recordings("d", ReadOptions(with_files=(pattern,)))
    assert [error_of(recording) < 0.1 for recording in recordings] == [True] * 3
    os.remove(second.format(11))
    with pytest.raises(EmgError, match=r"is this take's|no such file"):
        read_recordings("d", ReadOptions(with_files=(pattern,)))


def test_one_file_serves_no_two_takes_and_a_folder_of_pairs_gets_its_pattern():
    for take in "ab":
        emg(f"d/{take}_emg.csv")
        angles(f"d/{take}_ik.csv")
    with pytest.raises(EmgError, match=r"give --with 'd/\*_ik\.csv'$"):
        read_recordings("d")
    with pytest.raises(EmgError, match="would serve both"):
        read_recordings("d", ReadOptions(with_files=(angles(),)))


_CELLS = st.sampled_from(["", "0", "1", "2.5", "4", "-3", "1e300", "nan", "open", "10:00:01.5"])
_TITLES = st.sampled_from(["time", "label", "knee_deg", "start", "end", "frame", "x", "thigh_acc_x_g", "gyro_x_dps"])


@settings(max_examples=25)
@given(st.lists(_TITLES, min_size=1, max_size=3), st.lists(st.lists(_CELLS, min_size=3, max_size=3), max_size=4))
def test_any_table_joins_or_gets_one_line(titles, rows):
    table("any.csv", "\n".join(",".join(row[: len(titles)]) for row in [titles, *rows]))
    try:
        assert len(read(WithFile("any.csv", offset_s=0))) == 800
    except EmgError as error:
        assert "\n" not in str(error)
