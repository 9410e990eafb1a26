import contextlib
import math
import re
import secrets

import numpy as np
import psutil
import pytest

from emg_acquisition.devices.base import LinkError
from emg_acquisition.devices.lsl import Lsl, LslOptions
from emg_core.errors import EmgError
from support.lsl import loopback_pylsl
from support.pumping import pumped
from support.scripted import GYRO_DPS, FaultTable, Script

pylsl = loopback_pylsl()


def outlet(name, channels, kind="EMG", rate_hz=200, form="float32"):
    """`channels` is a list of (label, unit), or a count for a stream with no description."""
    count = channels if isinstance(channels, int) else len(channels)
    info = pylsl.StreamInfo(name, kind, count, rate_hz, form, name)
    if not isinstance(channels, int):
        parent = info.desc().append_child("channels")
        for label, unit in channels:
            parent.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


def lsl(**options):
    return Lsl(LslOptions(search_s=0.2, **options))


def opened(**options):
    """A busy machine may miss a stream in one search."""
    for _ in range(20):
        with contextlib.suppress(LinkError), contextlib.closing(lsl(**options)) as device:
            return device.open()
    pytest.fail("the stream was never found")


class Sender(Script):
    packet_hz = 200
    has_accelerometer = False
    complaint = "LSL stream"
    kind_case = ({"signal": "envelope"}, "envelope")

    def __init__(self, name):
        super().__init__()
        self.name = name
        self.wake()

    def driver(self, **options):
        return lsl(name=self.name, gyro_name=f"{self.name}-gyro", **options)

    def number_of(self, row):
        return round(row[0] * 1e6)

    def wake(self):
        super().wake()
        self.emg = outlet(self.name, [("emg1", "microvolts"), ("biceps", "mV")])
        self.gyro = outlet(f"{self.name}-gyro", [(axis, "rad/s") for axis in "xyz"], "Gyro", 0)

    def sleep(self):
        super().sleep()
        self.emg = self.gyro = None

    def send(self, packet):
        self.emg.push_sample(self.numbers(packet) * 2, 1000 + packet / self.packet_hz)
        self.gyro.push_sample(np.radians(GYRO_DPS).tolist())

    def send_junk(self):
        self.emg.push_sample([1, 1], math.inf)
        self.gyro.push_sample([math.nan] * 3)


@pytest.fixture
def name():
    return f"arm's {secrets.token_hex(4)}"


@pytest.fixture
def fake(name):
    with Sender(name) as sender:
        yield sender
    sender.sleep()


def test_every_socket_is_on_loopback(name):
    before = set(psutil.Process().net_connections())
    _stream = outlet(name, 1)
    assert {one.laddr.ip for one in set(psutil.Process().net_connections()) - before} == {"127.0.0.1"}


class TestFaults(FaultTable):
    pass


def test_channels_are_chosen_by_label_and_scaled_to_volts(fake):
    with pumped(fake.driver(channels=("biceps", "emg1"))) as run:
        run.wait_for_samples(5)
    assert (run.blocks[0].info.channels, run.blocks[0].info.unit) == (("biceps", "emg1"), "V")
    biceps, other = run.signal()[-1]
    assert biceps == pytest.approx(1000 * other)


def test_a_bare_stream_is_listed_and_found_by_type(name):
    _stream = outlet(name, 2, kind=name, form="int16")
    assert any(line.startswith(f"{name} (type {name}, 2 channels, 200 Hz)") for line in Lsl.attached())
    info = opened(type=name.upper())
    assert (info.rate_hz, info.channels, info.unit) == (200, ("emg1", "emg2"), "counts")
    assert opened(name=name, unit="mV").unit == "V"
    with pytest.raises(LinkError, match="no LSL stream has the name 'leg'"):
        lsl(name="leg").open()


@pytest.mark.parametrize(
    ("stream", "options", "message"),
    [
        ({"channels": 1, "rate_hz": 0}, {}, "irregular rate"),
        ({"channels": 1, "form": "string"}, {}, "carries text"),
        ({"channels": [("a", "uV"), ("trigger", "")]}, {}, "only some channels"),
        ({"channels": [("biceps", "uV")]}, {"channels": ("bicep",)}, "did you mean 'biceps'"),
        ({"channels": 2}, {"gyro_name": True}, "3 channels"),
        ({"channels": 3}, {"gyro_name": True}, "gyro_unit"),
    ],
)
def test_an_unfit_stream_is_refused(name, stream, options, message):
    _stream = outlet(name, **stream)
    with pytest.raises(EmgError, match=message):
        opened(name=name, **{key: name if value is True else value for key, value in options.items()})


def test_repeated_labels_get_numbers_and_an_irregular_stream_takes_rate_hz(name):
    _stream = outlet(name, [(label, "uV") for label in ("EMG", "EMG_2", "EMG", "b")], rate_hz=0)
    info = opened(name=name, rate_hz=500)
    assert (info.channels, info.rate_hz) == (("EMG_1", "EMG_2", "EMG_3", "b"), 500)
    assert opened(name=name, rate_hz=500, channels=("EMG_3",)).channels == ("EMG_3",)


def test_a_wrongly_stated_rate_is_named_and_the_hint_mends_it(fake):
    with fake.lock:
        fake.emg = outlet(f"{fake.name}-256", 2, rate_hz=256)
    with pumped(lsl(name=f"{fake.name}-256")) as run:
        run.wait(lambda: "slower than the stated 256 Hz" in run.pump.problem)
        named = float(re.search(r"set rate_hz: ([\d.]+)", run.pump.problem)[1])
    assert named == pytest.approx(200, abs=2)
    with pumped(lsl(name=f"{fake.name}-256", rate_hz=named)) as run:
        run.wait_for_samples(300)
    assert run.blocks[0].info.rate_hz == named and run.pump.lost_samples == 0


def test_two_streams_that_fit_are_refused(name):
    _streams = [outlet(f"{name}{k}", 1, kind=name) for k in range(2)]
    with pumped(Lsl(LslOptions(type=name))) as run:
        run.wait(lambda: "several LSL streams" in run.pump.problem)
    assert not run.blocks


def test_streams_of_one_name_are_told_apart_by_type(name):
    gyroscope = outlet(name, [(axis, "deg/s") for axis in "xyz"], "Gyroscope")
    with pytest.raises(LinkError, match="no LSL stream has the name"):  # it never stands in for the EMG
        lsl(name=name).open()
    _streams = gyroscope, outlet(name, 2), outlet(name, 4, "ExG")
    assert len(opened(name=name, gyro_name=name, gyro_type="gyroscope").channels) == 2
    assert len(opened(name=name, type="exg", gyro_name=name).channels) == 4
