import contextlib
import itertools
import socket

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_acquisition.devices.base import LinkError
from emg_acquisition.devices.trigno import TrignoOptions
from emg_acquisition.devices.trigno._link import Commands, RowParser
from emg_core.errors import EmgError
from support.pumping import Pumped, pumped
from support.trigno import FakeTrigno
from support.wired_faults import WiredFaults, run_on, sample_numbers

TOO_OLD = {"BACKWARDS COMPATIBILITY OFF": "INVALID COMMAND", "BACKWARDS COMPATIBILITY?": "INVALID COMMAND"}


@pytest.fixture
def fake():
    with contextlib.closing(FakeTrigno()) as server:
        yield server


class TestFaults(WiredFaults):
    """Against the `fake` above."""


def test_the_gyroscope_keeps_in_step_and_closing_stops_the_utility(fake):
    fake.split = True
    with contextlib.closing(fake.driver(sensors=[2, 5], gyro_sensor=5)) as device:
        info, samples, readings = device.open(), 0, []
        while len(readings) < 30:
            if chunk := device.read():
                samples += len(chunk.emg)
                if chunk.gyro_dps is not None:
                    readings += chunk.gyro_dps.tolist()
                    assert chunk.acc_g.tolist() == [[0.25, -0.5, 1]] * len(chunk.gyro_dps)
                    assert readings[-1] == pytest.approx([1000 * samples / info.rate_hz, 2, 3], abs=6.75)
    assert np.diff(readings, axis=0) == pytest.approx(np.tile([6.75, 0, 0], (len(readings) - 1, 1)))
    assert (info.channels, info.unit, device.input_range) == (("sensor2", "sensor5"), "V", (-0.011, 0.011))
    Pumped(device).wait(lambda: not fake.streaming)


def test_a_silent_auxiliary_port_does_not_hold_up_the_emg(fake):
    fake.aux_silent = True
    with pumped(fake.driver(gyro_sensor=5)) as running:
        run_on(running)
    assert all(block.chunk.gyro_dps is None for block in running.blocks)


def test_an_old_utility_is_read_by_column_at_the_given_rate(fake):
    fake.replies = dict(TOO_OLD)
    with pumped(fake.driver(legacy=True, sensors=[2, 4], channels=["a", "b"], rate_hz=fake.rate_hz)) as running:
        run_on(running)
    assert running.blocks[0].info.channels == ("a", "b")
    sample_numbers(fake, running)


def test_a_sensor_with_several_channels_and_a_decimal_comma(fake):
    fake.replies |= {"SENSOR 2 EMGCHANNELCOUNT?": "2", "FRAME INTERVAL?": "0,0135"}
    with contextlib.closing(fake.driver(sensors=[5, 2])) as device:
        info = device.open()
    assert (info.channels, info.rate_hz) == (("sensor5", "sensor2_1", "sensor2_2"), fake.rate_hz)


@pytest.mark.parametrize(
    ("replies", "options", "message"),
    [
        (TOO_OLD, {}, "cannot say its rate"),
        ({"MAX SAMPLES EMG?": "0"}, {}, "answers MAX SAMPLES EMG. with '0'"),
        ({"SENSOR 2 STARTINDEX?": "0"}, {}, "STARTINDEX"),
        ({"SENSOR 2 ACTIVE?": "NO", "SENSOR 5 ACTIVE?": "NO"}, {}, "no Trigno sensor"),
        ({"START": "CANNOT COMPLETE"}, {}, "another program"),
        ({}, {"sensors": [3]}, "sensor 3 is not paired"),
        ({}, {"gyro_sensor": 2}, "sends no gyroscope"),
        ({}, {"channels": ["a"]}, "the sensors give sensor2, sensor5"),
    ],
)
def test_a_wrong_set_up_is_named(fake, replies, options, message):
    fake.replies |= replies
    with contextlib.closing(fake.driver(**options)) as device, pytest.raises((EmgError, LinkError), match=message):
        device.open()
    assert not fake.streaming


@pytest.mark.parametrize("options", [{"sensors": (0,)}, {"sensors": (1, 1)}, {"legacy": True, "gyro_sensor": 1}])
def test_bad_options_are_refused(options):
    with pytest.raises(EmgError):
        TrignoOptions(**options)


@given(st.binary(min_size=60, max_size=400), st.lists(st.integers(0, 400)))
def test_any_split_of_any_bytes_gives_the_same_rows(data, cuts):
    parser = RowParser(16)
    rows = [parser.feed(data[start:end]) for start, end in itertools.pairwise([0, *sorted(cuts), None])]
    assert np.concatenate(rows).tobytes() == data[: len(data) // 64 * 64]


@given(st.lists(st.binary(max_size=9) | st.sampled_from([b"\r\n\r\n", b"17", b"nan", b"-"])).map(b"".join))
def test_garbage_on_the_command_port_gives_a_number_in_range_or_a_link_error(garbage):
    ours, theirs = socket.socketpair()
    with ours, theirs, contextlib.suppress(LinkError):
        theirs.sendall(b"greeting\r\n\r\n" + garbage)
        theirs.shutdown(socket.SHUT_WR)
        assert 1 <= Commands(ours).number("MAX SAMPLES EMG?", 1, 1000) <= 1000
