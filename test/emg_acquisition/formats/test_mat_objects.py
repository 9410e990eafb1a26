"""What MAT and HDF5 files hold besides plain arrays: MATLAB's objects, and compound data sets."""

import io
import struct

import numpy as np
import pytest
from scipy.io import savemat

from emg_acquisition.formats import mat

NOISE = np.random.default_rng(2).normal(size=(2000, 2)).astype(np.float32)
REFERENCE = np.array([0xDD000000, 2, 1, 1, 1, 1], "<u4")  # all that stands in an object's place


@pytest.fixture(autouse=True)
def in_process(monkeypatch):
    monkeypatch.setattr(mat, "load_isolated", lambda load, source: load(source))


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def mat5(objects, **plain):
    out = io.BytesIO()
    savemat(out, plain)
    flags, opaque_flags = (element(6, struct.pack("<II", code, 0)) for code in (13, 17))
    inner = flags + element(5, struct.pack("<ii", 6, 1)) + element(1, b"") + element(6, REFERENCE.tobytes())
    for name, kind in objects.items():
        texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
        out.write(element(14, opaque_flags + texts + element(14, inner)))
    return out.getvalue()


def hdf5(objects, **plain):
    out = io.BytesIO()
    with pytest.importorskip("h5py").File(out, "w") as file:
        file.update(plain)
        for name, kind in objects.items():
            file[name] = REFERENCE
            file[name].attrs.update(MATLAB_class=np.bytes_(kind), MATLAB_object_decode=3)
    return out.getvalue()


@pytest.mark.filterwarnings("ignore:Duplicate variable name")
@pytest.mark.parametrize("saved", [mat5, hdf5])
def test_a_matlab_object_is_named_with_how_to_export_it(read, refusal, saved):
    for plain in ({}, {"other": NOISE, "fs": 500}):
        message = refusal(saved({"emg": "table", "when": "datetime"}, **plain))
        assert "'emg' is a MATLAB object (table)" in message and "writetable(emg, " in message
    assert "writetimetable(T, " in refusal(saved({"T": "timetable"}, time=np.arange(500.0)))
    content = saved({"cues": "categorical"}, emg=NOISE, fs=500)
    assert any("cues (categorical)" in note for note in read(content).notes)
    assert "'cues' is a MATLAB object" in refusal(content, label_column="cues")


@pytest.mark.parametrize("holder", ["session", "session/timeseries"])
def test_the_fields_of_a_compound_data_set_are_variables(read, holder):
    rows = np.zeros(2000, [("joint_angles", "f4", (2,)), ("emg", "f4", (2,)), ("label", "S5")])
    rows["emg"], rows["label"] = NOISE, np.repeat([b"open", b"close"], 1000)
    out = io.BytesIO()
    with pytest.importorskip("h5py").File(out, "w") as file:
        file["session/timeseries"] = rows
        file[holder].attrs["sample_rate"] = 500.0
    recording = read(out.getvalue())
    assert recording.info.rate_hz == 500 and np.array_equal(recording.emg, NOISE)
    assert recording.targets["label"][[999, 1000]].tolist() == ["open", "close"]


def test_the_rate_may_be_an_attribute_of_the_emg(read):
    out = io.BytesIO()
    with pytest.importorskip("h5py").File(out, "w") as file:
        file.create_dataset("emg", data=NOISE).attrs["fs"] = 500
        file.create_dataset("force", data=NOISE[:200]).attrs["fs"] = 50
    assert read(out.getvalue()).info.rate_hz == 500
