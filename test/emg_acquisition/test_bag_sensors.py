import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from emg_acquisition.bags import types
from emg_acquisition.bags.export import write_bag
from emg_acquisition.bags.writer import BagWriter
from emg_acquisition.formats import ReadOptions, read_recording, write_csv
from emg_core.recording import MOTION_AXES, Recording, Sensor, StreamInfo

START_NS = 1_800_000_000 * 10**9


def new(kind, *fields):
    return types.own_types().types[kind](*fields)


def header(ns):
    return new("std_msgs/msg/Header", new("builtin_interfaces/msg/Time", *divmod(int(ns), 10**9)), "")


def imu(ns, value):
    vector, level = new("geometry_msgs/msg/Vector3", value, 0, 0), new("geometry_msgs/msg/Quaternion", 0, 0, 0, 1)
    return new(types.IMU, header(ns), level, np.zeros(9), vector, np.full(9, -1.0), vector, np.zeros(9))


def device(topic, rate_hz, drift, lost, restart, pause_s, stamp_of):
    """Blocks of 4 as (arrival, topic, message). A sample's value is its number in the true times, also returned."""
    sent, times = [], []
    for k in range(round(4 * rate_hz / 4)):
        at = 4 * k / rate_hz * (1 + drift) + pause_s * (k >= restart)
        if k not in lost:
            values = np.arange(len(times), len(times) + 4, dtype=np.float32)
            stream, index = (2, 4 * (k - restart)) if k >= restart else (1, 4 * k)
            fields = (stream, index, rate_hz, ["a"], "uV", "raw", "live", values, [])
            sent.append((at + 4 / rate_hz, topic, new(types.BLOCK, header(stamp_of(at)), *fields)))
            times += (at + np.arange(4) / rate_hz).tolist()
    return sent, np.array(times)


def bag_of(folder, sent):
    writer, store = BagWriter(folder), types.own_types()
    writer.write(
        [
            (topic, each.__msgtype__, k, bytes(store.serialize_cdr(each, each.__msgtype__)))
            for k, (_, topic, each) in enumerate(sorted(sent, key=lambda entry: entry[0]))
        ]
    )
    writer.close()
    return folder


def newest(times, at):
    return np.searchsorted(times, at + 1e-6, side="right")


@pytest.mark.parametrize(("pause_s", "set_back_s"), [(0.003, 0), (25, 0), (0.5, 3600), (0.5, 2)])
def test_the_order_of_stamps_is_the_live_one_in_the_bag_its_csv_and_its_copy(tmp_path, pause_s, set_back_s):
    def stamp_of(at):
        return START_NS + round((at - set_back_s * (at > 2.2)) * 1e9)

    first, first_times = device("/leg/emg/raw", 200.0, 0.004, range(30, 37), 100, pause_s, stamp_of)
    right, right_times = device("/leg/right/emg/raw", 333.0, -0.003, {50, 51}, 160, pause_s + 0.1, stamp_of)
    thigh_times = np.cumsum(np.random.default_rng(1).uniform(0.001, 0.04, round(50 * (4 + pause_s)))) - 0.1
    thigh = [(at + 0.01, "/leg/thigh/imu", imu(stamp_of(at), 9.80665 * k)) for k, at in enumerate(thigh_times)]
    read = read_recording(bag_of(tmp_path / "b", first + right + thigh))
    assert read.sensors["thigh"].info.channels == MOTION_AXES[:3] and read.gyro_dps is None
    assert_array_equal(read.sensors["thigh"].samples[:, 0], np.arange(len(thigh)))
    assert not any("clock" in note for note in read.notes)
    write_csv(read, tmp_path / "b.csv")
    write_bag(read, tmp_path / "copy")
    for recording in (read, read_recording(tmp_path / "b.csv"), read_recording(tmp_path / "copy")):
        assert recording.sensors["right"].info == StreamInfo(333, ("a",), "uV", "raw")
        rows = np.flatnonzero(np.isfinite(recording.emg[:, 0]))
        for name, live in (("right", right_times), ("thigh", thigh_times)):
            sensor = recording.sensors[name]
            assert (np.diff(sensor.times) >= 0).all()
            assert_array_equal(sensor.samples, read.sensors[name].samples)
            came = np.isfinite(sensor.samples[:, 0])
            assert_array_equal(newest(sensor.times[came], rows / 200), newest(live, first_times))


def test_bad_stamps_are_named_and_a_stamp_of_0_is_the_arrival(tmp_path):
    first, _ = device("/emg/raw", 100.0, 0, (), 1000, 0, lambda at: START_NS + round(at * 1e9))
    stamps = {
        "unstamped": lambda k: 0,
        "ahead": lambda k: START_NS + (k + 20) * 10**8,
        "far": lambda k: (k + 1) * 10**8,
        "wild": lambda k: START_NS + (k + 10**6 * (k == 5)) * 10**8,
    }
    sent = [(k / 10, f"/{name}/imu", imu(stamp(k), k)) for name, stamp in stamps.items() for k in range(40)]
    read = read_recording(bag_of(tmp_path / "b", first + sent))
    assert {name: len(each.times) for name, each in read.sensors.items()} == {"ahead": 40, "unstamped": 40, "wild": 39}
    assert_allclose(read.sensors["unstamped"].times, np.arange(40) / 10, atol=0.051)
    notes = "\n".join(read.notes)
    assert "'ahead': its stamps are 2.0" in notes and "'far' was left out" in notes and "'wild': 1 reading" in notes


def test_info_lists_sensors_and_a_device_is_still_a_part(emg, tmp_path):
    sensors = {
        "right": Sensor(StreamInfo(200, ("b",), "mV"), np.ones((40, 1)), np.arange(40) / 200),
        "thigh": Sensor(StreamInfo(50, ("gyro_y_dps",)), np.full((10, 1), 30), np.arange(10) / 50),
    }
    write_bag(Recording(StreamInfo(100, ("a",)), np.ones((20, 1)), sensors=sensors), tmp_path / "b")
    facts = json.loads(emg("info", tmp_path / "b", "--json")[1])["sensors"]
    assert [(each["kind"], each["samples"]) for each in facts.values()] == [("emg", 40), ("motion", 10)]
    assert "thigh: motion at 50 Hz, 10 samples (gyro_y_dps)" in emg("info", tmp_path / "b")[1]
    assert read_recording(tmp_path / "b", ReadOptions(part="right")).info == sensors["right"].info
