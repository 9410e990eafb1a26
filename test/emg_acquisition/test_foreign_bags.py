"""Bags that other nodes wrote, in ROS 1 and ROS 2. The signals are simulated."""

import sqlite3
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from emg_acquisition.bags._arrivals import nominal_rate, sample_clock
from emg_acquisition.bags.export import write_bag
from emg_acquisition.formats import ReadOptions, read_recording, write_csv
from emg_core.errors import EmgError
from emg_core.recording import Recording, StreamInfo

START_NS = 1_700_000_000 * 10**9
EMG = np.random.default_rng(0).integers(-99, 99, (600, 8), np.int16)
ARRAY = "ros_myo/msg/EmgArray"


@cache
def store_of(is_ros1):
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("int16[] data\n", ARRAY))
    return store


def knee(seconds):
    return 32 - 30 * np.cos(np.pi * seconds)


def messages(is_ros1, block):
    types = store_of(is_ros1).types

    def header(seconds):
        stamp = types["builtin_interfaces/msg/Time"](*divmod(START_NS + round(seconds * 1e9), 10**9))
        return types["std_msgs/msg/Header"](*[0] * is_ros1, stamp, "")

    for k in range(0, 600, block):
        yield (k + block - 1) / 200, "/myo_raw/myo_emg", types[ARRAY](EMG[k : k + block].ravel())
    vector, none = types["geometry_msgs/msg/Vector3"], np.zeros(9)
    for at in np.arange(150) / 50:
        if not 1 < at < 2:
            state = (["hip", "left_knee"], np.radians([5, -knee(at)]), np.zeros(2), np.zeros(0))
            yield at + 0.03, "/joint_states", types["sensor_msgs/msg/JointState"](header(at), *state)
        turned = types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
        imu = types["sensor_msgs/msg/Imu"](header(at), turned, none, vector(1, 0, 0), none, vector(0, 0, 9.80665), none)
        yield at, "/thigh/imu/data", imu
    for at, cue in ((0, "rest"), (1.5, "kick")):
        yield at, "/cue", types["std_msgs/msg/String"](cue)


def bag(folder, kind, block=1):
    is_ros1, path = kind == "ROS1", folder / f"{kind}.bag"
    store, connections = store_of(is_ros1), {}
    writer = (
        rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[kind])
    )
    with writer:
        for at, topic, message in sorted(messages(is_ros1, block), key=lambda each: each[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            data = (store.serialize_ros1 if is_ros1 else store.serialize_cdr)(message, message.__msgtype__)
            writer.write(connections[topic], START_NS + round(at * 1e9), data)
    return path


def read(path, **options):
    return read_recording(path, ReadOptions(**{"part": "/myo_raw/myo_emg", **options}))


def assert_knee(recording):
    error = recording.targets["knee_deg"] - knee(np.arange(600) / 200)
    assert np.flatnonzero(np.isnan(error)).tolist() == list(range(201, 400))
    assert np.nanmax(np.abs(error[:596])) < 0.1


@pytest.mark.parametrize("kind", ["ROS1", "MCAP", "SQLITE3"])
def test_an_array_topic_with_a_joint_a_motion_sensor_and_cues(tmp_path, kind):
    path = bag(tmp_path, kind)
    with pytest.raises(EmgError, match=r"arrays: /myo_raw/myo_emg; give one: --part /myo_raw/myo_emg$"):
        read_recording(path)
    recording = read(path, angles={"knee": "-left_knee"}, label_column="/cue")
    assert recording.info.rate_hz == 200
    assert np.array_equal(recording.emg, EMG)
    assert_knee(recording)
    assert recording.targets["label"][[299, 300]].tolist() == ["neutral", "kick"]
    assert recording.sensors["thigh"].samples[0] == pytest.approx([0, 0, 1, 57.29578, 0, 0])


def test_blocks_hints_and_a_bag_as_the_second_file(tmp_path):
    path = bag(tmp_path, "MCAP", block=10)
    assert any("--columns" in note for note in read(path).notes)
    with pytest.raises(EmgError, match=r"80 channel\(s\) at 20 Hz.*--columns"):
        read(path, rate_hz=200)
    with pytest.raises(EmgError, match="known: /thigh/imu/data, hip, left_knee"):
        read(path, angles={"knee": "shin"})
    recording = read(path, columns=tuple("abcdefg-"))
    assert np.array_equal(recording.emg, EMG[:, :7])
    assert any("--angle knee=left_knee" in note for note in recording.notes)
    write_csv(replace(recording, targets={}, sensors={}, gyro_dps=None), tmp_path / "emg.csv")
    joined = read(tmp_path / "emg.csv", part="", with_files=(path,), angles={"knee": "-left_knee"})
    assert_knee(joined)
    assert list(joined.sensors) == ["thigh"]


def test_a_type_that_the_bag_does_not_define(tmp_path):
    path = bag(tmp_path, "SQLITE3")
    database = sqlite3.connect(next(path.glob("*.db3")))
    database.executescript("DROP TABLE message_definitions")
    database.close()
    with pytest.raises(EmgError, match=r"copy EmgArray\.msg"):
        read(path)
    (path / "EmgArray.msg").write_text("int16[] data\n")
    assert np.array_equal(read(path).emg, EMG)


def test_a_ros1_bag_that_was_cut_short(tmp_path):
    path = bag(tmp_path, "ROS1")
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(EmgError, match="rosbag reindex"):
        read(path)


def test_angle_picks_a_joint_of_our_own_bag(tmp_path):
    angle = knee(np.arange(600) / 200)
    write_bag(Recording(StreamInfo(200, ("a",)), EMG[:, :1], {"left_deg": -angle}), tmp_path / "b")
    recording = read(tmp_path / "b", part="/emg/raw", angles={"knee": "-left"})
    assert np.nanmedian(np.abs(recording.targets["knee_deg"] - angle)) < 0.1


@pytest.mark.parametrize("burst", [10, 250])
def test_a_block_that_is_published_sample_by_sample(burst):
    rows = np.arange(6000)
    placed, _, rate_hz = sample_clock(rows // burst * burst / 1000 + rows % burst * 2e-5, np.ones(6000, int))
    assert nominal_rate(rate_hz) == 1000 and np.array_equal(placed, rows)


@given(st.integers(0, 99), st.sampled_from([1, 2, 4]), st.sampled_from([0, 40, 300]), st.sampled_from([0, 30]))
def test_a_stall_is_no_loss_and_a_loss_is_a_gap(seed, burst, lost, stalled):
    rows = np.delete(np.arange(2000), np.s_[1200 : 1200 + lost])
    sent = np.maximum(rows // burst * burst + burst - 1, np.where(rows >= 500, 500 + stalled, 0))
    seconds = np.maximum.accumulate(sent / 199.6 + np.random.default_rng(seed).exponential(3e-4, len(rows)))
    placed, _, rate_hz = sample_clock(seconds, np.ones(len(rows), int))
    assert nominal_rate(rate_hz) == 200
    assert np.count_nonzero(np.diff(placed) > 1) == bool(lost)
    assert np.abs(placed - rows).max() <= (burst > 1)
