"""The rule for EMG in any message, on the `rosbags` library's messages. test/system/test_devices.py has rclpy's."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from emg_acquisition._message_fields import array_fields, emg_field, samples_in
from emg_acquisition.devices.topic import Topic, TopicOptions
from emg_core.errors import EmgError
from emg_core.settings import parse

STORE = get_typestore(Stores.ROS2_HUMBLE)
for name, text in {
    "EmgArray": "int16[8] data",
    "Channel": "float32[] values\nfloat32 gain",
    "Band": "uint8 KIND=1\nlab/EmgArray[] frames\nlab/Channel[] channels\nstd_msgs/Float32MultiArray inner",
    "Both": "float32[] emg\nfloat32[3] acc\nstring origin",
}.items():
    STORE.register(get_types_from_msg(text, f"lab/msg/{name}"))
TABLE = np.arange(24, dtype=np.float32).reshape(3, 8)


def make(name, *fields):
    return STORE.types[name.replace("/", "/msg/")](*fields)


def multi(values, *dimensions, offset=0):
    dimensions = [make("std_msgs/MultiArrayDimension", *dimension) for dimension in dimensions]
    layout = make("std_msgs/MultiArrayLayout", dimensions, offset)
    return make("std_msgs/Float32MultiArray", layout, np.ravel(values).astype(np.float32))


BAND = make(
    "lab/Band",
    [make("lab/EmgArray", row.astype(np.int16)) for row in TABLE],
    [make("lab/Channel", column, 1.0) for column in TABLE.T],
    multi(TABLE.T, ("channels", 8, 24), ("", 3, 3)),
)


@pytest.mark.parametrize(
    ("message", "field", "options"),
    [
        (multi(TABLE), "", {"channels": 8}),
        (multi(TABLE.T), "", {"channels": 8, "order": "by_channel"}),
        (multi(TABLE, ("", 0, 0), ("", 0, 0)), "", {"channels": 8}),
        (multi(TABLE, ("", 3, 24), ("", 8, 8)), "", {}),
        (multi(TABLE.T, ("", 8, 0), ("", 3, 0)), "", {"channels": 8}),
        (multi(TABLE.T, ("rows", 8, 24), ("time", 3, 3)), "", {}),
        (multi([9, 9, *np.pad(TABLE, [(0, 0), (0, 2)]).flat], ("", 3, 30), ("", 8, 10), offset=2), "", {}),
        (BAND, "frames.data", {}),
        (BAND, "channels.values", {}),
        (BAND, "inner.data", {}),
    ],
)
def test_each_way_to_send_a_block_gives_the_same_samples(message, field, options):
    assert np.array_equal(samples_in(message, emg_field(message, field), **options), TABLE)


def test_a_flat_array_is_one_sample_and_the_field_is_found():
    assert np.array_equal(samples_in(BAND.frames[1], emg_field(BAND.frames[1])), TABLE[1:2])
    assert emg_field(make("lab/Both", TABLE[0], TABLE[0, :3], "")) == "emg"
    assert array_fields(BAND) == ["frames.data", "channels.values", "channels.gain", "inner.data"]


@given(st.integers(0, 30), st.lists(st.tuples(*[st.integers(0, 6)] * 2), max_size=3), *[st.integers(0, 5)] * 2)
def test_any_layout_gives_samples_or_a_refusal(count, dimensions, offset, channels):
    message = multi(np.arange(count), *[("", *dimension) for dimension in dimensions], offset=offset)
    try:
        samples = samples_in(message, "data", channels)
    except EmgError:
        return
    assert samples.ndim == 2 and channels in (0, samples.shape[1])
    assert len(set(samples.flat)) == samples.size and set(samples.flat) <= set(range(offset, count))


def opened(message, **options):
    device, done = Topic(parse(TopicOptions, {"topic": "band", "rate_hz": 200, **options})), threading.Event()

    def send():
        while not done.wait(0.002):
            device.receive(message)

    sender = threading.Thread(target=send)
    sender.start()
    try:
        return device, device.open()
    finally:
        done.set()
        sender.join()


@pytest.mark.parametrize(
    ("message", "options", "complaint"),
    [
        (BAND, {}, "band: .* set 'field' to one of frames.data, channels.values"),
        (BAND, {"field": "frames.nope"}, "no numeric array 'frames.nope'; it has frames.data"),
        (make("std_msgs/String", "1 2"), {}, "no numeric array"),
        (multi(TABLE), {"channels": 5}, "24 values of data do not divide into 5"),
        (multi(TABLE, ("", 5, 0), ("", 8, 0)), {}, "says 5 by 8, but there are 24"),
        (BAND, {"field": "frames.data", "channels": ["a", "b"]}, "8 channels, not 2"),
        (multi(np.zeros(500)), {"channels": 1}, "lasts over 0.5 s"),
        (make("lab/Both", TABLE[0], TABLE[0, :3], "replay"), {}, "set origin: replay"),
        (BAND, {"rate_hz": 0}, "needs the options"),
        (BAND, {"topic": "a b"}, "not a valid topic"),
    ],
)
def test_what_does_not_fit_is_named(message, options, complaint):
    with pytest.raises(EmgError, match=complaint):
        opened(message, **options)


def test_values_become_volts_and_a_message_of_another_width_is_skipped():
    device, info = opened(multi([1, 2]), unit="mV")
    device.read()
    for values in ([3, 4], [1, 2, 3], [], [5, np.inf]):
        device.receive(multi(values))
    assert (info.unit, info.channels, device.skipped_packets) == ("V", ("emg1", "emg2"), 2)
    np.testing.assert_allclose(device.read().emg, [[0.003, 0.004], [np.nan, np.nan]])
