"""The field's own formats, and files in which not everything is EMG. Each refusal's hint is followed."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from emg_acquisition.formats import read_recording, wfdb_files
from emg_core.errors import EmgError

NOISE = np.random.default_rng(2).normal(size=(1000, 6))


def mat(**variables):
    out = io.BytesIO()
    savemat(out, variables)
    return out.getvalue()


def noted(recording, text):
    return any(text in note for note in recording.notes)


def otb(*descriptions):
    described = np.array(descriptions, object)
    return mat(
        Data=NOISE[:, : len(described)], Description=described, SamplingFrequency=2048, Time=7 + np.arange(1000) / 2048
    )


def test_otbiolab_says_which_columns_are_electrodes(read):
    grid = "VL - AUX 3 (Channel 1->1) - GR08 (1)"
    others = ("Decomposition of VL (1)[a.u]", "target[ %(MVC)]", "AUX 1[mV]", "dynamometer[V]")
    recording = read(otb(f"{grid}[uV]", *others, "grid (2)[µV]"))
    assert (recording.info.channels, recording.info.unit) == ((grid, "grid (2)"), "uV")
    assert (recording.info.rate_hz, recording.start_s) == (2048, 7)
    assert_allclose(recording.emg, NOISE[:, [0, 5]], atol=1e-6)
    assert noted(recording, "target, AUX 1, dynamometer") and not noted(recording, "--label-column")


def test_an_export_of_force_alone_is_no_emg(read, refusal):
    content = otb("acquired data[ %(MVC)]")
    assert "no EMG in this file" in (message := refusal(content)) and "--channels" in message
    assert len(read(content, channels=("acquired data",))) == 1000


@pytest.mark.parametrize(("channels", "movements"), [(2, ["open", "close"]), (1, ["open", "close"]), (2, ["open"])])
def test_a_biopatrec_session_is_joined_and_labelled(read, channels, movements):
    data = NOISE[:, : channels * len(movements)].reshape(1000, channels, -1)
    session = {"sF": 100, "cT": 3, "rT": 2, "nR": 2, "mov": np.array(movements, object), "tdata": data}
    recording = read(mat(recSession={**session, "date": [2020, 1, 2, 3, 4, 5]}))
    assert recording.info.rate_hz == 100
    assert_allclose(recording.emg, np.concatenate([data[:, :, k] for k in range(len(movements))]), atol=1e-6)
    cued = [label for name in movements for label in ([name] * 300 + ["neutral"] * 200) * 2]
    assert recording.targets["label"].tolist() == cued


def test_ninapro_is_labelled_as_the_movement_was_made(read, refusal):
    cued, made = (np.repeat([0, 13], [start, 1000 - start]).astype(np.uint8)[:, None] for start in (400, 450))
    variables = {"stimulus": cued, "restimulus": made[:-1], "repetition": cued > 0, "rerepetition": made > 0}
    content = mat(emg=NOISE[:, :2], acc=NOISE, glove=NOISE, subject=1, exercise=2, **variables)
    assert "--rate" in refusal(content)
    recording = read(content, rate_hz=2000)
    assert recording.emg.shape == (1000, 2) and noted(recording, "999 values for 1000 samples")
    assert recording.targets["label"].tolist() == ["neutral"] * 450 + ["13"] * 549 + [""]
    as_cued = read(content, rate_hz=2000, label_column="stimulus", labels={"0": "rest", "13": "fist"})
    assert as_cued.targets["label"].tolist() == ["neutral"] * 400 + ["fist"] * 600
    assert read(mat(emg=NOISE, frequency=200, **variables)).info.rate_hz == 200


@pytest.mark.parametrize(
    "variables",
    [
        {"date": [2020.0, 1, 2, 3, 4, 5]},
        {"x": np.arange(1000.0)},
        {"x": np.repeat([1, 3, 2, 1], 250)},
        {"x": NOISE[:, 0], "trials": NOISE.reshape(500, 3, 4)},
    ],
)
def test_an_implausible_variable_is_taken_only_when_named(read, refusal, variables):
    assert "no EMG in this file" in (message := refusal(mat(**variables), rate_hz=200)) and "--part" in message
    assert read(mat(**variables), rate_hz=200, part=next(iter(variables))).emg.shape[1] == 1


def test_a_guessed_variable_gets_a_note_and_its_columns_their_names(read):
    recording = read(mat(data=NOISE[:, :3], sig_names=np.array(["biceps", "force", "gesture_id"], object), fs=500))
    assert recording.info.channels == ("biceps",) and noted(recording, "data was taken")


def test_c3d_names_go_on_past_255_channels(read, tmp_path):
    file = pytest.importorskip("ezc3d").c3d()
    names = ["EMG1", "plate", "Channel_03", *(f"acc_x{k}" for k in range(255)), "EMG2"]
    parameters = file["parameters"]
    parameters["POINT"]["RATE"]["value"], parameters["POINT"]["LABELS"]["value"] = [100], ["toe"]
    parameters["ANALOG"]["RATE"]["value"], parameters["ANALOG"]["LABELS"]["value"] = [1000], names
    file.add_parameter("FORCE_PLATFORM", "CHANNEL", [2])
    file["data"]["points"], file["data"]["analogs"] = np.ones((4, 1, 3)), np.arange(259.0)[None, :, None] + np.zeros(30)
    file.write(str(tmp_path / "many.c3d"))
    recording = read((tmp_path / "many.c3d").read_bytes())
    assert recording.info.channels == ("EMG1", "EMG2") and recording.emg[0].tolist() == [0, 258]


def test_in_a_binary_file_a_volt_unit_alone_does_not_vouch_for_a_channel(read):
    recording = read(mat(data=NOISE[:, :2], names=np.array(["EMG 1", "spare"], object), unit="V", fs=500))
    assert noted(recording, "not named so like the others: spare")


def wfdb(folder, *signals):
    pytest.importorskip("wfdb")
    lines = [f"rec.dat 16 1000/{unit} 16 0 0 0 0 {name}" for name, unit in signals]
    (folder / "rec.hea").write_text("\n".join([f"rec {len(signals)} 4000 1000", *lines, "# made up", ""]))
    (1000 * NOISE[:, : len(signals)]).round().astype("<i2").tofile(folder / "rec.dat")


def test_wfdb_needs_its_samples_beside_the_header(tmp_path):
    wfdb(tmp_path, ("TA", "mV"), ("grip", "%"))
    (tmp_path / "rec.dat").rename(tmp_path / "away")
    with pytest.raises(EmgError, match=r"needs rec\.dat, which is missing"):
        read_recording(tmp_path / "rec.hea")
    (tmp_path / "away").rename(tmp_path / "rec.dat")
    recording = read_recording(tmp_path)
    assert (recording.info.rate_hz, recording.info.channels, recording.info.unit) == (4000, ("TA",), "mV")
    assert_allclose(recording.emg, NOISE[:, :1], atol=1e-3)


@pytest.mark.parametrize(
    ("gains", "unit", "per_count"),
    [(["16 0 12 0 0 0 0 TA", "16 0/mmHg 12 0 0 0 0 cuff"], "counts", 1), (["16 10/µV 16 0 0 0 0 TA", "16"], "uV", 0.1)],
)
def test_wfdb_is_in_volts_only_where_its_header_has_a_gain(tmp_path, monkeypatch, gains, unit, per_count):
    monkeypatch.setattr(wfdb_files, "load_isolated", lambda load, source: load(source))
    wfdb(tmp_path, ("", ""), ("", ""))
    (tmp_path / "rec.hea").write_text("rec 2 4000 1000\n" + "".join(f"rec.dat {gain}\n" for gain in gains), "utf-8")
    recording = read_recording(tmp_path / "rec.hea")
    assert (recording.info.channels, recording.info.unit) == (("TA",), unit) and noted(recording, "uncalibrated")
    assert_allclose(recording.emg[:, 0], per_count * (1000 * NOISE[:, 0]).round(), rtol=1e-6)


@pytest.mark.parametrize("names", [["MLII", "V5"], ["Fp1", "C3", "Cz"], ["EEG 1", "ECG"]])
def test_a_binary_file_of_heart_or_brain_is_no_emg(read, refusal, names):
    out = io.BytesIO()
    np.savez(out, data=NOISE[:, : len(names)], channels=names, fs=360)
    assert "no EMG in this file" in refusal(out.getvalue())
    assert read(out.getvalue(), channels=(names[0],)).info.channels == (names[0],)


def card_rows(count):
    channels = ["FFFFFF", "0AE148", *["000001"] * (count - 2)]
    return "".join(",".join([f"{k % 256:02X}", *channels, *["02A0"] * 3 * (k % 10 == 3)]) + "\n" for k in range(300))


@pytest.mark.parametrize(("count", "erased"), [(8, b"\x00"), (16, b"\xff")])
def test_the_hexadecimal_file_on_an_sd_card(read, refusal, count, erased):
    pause = "%STOP AT\n00001000\n%START AT\n000013E8\n"
    footer = "\n%Total time mS:\n00005F53\n%block, uS\n00000001,00000900\n"
    content = (
        "%START AT\n00000B50\n" + card_rows(count) + pause + card_rows(count) + footer
    ).encode() + erased * 200_000
    assert "give --rate" in refusal(content)
    recording = read(content, rate_hz=250)
    assert recording.emg.shape == (850, count) and recording.segments() == [(0, 300), (550, 850)]
    assert_allclose(recording.emg[0, :2], [-0.02235, 15937.5], atol=1e-3, rtol=1e-5)


def test_the_footer_of_an_sd_card_states_the_rate(read, refusal):
    footer = "2C,FFFFFF,0A\n%SamplingFreq:\n{}\n%Total time mS:\n00005F53\n%Over:\n00000000\n%block, uS\n"
    content = (card_rows(8) + footer.format("003E8")).encode() + bytes(600)
    assert (read(content).info.rate_hz, len(read(content))) == (1000, 300)
    assert "contradicts" in refusal(content, rate_hz=250)
    assert "give --rate" in refusal(card_rows(8) + footer.format("00"))
    converted = "".join(f"{k % 256},1,2,3,4,5,6,7,8{',0,0,1' * (k % 10 == 3)}\n" for k in range(300))
    for spelled, rate in (("000FA", 250), ("500", 500), ("16000.0", 16000)):
        assert read(f"{converted}%SamplingFreq:\n{spelled}\n%Total time mS:\n24403\n").info.rate_hz == rate


def test_the_ranges_of_motion_analysis_are_no_sample(read):
    head = "File_Type:\tAnalog R/C ASCII\tGeneration#:\t2\nBitDepth:\t12\tPreciseRate:\t1000.000000\n\n\n\n\n"
    head += "Name\tvl\tbf\tF1X\t\nRate\t1000\t1000\t1000\t\nRange\t2500\t2500\t10000\t\n"
    rows = "".join(f"{k / 1000:.6f}\t{4 + k % 7 * 9}\t{-4 - k % 5 * 9}\t0\n" for k in range(500))
    for options in ({}, {"columns": ("-", "vl", "bf", "-"), "rate_hz": 1000}):
        recording = read(head + rows, **options)
        assert (recording.info.rate_hz, recording.info.channels, recording.info.unit) == (1000, ("vl", "bf"), "counts")
        assert len(recording) == 500 and recording.emg[0].tolist() == [4, -4]


@pytest.mark.parametrize("key", ["Range", "Gain:", "offset (mV)"])
def test_a_row_of_settings_under_any_header_is_no_sample(read, key):
    recording = read(f"time,a\n{key},2500\n" + "".join(f"{k / 100},{k % 7}\n" for k in range(50)))
    assert recording.emg[:, 0].tolist() == [k % 7 for k in range(50)]


def test_the_converted_file_of_an_sd_card(read):
    rows = [[k % 256, *range(8), *[0.01, 0.02, 0.99] * (k % 10 == 3)] for k in range(500)]
    content = "".join(",".join(map(str, row)) + "\n" for row in rows)
    for options in ({}, {"columns": ("index", *"abcdefgh")}, {"columns": ("index", *"abcdefgh", *"---")}):
        assert read(content, rate_hz=250, **options).emg.tolist() == [list(range(8))] * 500


def test_any_table_may_have_further_cells_on_some_rows(read, refusal):
    content = "".join(f"{k % 7},2{',9' * (k % 10 == 3)}\n" for k in range(50))
    assert "name all 3 with --columns" in refusal(content, rate_hz=250, columns=("a", "b"))
    assert read(content, rate_hz=250, columns=("a", "b", "-")).emg.shape == (50, 2)


def test_a_target_of_another_length_is_named_and_can_get_its_rate(read, refusal):
    content = mat(emg=NOISE, fs=1000, knee_deg=np.arange(100.0), cue=np.repeat([0, 1], 5))
    assert noted(read(content), "'knee_deg' has 100 values, but the EMG has 1000 samples")
    assert_allclose(read(content, columns=("knee_deg@100",)).targets["knee_deg"][:990], np.arange(990) / 10)
    assert "--columns cue@RATE" in refusal(content, label_column="cue")
    labels = read(content, label_column="cue", columns=("cue@10",)).targets["label"]
    assert labels.tolist() == ["0"] * 500 + ["1"] * 500


def table(title, times):
    return f"{title},a\n" + "".join(
        f"{time:.9g},{value:.3f}\n" for time, value in zip(times, NOISE[:, 0], strict=False)
    )


@pytest.mark.parametrize(
    ("step", "options", "rate"),
    [
        (1, {}, 1000),
        (5, {}, 200),
        (500, {}, 2000),
        (1, {"rate_hz": 200}, 200),
        (1, {"time_unit": "s"}, 1),
        (0.1, {}, 10),
    ],
)
def test_time_without_a_unit_must_give_a_possible_rate(read, step, options, rate):
    recording = read(table("time", step * np.arange(100)), **options)
    assert (recording.info.rate_hz, len(recording)) == (rate, 100)


@pytest.mark.parametrize(
    ("title", "step", "unit"), [("Time (s)", 1, "ms"), ("time_ms", 0.001, "s"), ("time", 1 / 60_000, "")]
)
def test_an_impossible_rate_is_not_believed(read, refusal, title, step, unit):
    content = table(title, step * np.arange(100))
    assert "which no EMG has" in refusal(content)
    for options in ({"rate_hz": 1000}, {"time_unit": unit})[: 1 + bool(unit)]:
        recording = read(content, **options)
        assert (recording.info.rate_hz, len(recording)) == (1000, 100)


def test_a_rate_that_does_not_fit_is_not_asked_for_again(read, refusal):
    content = table("time", np.cumsum(np.random.default_rng(3).exponential(0.002, 1000)))
    message = refusal(content, rate_hz=1000)
    assert "--rate 1000 does not fit" in message and "give" not in message
    shown = float(message.split("show ")[1].split()[0])
    assert len(read(content, rate_hz=round(shown))) == 1000
    assert len(read(content, rate_hz=1000, columns=("-", "a"))) == 1000


def test_either_of_two_rates_can_be_chosen(read, refusal):
    content = "Sample rate: 1000\n" + table("time", np.arange(100) / 400)
    assert "--rate 400, or the header's by skipping the time" in refusal(content)
    assert read(content, rate_hz=400).info.rate_hz == 400
    assert read(content, columns=("-", "a")).info.rate_hz == 1000


@pytest.mark.parametrize("copies", [1, 4])
def test_rows_that_repeat_the_previous_sample_get_a_note(read, copies):
    content = "a,b\n" + "".join(f"{a:.0f},{b:.0f}\n" * copies for a, b in 2 * NOISE[:, :2])
    assert noted(read(content, rate_hz=1000), "only repeat the previous sample") == (copies > 1)
