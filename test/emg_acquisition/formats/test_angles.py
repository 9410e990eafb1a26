"""What a column is by its name and its signal, and --angle. All signals are simulated."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.io import savemat

from emg_acquisition.formats import ReadOptions, read_recording
from emg_core.errors import EmgError
from emg_core.likeness import doubts_about
from emg_core.recording import Recording, StreamInfo

TIME = np.arange(1000) / 500
KNEE = 32 - 30 * np.cos(2 * np.pi * TIME)
HIP = 6 - 15 * np.cos(2 * np.pi * TIME + 1)
RAW = np.random.default_rng(0).normal(0, 40, (2, len(TIME))).round()
ENVELOPES = 5 + 40 * np.sin(np.pi * TIME * [[1.5], [2.5]]) ** 4


def table(above="", separator=",", **columns):
    rows = (separator.join(f"{value:.14g}" for value in row) for row in zip(TIME, *columns.values(), strict=True))
    return above + separator.join(["time", *columns]) + "\n" + "\n".join(rows) + "\n"


def beside_raw(**columns):
    return table(vl=RAW[0], bf=RAW[1], **columns)


def said(recording):
    return " | ".join([*recording.notes, *doubts_about([recording])])


@pytest.fixture
def in_process(monkeypatch):
    """A child process for each file would take most of the time."""
    for module in ("c3d", "edf", "mat", "tdms", "wfdb_files"):
        monkeypatch.setattr(f"emg_acquisition.formats.{module}.load_isolated", lambda load, source: load(source))


@pytest.mark.parametrize(
    "name",
    [
        "hip_angle_r",
        "Angle",
        "Right_Knee_Velocity",
        "RKneeAngles",
        "kneeangle",
        "Gonio1",
        "encoder",
        "ground_force_vy",
        "ankle_angle_r_moment",
        "knee",
        "hip_flexion_r",
        "joint0",
        "RASI_x",
        "pos_1",
        "pitch",
        "Kniewinkel",
    ],
)
def test_a_movement_is_no_muscle(read, name):
    recording = read(beside_raw(**{name: KNEE}))
    assert recording.info.channels == ("vl", "bf") and f"skipped: {name};" in said(recording)


@pytest.mark.parametrize("values", [HIP, np.arange(1000), np.arange(1000) % 256, 3600 + TIME, np.floor(4 * TIME)])
def test_the_signal_tells_where_the_name_does_not(read, values):
    recording = read(beside_raw(q=values))
    assert recording.info.channels == ("vl", "bf") and "skipped: q;" in said(recording)
    assert "q may not be EMG" in said(read(beside_raw(q=values), channels=("vl", "q")))


@pytest.mark.parametrize("name", ["triangle", "knee_flexor", "deltoid_pos", "knee", "angle_30_emg", "tib_ant_r"])
def test_raw_emg_stays_under_a_name_that_is_not_plain(read, name):
    recording = read(beside_raw(**{name: RAW[0][::-1]}))
    assert recording.info.channels == ("vl", "bf", name) and not doubts_about([recording])


def test_envelopes_are_read_without_a_doubt(read):
    resting = 3 + RAW[0] / 100
    recording = read(table(vl=ENVELOPES[0], bf=ENVELOPES[1], ta=resting, knee_deg=KNEE))
    assert recording.info.channels == ("vl", "bf", "ta") and not said(recording)
    assert "--signal envelope" in doubts_about([read(table(vl=ENVELOPES[0]))], "raw")[0]


@pytest.mark.parametrize(
    "content",
    [beside_raw(q=KNEE), table(ch1=RAW[0], ch2=HIP), table(vl=ENVELOPES[0], q=HIP), table(vl=ENVELOPES[0], knee=KNEE)],
    ids=["above 0", "one of a row", "beside envelopes", "named beside envelopes"],
)
def test_one_sign_alone_is_a_doubt(read, content):
    recording = read(content)
    assert doubts_about([recording])[0].startswith(f"{recording.info.channels[-1]} may not be EMG")


def test_a_noisy_movement_is_doubted_by_its_name(read):
    assert "knee_vel may not be EMG" in said(read(beside_raw(knee_vel=KNEE + RAW[0] / 4)))


def test_a_channel_that_gives_the_target_away_is_named():
    labels = np.where(KNEE > 30, "open", "neutral")
    channels = {"vl": ENVELOPES[0], "late": 900 - 3 * np.roll(KNEE, 50), "v": np.gradient(KNEE), "code": KNEE > 30}
    emg = np.column_stack(list(channels.values()))
    doubts = said(Recording(StreamInfo(500, tuple(channels)), emg, {"knee_deg": KNEE, "label": labels}))
    assert "late all but equals knee_deg" in doubts and "v all but equals the speed of knee_deg" in doubts
    assert "code all but equals the label" in doubts and "vl" not in doubts


def test_a_ros_header_is_no_muscle(read):
    rows = [f"{(t := 1700 * 10**15 + 5 * 10**6 * k)},{k},{t},arm,{a:g},{b:g}" for k, (a, b) in enumerate(RAW.T[:600])]
    titles = "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.data0,field.data1"
    recording = read("\n".join([titles, *rows]))
    assert recording.info.rate_hz == 200 and np.array_equal(recording.emg, RAW.T[:600])
    fields = {"header.stamp.secs": 0 * TIME, "header.stamp.nsecs": RAW[1], "layout.data_offset": 0 * TIME}
    assert read(table(data_0=RAW[0], **fields)).info.channels == ("data_0",)
    joined = read(beside_raw(**{"field.position0": np.radians(KNEE)}), angles={"knee": "field.position0"})
    assert np.allclose(joined.targets["knee_deg"], KNEE)


@pytest.mark.parametrize(("answer", "scale"), [("yes", 1), ("no", np.pi / 180)])
def test_opensim_says_what_its_columns_are(read, refusal, answer, scale):
    header = f"version=1\nnRows=1000\nnColumns=3\ninDegrees={answer}\nendheader\n"
    angles = {"hip_flexion_r": HIP * scale, "knee_angle_r": -KNEE * scale}
    refused = refusal(table("Coordinates\n" + header, "\t", **angles, custom=KNEE * scale))
    assert "no EMG" in refused and "--with" in refused
    mixed = table("trial\n" + header, "\t", soleus_r=ENVELOPES[0] / 45, **angles, custom=HIP * scale)
    for options in ({"angles": {"knee": "-knee_angle_r"}}, {"columns": ("time", "soleus_r", "-", "knee_deg", "-")}):
        recording = read(mixed, **options)
        assert recording.info.channels == ("soleus_r",) and np.allclose(abs(recording.targets["knee_deg"]), KNEE)


def test_radians_get_a_message_with_the_flag_that_converts_them(read):
    content = beside_raw(knee_angle=np.radians(KNEE))
    assert "--angle knee=knee_angle" in said(read(content))
    assert "may be in radians" in said(read(content, columns=("time", "vl", "bf", "knee_deg")))
    assert "--angle knee_rad=knee_angle" in said(read(content, angles={"knee": "knee_angle"}))
    recording = read(content, angles={"knee_rad": "knee_angle"})
    assert np.allclose(recording.targets["knee_deg"], KNEE) and "radians" not in said(recording)


def test_a_hip_as_the_knee_gets_a_message(read):
    content = beside_raw(hip_angle_r=HIP, q=1.5 * HIP - 9)
    assert "its name says hip" in said(read(content, angles={"knee": "hip_angle_r"}))
    assert "its name says hip" in said(read(content, columns=("time", "vl", "bf", "knee_deg", "-")))
    assert "another joint's angle" in said(read(content, angles={"knee": "q"}))


def test_the_named_angle_replaces_the_files_and_a_turned_one_takes_its_speed_along(read):
    content = beside_raw(knee_deg=KNEE, knee_dps=HIP, **{"Left (rad)": np.radians(HIP)})
    assert np.allclose(read(content, angles={"knee": "left"}).targets["knee_deg"], HIP)
    turned = read(content, angles={"knee": "-4"}).targets
    assert np.allclose(turned["knee_deg"], -KNEE) and np.allclose(turned["knee_dps"], -HIP)


@pytest.mark.parametrize(
    ("angles", "message"),
    [
        ({"knee": "knee_angle"}, "did you mean 'knee_angle_r'"),
        ({"knee": "time"}, "holds the time"),
        ({"knee": "-"}, "takes a joint and a name"),
        ({"JOINT": "vl"}, "takes a joint and a name"),
        ({"knee": "vl", "hip": "vl"}, "two joints"),
        ({"knee": "vl", "knee_rad": "bf"}, "a joint twice"),
    ],
)
def test_a_wrong_flag_is_refused(refusal, angles, message):
    assert message in refusal(beside_raw(knee_angle_r=KNEE), angles=angles)


NAMES, SIGNALS = ["emg0", "emg1", "joint0"], np.vstack([RAW, KNEE])


def bdf(folder):
    edf = pytest.importorskip("pyedflib.highlevel")
    headers = edf.make_signal_headers(NAMES, "uV", 500, -500, 500, -(2**23), 2**23 - 1)
    edf.write_edf(str(folder / "take.bdf"), SIGNALS, headers)
    return folder / "take.bdf"


def tdms(folder):
    nptdms, properties = pytest.importorskip("nptdms"), {"wf_increment": 0.002, "unit_string": "V"}
    with nptdms.TdmsWriter(str(folder / "take.tdms")) as file:
        file.write_segment(
            [nptdms.ChannelObject("run", *pair, properties) for pair in zip(NAMES, SIGNALS, strict=True)]
        )
    return folder / "take.tdms"


def wfdb(folder):
    pytest.importorskip("wfdb")
    (SIGNALS.T * 100).round().astype("<i2").tofile(folder / "take.dat")
    lines = [f"take.dat 16 100/mV 16 0 0 0 0 {name}\n" for name in NAMES]
    (folder / "take.hea").write_text("take 3 500 1000\n" + "".join(lines))
    return folder / "take.hea"


def xlsx(folder):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["time", *(f"{name} (mV)" for name in NAMES)], *np.vstack([TIME, SIGNALS]).T.tolist()]:
        book.active.append(row)
    book.save(folder / "take.xlsx")
    return folder / "take.xlsx"


def mat(folder):
    savemat(folder / "take.mat", {"trial": {"emg": RAW.T, "fs": 500, "names": NAMES[:2], "joint0": KNEE}})
    return folder / "take.mat"


def hdf5(folder):
    with pytest.importorskip("h5py").File(folder / "take.h5", "w") as file:
        file.update({"muscles/emg0": RAW[0], "muscles/emg1": RAW[1], "fs": 500, "motion/joint0": KNEE})
    return folder / "take.h5"


def biometrics(folder):
    lines = [f"Channel {k}: '{name}', 1000 values, engineering units: mV, no filters." for k, name in enumerate(NAMES)]
    (folder / "take.txt").write_text("\n".join([*lines, *("\t".join(map(str, row)) for row in SIGNALS.T)]))
    return folder / "take.txt"


@pytest.mark.parametrize("write", [bdf, tdms, wfdb, xlsx, mat, hdf5, biometrics])
def test_the_angle_is_named_in_any_format_and_any_unit(tmp_path, in_process, write):
    path = write(tmp_path)
    recording = read_recording(path, ReadOptions(angles={"knee": "-joint0"}))
    assert recording.info.channels == ("emg0", "emg1") and np.allclose(recording.targets["knee_deg"], -KNEE, atol=0.01)
    unaided = read_recording(path)
    assert unaided.info.channels == ("emg0", "emg1") and "joint0" in said(unaided).partition("--angle JOINT=")[2]


def test_a_new_name_makes_a_voltage_an_angle(tmp_path, in_process):
    recording = read_recording(bdf(tmp_path), ReadOptions(columns=("a", "b", "knee_deg")))
    assert recording.info.channels == ("a", "b") and np.allclose(recording.targets["knee_deg"], KNEE, atol=0.01)


def test_a_variable_may_be_a_matrix_or_slower(read, refusal):
    file = io.BytesIO()
    np.savez(file, data=RAW.T, fs=500, angles=np.column_stack([HIP, KNEE]), slow=KNEE[::5])
    content, options = file.getvalue(), {"part": "data"}
    assert "--angle JOINT=angles.1" in said(read(content, **options))
    assert np.allclose(read(content, angles={"knee": "angles.2"}, **options).targets["knee_deg"], KNEE)
    assert "angles.1, angles.2; choose one" in refusal(content, angles={"knee": "angles"}, **options)
    assert "--columns slow@RATE" in refusal(content, angles={"knee": "slow"})
    slow = read(content, angles={"knee": "slow"}, columns=("slow@100",))
    assert np.allclose(slow.targets["knee_deg"], KNEE, atol=0.1)


def test_an_axis_of_a_c3d_point_is_the_angle(tmp_path, in_process):
    file, path = pytest.importorskip("ezc3d").c3d(), tmp_path / "take.c3d"
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"] = [100], ["Ann:RTOE", "Ann:RKneeAngles"]
    analog["RATE"]["value"], analog["LABELS"]["value"] = [500], ["EMG1", "EMG2"]
    points = np.ones((4, 2, 200))
    points[0, 1], points[1, 1], points[2, 0] = KNEE[::5], HIP[::5], KNEE[::5]
    points[:3, 1, 100:120] = np.nan
    file["data"]["points"], file["data"]["analogs"] = points, RAW[None]
    file.write(str(path))
    unaided = read_recording(path)
    assert not unaided.targets and "give --angle knee=RKneeAngles.x" in said(unaided) and "RTOE" not in said(unaided)
    for name, right in {"RKneeAngles": KNEE, "-Ann:RKneeAngles.y": -HIP, "rkneeangles:2": HIP, "RTOE.z": KNEE}.items():
        recording = read_recording(path, ReadOptions(angles={"knee": name}))
        angle = recording.targets["knee_deg"]
        assert recording.emg.shape == (1000, 2) and np.allclose(angle[:495], right[:495], atol=0.05)
        assert np.isnan(angle[500:595]).all() == (name != "RTOE.z")


def test_a_vicon_export_gives_the_angle_of_its_model(read, refusal):
    devices = "".join(f"{7 + k // 5},{k % 5},{a},{b}\n" for k, (a, b) in enumerate(RAW.T))
    model = "".join(f"{7 + k},0,{angle},1,2\n" for k, angle in enumerate(KNEE[::5]))
    content = (
        f"Devices\n500\n,,EMG,\nFrame,Sub Frame,vl,bf\n,,V,V\n{devices}\n"
        f"Model Outputs\n100\n,,Ann:RKneeAngles,,\nFrame,Sub Frame,X,Y,Z\n,,deg,deg,deg\n{model}"
    )
    assert "--angle knee=RKneeAngles.X" in said(read(content))
    recording = read(content, angles={"knee": "RKneeAngles"})
    assert list(recording.targets) == ["knee_deg"] and np.allclose(recording.targets["knee_deg"], KNEE, atol=0.1)
    short = read(content.replace("\n7,0,2.0,1,2\n", "\n7,0\n"), angles={"knee": "RKneeAngles.Y"})
    assert np.isnan(short.targets["knee_deg"][:5]).all() and (short.targets["knee_deg"][5:] == 1).all()
    assert "RKneeAngles.X" in refusal(content, angles={"knee": "LKneeAngles"})
    assert "differ in their frames" in refusal(content.replace("deg\n7,", "deg\n5,"), angles={"knee": "RKneeAngles"})


@settings(max_examples=40, deadline=None, derandomize=True)
@given(arrays(np.float32, (300, 2)), arrays(float, 300), st.sampled_from([0.5, 60, 2000]))
def test_any_numbers_can_be_judged(emg, angle, rate_hz):
    doubts = doubts_about([Recording(StreamInfo(rate_hz, ("a", "b")), emg, {"knee_deg": angle})], "raw")
    assert all("\n" not in doubt for doubt in doubts)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.text("kneé_rad -/", max_size=8),
    st.lists(st.sampled_from(["-", ".", ":", "1", "4", "vl", "knee", "q", "time"]), max_size=3).map("".join),
)
def test_any_flag_is_obeyed_or_refused(read, joint, name):
    try:
        recording = read("time,vl,bf,knee,q.1\n0,1,2,3,4\n0.01,2,3,4,5\n", angles={joint: name})
    except EmgError as error:
        assert "--angle" in str(error)
    else:
        assert len(recording.targets) == 1 and len(recording.info.channels) == 3
