import shutil
import sqlite3
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags import rosbag2

from emg_acquisition.bags import types, writer
from emg_acquisition.bags._storage import Storage
from emg_acquisition.bags.export import write_bag
from emg_acquisition.formats import ReadOptions, read_recording
from emg_core.errors import EmgError
from support.signals import public_data, simulated, simulated_file

ALL_TYPES = (types.BLOCK, types.CUE, types.IMU, types.JOINT_STATE)


def assert_same(read, written):
    assert read.info == written.info
    np.testing.assert_array_equal(read.emg, written.emg)
    assert read.targets.keys() == written.targets.keys()
    for name, values in written.targets.items():
        assert read.targets[name].tolist() == pytest.approx(values.tolist(), nan_ok=True)
    if written.gyro_dps is not None:
        np.testing.assert_allclose(read.gyro_dps, written.gyro_dps)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags") / "walk"
    write_bag(replace(simulated("knee", 1), sensors={}), folder)
    return folder


def messages_of(bag):
    return [(m.topic, m.type_name, k, m.data) for k, m in enumerate(Storage(bag, []).messages(ALL_TYPES))]


def rewritten(folder, messages):
    copy = writer.BagWriter(folder)
    for first in range(0, len(messages), 200):
        copy.write(messages[first : first + 200])
    copy.close()
    return folder


@pytest.mark.parametrize(("name", "rate_hz"), [("knee", 2148.1481), ("wrist", 333.0)])
def test_a_recording_comes_back_whole(tmp_path, name, rate_hz):
    recording = simulated(name, 1.5, rate_hz=rate_hz)
    emg = recording.emg.copy()
    emg[100:130] = np.nan
    write_bag(replace(recording, emg=emg), tmp_path / "b")
    for path in (tmp_path / "b", tmp_path / "b/metadata.yaml", tmp_path / "b/b_0.mcap"):
        read = read_recording(path)
        assert_same(read, replace(recording, emg=emg))
        assert "30 samples are missing" in read.notes[0]


def test_independent_readers_decode_our_bags(bag):
    with (bag / "walk_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        blocks = [entry.decoded_message for entry in reader.iter_decoded_messages(topics=["/emg/raw"])]
        assert reader.get_summary().chunk_indexes
    assert np.array_equal(np.concatenate([block.samples for block in blocks]), simulated("knee", 1).emg.ravel())
    with rosbag2.Reader(bag) as reader:
        assert reader.message_count == len(list(reader.messages())) == 2100


@pytest.mark.parametrize("plugin", ["SQLITE3", "MCAP"])
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
def test_bags_of_another_writer(bag, tmp_path, plugin, compression):
    other = rosbag2.Writer(tmp_path / "b", version=8, storage_plugin=rosbag2.StoragePlugin[plugin])
    other.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with other:
        connections = {}
        for topic, kind, time_ns, data in messages_of(bag):
            if topic not in connections:
                connections[topic] = other.add_connection("/left" + topic, kind, typestore=types.own_types())
            other.write(connections[topic], time_ns, data)
    assert_same(read_recording(tmp_path / "b"), simulated("knee", 1))
    if (plugin, compression) == ("SQLITE3", "NONE"):  # as a killed recorder on Humble leaves it
        (tmp_path / "b/metadata.yaml").unlink()
        database = sqlite3.connect(tmp_path / "b/b.db3")
        database.execute("DROP TABLE message_definitions")
        database.close()
        assert_same(read_recording(tmp_path / "b"), simulated("knee", 1))


@pytest.mark.parametrize("plugin", ["SQLITE3", "MCAP"])
def test_info_warns_of_commands_that_playing_would_send(emg, bag, tmp_path, plugin):
    commands = {
        "/forward_position_controller/commands": "std_msgs/msg/Float64MultiArray",
        "/left/knee/joint_trajectory": "trajectory_msgs/msg/JointTrajectory",
        "/chair": "geometry_msgs/msg/Twist",
        "/goal": types.JOINT_STATE,
    }
    harmless = {"/joint_states": types.JOINT_STATE, "/left/recorded/cmd_vel": "geometry_msgs/msg/Twist"}
    with rosbag2.Writer(tmp_path / "b", version=8, storage_plugin=rosbag2.StoragePlugin[plugin]) as other:
        for topic, kind in {**commands, **harmless}.items():
            other.add_connection(topic, kind, typestore=types.own_types())
        raw = other.add_connection("/emg/raw", types.BLOCK, typestore=types.own_types())
        for _, kind, time_ns, data in messages_of(bag):
            if kind == types.BLOCK:
                other.write(raw, time_ns, data)
    output = emg("info", tmp_path / "b")[1]
    assert f"controller commands ({', '.join(sorted(commands))})" in output
    assert "--topics /emg/raw\n" in output
    assert "warning" not in emg("info", bag)[1]


def test_lost_and_repeated_blocks_are_reported_and_never_bridged(bag, tmp_path):
    messages = messages_of(bag)
    read = read_recording(rewritten(tmp_path / "b", messages[:420] + messages[399:420] + messages[1260:]))
    expected = simulated("knee", 1).emg.copy()
    expected[200:600] = np.nan
    np.testing.assert_array_equal(read.emg, expected)
    assert np.isnan(read.targets["knee_deg"][200:600]).all()
    assert len(read.notes) == 2


@pytest.mark.parametrize("correction_ms", [-15, 0, 15])
def test_a_struck_out_repetition_is_gone_whole_though_the_sample_clock_moved_since(bag, tmp_path, correction_ms):
    store = types.own_types()
    blocks = [store.deserialize_cdr(data, kind) for _, kind, _, data in messages_of(bag) if kind == types.BLOCK]

    def header(ms):
        stamp = replace(blocks[0].header.stamp, sec=1 + ms // 1000, nanosec=ms % 1000 * 10**6)
        return replace(blocks[0].header, stamp=stamp)

    def cue(ms, label="", discard_s=0.0):
        return "/cue", store.types[types.CUE](header(ms), label, [], np.empty(0), discard_s, False, False, False)

    cues = {0: cue(0, "neutral"), 200: cue(200, "open"), 400: cue(400, "neutral"), 900: cue(400, discard_s=0.2)}
    sent = []
    for block in blocks:
        ms = block.first_index
        sent += [cues[ms]] if ms in cues else []
        sent.append(("/emg/raw", replace(block, header=header(ms + correction_ms * (ms > 600)))))
    messages = [
        (topic, message.__msgtype__, k, bytes(store.serialize_cdr(message, message.__msgtype__)))
        for k, (topic, message) in enumerate(sent)
    ]
    labels = read_recording(rewritten(tmp_path / "b", messages)).targets["label"]
    assert set(labels[200:400]) == {""} and set(labels[:180]) == set(labels[420:]) == {"neutral"}


def test_two_legs_need_a_choice(bag, tmp_path):
    both = [(leg + topic, *rest) for topic, *rest in messages_of(bag) for leg in ("/left", "/right")]
    with pytest.raises(EmgError, match="--part"):
        read_recording(rewritten(tmp_path / "b", both))
    assert_same(read_recording(tmp_path / "b", ReadOptions(part="right")), simulated("knee", 1))


@settings(max_examples=25)
@given(share=st.floats(0, 1, exclude_max=True), cut=st.booleans())
def test_a_damaged_bag_gives_what_came_before_or_one_error(bag, tmp_path, share, cut):
    if not (tmp_path / "b").exists():
        rewritten(tmp_path / "b", messages_of(bag))
    data = bytearray((tmp_path / "b/b_0.mcap").read_bytes())
    place = int(share * len(data))
    data[place] ^= 0x40
    (tmp_path / "x.mcap").write_bytes(data[:place] if cut else data)
    try:
        read = read_recording(tmp_path / "x.mcap")
    except EmgError:
        assert share < 0.2
    else:
        assert len(read) >= 1000 * share - 200
        np.testing.assert_array_equal(read.emg, simulated("knee", 1).emg[: len(read)])
        assert len(read) == 1000 or "damaged" in read.notes[0]


def test_a_later_version_is_refused(bag, tmp_path, monkeypatch):
    messages = messages_of(bag)
    monkeypatch.setattr(writer, "VERSION", 2)
    with pytest.raises(EmgError, match="version 2"):
        read_recording(rewritten(tmp_path / "b", messages))


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_real_bag_without_emg_names_its_topics(storage):
    with pytest.raises(EmgError, match=r"no EMG.*/topic"):
        read_recording(public_data(f"formats/ros2-bag/{storage}/talker"))


def test_convert_goes_both_ways_and_overwrites_nothing(emg, tmp_path):
    source = simulated_file(tmp_path, "wrist", 2)
    assert emg("convert", source, tmp_path / "b")[0] == emg("convert", tmp_path / "b", "-o", tmp_path / "c.csv")[0] == 0
    assert (tmp_path / "c.csv").read_text() == source.read_text()
    shutil.copytree(tmp_path / "b", tmp_path / "before")
    for output in ("b", "c.csv"):
        assert "nothing overwrites" in emg("convert", source, tmp_path / output)[2]
    assert (tmp_path / "b/b_0.mcap").read_bytes() == (tmp_path / "before/b_0.mcap").read_bytes()
