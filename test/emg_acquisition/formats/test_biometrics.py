import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from emg_acquisition.formats import read_recording
from support.signals import public_data

EXPORT = (
    "File Name: walk.log\r\n"
    "Channel 4: 'Vasto Medial', 3 values, engineering units: mV, no filters.\r\n"
    "Channel 5: 'BF', 3 values, engineering units: mV, no filters.\r\n"
    "Channel 8: 'Flexo', 3 values, engineering units: deg, no filters.\r\n"
    "Digitals combined (event=16, d=8, c=4, b=2, a=1): 3 values, .\r\n\r\n"
    "0.1\t0.2\t-10\t31\r\n0.3\t0.4\t-11\t31\r\n0.5\t0.6\t-12\t31\r\n\t\t-12V\t\r\n\t\t\t\r\n"
)


@pytest.mark.parametrize("content", [EXPORT, EXPORT.encode("utf-16"), re.sub(r"0\.", "0,", EXPORT)], ids=range(3))
def test_an_export_is_read_as_it_is(read, content):
    recording = read(content)
    info = recording.info
    assert (recording.format, info.channels, info.unit) == ("biometrics", ("Vasto Medial", "BF"), "mV")
    assert_allclose(recording.emg, [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]])
    assert {name: list(values) for name, values in recording.targets.items()} == {"angle_deg": [-10, -11, -12]}


def test_the_rate_comes_from_the_header_the_user_or_the_default(read, refusal):
    assert read(EXPORT).info.rate_hz == 1000 and "--rate" in read(EXPORT).notes[0]
    assert read(EXPORT, rate_hz=500).info.rate_hz == 500
    stated = EXPORT.replace("deg, no filters", "deg, no filters, extrapolated from 50 to 2000 samples per second")
    assert read(stated).info.rate_hz == 2000
    assert "contradicts the header" in refusal(stated, rate_hz=1000)


def test_missing_rows_are_kept_or_named(read):
    assert read(EXPORT.replace("0.3\t0.4\t-11\t31", "\t\t\t")).segments() == [(0, 1), (2, 3)]
    assert "promises 9 samples" in read(EXPORT.replace("3 values", "9 values")).notes[-1]


def test_other_sensors_are_not_emg(read):
    recording = read(EXPORT.replace("'BF', 3 values, engineering units: mV", "'Grip', 3 values, engineering units: N"))
    assert recording.info.channels == ("Vasto Medial",) and "'Grip'" in recording.notes[0]


def test_damage_is_named(refusal):
    assert "line 8: '0.3V'" in refusal(EXPORT.replace("0.3", "0.3V"))
    assert "another rate" in refusal(EXPORT.replace("'Flexo', 3", "'Flexo', 1"))


def test_the_public_recordings():
    paths = sorted(public_data("uci-lower-limb").rglob("*.txt"))
    assert paths
    for path in paths:
        rows = [line.split("\t")[:5] for line in path.read_text().splitlines() if re.match(r"-?\d", line)]
        expected, recording = np.array(rows, dtype=float), read_recording(path)
        assert recording.info.rate_hz == 1000
        assert_array_equal(recording.emg, expected[:, :4].astype(np.float32))
        assert_array_equal(recording.targets["angle_deg"], expected[:, 4])
