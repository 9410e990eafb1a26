import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from emg_acquisition.formats import read_recording, write_csv
from emg_core.errors import EmgError
from emg_core.recording import MOTION_AXES, Recording, Sensor, StreamInfo


def table(header, row, count=20):
    return header + "\n" + "".join(row(k) + "\n" for k in range(count))


def test_named_axes_are_motion_sensors_and_never_emg(read):
    header = "time,emg1," + ",".join(f"thigh_{axis}" for axis in MOTION_AXES) + ",Left Shank: ACC.Z 2 (m/s²),knee_deg"
    recording = read(table(header, lambda k: f"{5 + k / 100},{k % 3},1,2,3,{k},5,6,19.6133,{k}"))
    assert recording.info.channels == ("emg1",) and list(recording.targets) == ["knee_deg"] and not recording.notes
    thigh, shank = recording.sensors["thigh"], recording.sensors["Left_Shank"]
    assert thigh.info == StreamInfo(100, MOTION_AXES) and shank.info.channels == ("acc_z_g",)
    assert_array_equal(thigh.times, np.arange(20) / 100)
    assert_array_equal(thigh.samples[7], [1, 2, 3, 7, 5, 6])
    assert_allclose(shank.samples, 2)
    assert_array_equal(recording.gyro_dps, thigh.samples[:, 3:])


def test_a_row_with_an_empty_cell_is_a_reading_that_did_not_come(read):
    text = table("time,a,hip_acc_x_g,hip_acc_y_g", lambda k: f"{k / 100},{k % 3},{k},{'' if k % 4 else 1}")
    hip = read(text).sensors["hip"]
    assert hip.info.rate_hz == 25
    assert_array_equal(hip.samples[:, 0], [0, 4, 8, 12, 16])
    assert_allclose(hip.times, hip.samples[:, 0] / 100)


def test_a_slower_axis_keeps_its_last_value(read):
    header = "EMG (mV),hip gyro x (rad/s),hip acc x (g)\n200 Hz,100 Hz,50 Hz"
    hip = read(table(header, lambda k: f"{k % 3},{1 if k < 10 else ''},{k if k < 5 else ''}")).sensors["hip"]
    assert_allclose(hip.samples, np.c_[np.arange(10) // 2, np.full(10, 57.29578)])


def test_channels_can_still_ask_for_an_axis(read):
    text = table("time,a,hip_acc_x_g,hip_acc_y_g", lambda k: f"{k / 100},{k % 3},{k % 2},1")
    recording = read(text, channels=("hip_acc_x_g",))
    assert recording.info.channels == ("hip_acc_x_g",) and recording.sensors["hip"].info.channels == ("acc_y_g",)


@pytest.mark.parametrize(
    ("header", "first", "devices"),
    [
        ("emg1,right/emg1", ("emg1",), {"right": ("emg1",)}),
        ("Dev1/ai0,Dev2/ai0", ("Dev1/ai0", "Dev2/ai0"), {}),
        ("biceps,Dev1/ai0", ("biceps", "Dev1/ai0"), {}),
        ("flexor,flexor/extensor", ("flexor", "flexor/extensor"), {}),
    ],
)
def test_a_slash_alone_makes_no_device(read, header, first, devices):
    recording = read(table("time," + header, lambda k: f"{k / 100},{k % 3},{k % 5}"))
    assert recording.info.channels == first
    assert {name: sensor.info.channels for name, sensor in recording.sensors.items()} == devices


def test_a_device_with_its_own_time_has_its_own_rate_and_gaps(read):
    def row(k):
        return (f"{1 + k / 100},{k % 3}" if k < 10 else ",") + f",{1002 + 5 * (k + (k > 11))},{k}"

    recording = read(table("time,Dev1/ai0,right/time (ms),right/a (uV)", row))
    right = recording.sensors["right"]
    assert len(recording) == 10 and right.info == StreamInfo(200, ("a",), "uV")
    assert_array_equal(right.samples[:, 0], np.insert(np.arange(20.0), 12, np.nan))
    assert_allclose(right.times, 0.002 + np.arange(21) / 200)


def test_bad_times_name_the_sensor(read, refusal):
    header = "time,a,hip/time,hip_acc_x_g"
    assert "'hip': line 12: time goes back" in refusal(table(header, lambda k: f"{k / 100},{k % 3},{k % 10},1"))
    late = read(table(header, lambda k: f"{k / 100},{k % 3},{500 + k / 100},1"))
    assert not late.sensors and "its clock is off" in late.notes[0]


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    counts=st.tuples(*[st.integers(5, 450)] * 3),
    rate=st.sampled_from([200, 2148.1481]),
    kind=st.sampled_from(["", "raw", "envelope"]),
    gyro=st.booleans(),
)
def test_written_sensors_read_back_equal(tmp_path_factory, counts, rate, kind, gyro):
    random = np.random.default_rng(counts)
    samples = random.normal(size=(counts[1], 2))
    samples[[0, 2, -1]] = np.nan
    sensors = {
        "right": Sensor(StreamInfo(rate, ("a", "b/c"), "uV", kind), samples, np.arange(counts[1]) / rate * 1.003),
        "thigh": Sensor(
            StreamInfo(100, MOTION_AXES),
            random.normal(size=(counts[2], 6)),
            np.cumsum(random.uniform(0, 0.02, counts[2])) - 0.005,
        ),
    }
    emg, targets = random.normal(size=(counts[0], 1)), {"label": np.full(counts[0], "fist")}
    turning = np.ones((counts[0], 3)) if gyro else None
    written = Recording(StreamInfo(250, ("Dev1/ai0",)), emg, targets, turning, 2.5, sensors=sensors)
    path = tmp_path_factory.getbasetemp() / "sensors.csv"
    write_csv(written, path)
    read = read_recording(path)
    assert read.info == written.info and read.sensors["right"].info == sensors["right"].info
    np.testing.assert_equal((read.emg, read.targets, read.gyro_dps), (written.emg, targets, turning))
    for name, sensor in sensors.items():
        assert_array_equal(read.sensors[name].samples, sensor.samples)
        assert_allclose(read.sensors[name].times, sensor.times, rtol=0, atol=1e-11)


def test_a_sensor_that_would_not_read_back_is_refused(tmp_path):
    right = Sensor(StreamInfo(100, ("b",)), np.ones((2, 1)), np.arange(2) / 100)
    recording = Recording(StreamInfo(100, ("a", "right/a")), np.ones((2, 2)), sensors={"right": right})
    with pytest.raises(EmgError, match="'right' would not read back"):
        write_csv(recording, tmp_path / "a.csv")
