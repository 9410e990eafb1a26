"""The compiled sketch in simavr, against the real driver. All times are the simulated board's."""

import contextlib
import os
import shutil
import signal
import struct
import subprocess
import time
import tty
from pathlib import Path

import numpy as np
import pytest

from emg_acquisition.devices.arduino import Arduino, ArduinoOptions
from emg_acquisition.devices.arduino.protocol import SERVOS, encode_frame, encode_servos

ROOT = Path(__file__).parents[3]
STEP_DEG = 3.6  # the sketch's top speed, for one pulse
JITTER_DEG = 0.5  # software sets the edges of a pulse


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    needed = ["/usr/share/arduino/Arduino.mk", "/usr/share/arduino/hardware/arduino/avr", "/usr/include/simavr"]
    missing = [path for path in needed if not Path(path).exists()]
    missing += [tool for tool in ("avr-gcc", "make", "cc") if not shutil.which(tool)]
    if missing:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"no {', '.join(missing)}: install arduino-core-avr, arduino-mk, libsimavr-dev and libelf-dev")
    folder = tmp_path_factory.mktemp("firmware")
    harness = ROOT / "test/support/simulated_uno.c"
    subprocess.run(["cc", "-O2", "-I/usr/include/simavr", harness, "-lsimavr", "-o", folder / "uno"], check=True)

    def command(settings):
        objects, elf = folder / "objects", folder / f"sketch{settings.replace(' ', '')}.elf"
        if not elf.exists():
            (objects / "emg_suite.ino.o").unlink(missing_ok=True)  # the core is compiled only once
            sketch = ROOT / "emg_acquisition/firmware/emg_suite"
            subprocess.run(["make", "-s", f"OBJDIR={objects}", f"SETTINGS={settings}"], cwd=sketch, check=True)
            shutil.copy(objects / "emg_suite.elf", elf)
        return [folder / "uno", elf]

    return command


class Uno:
    def __init__(self, command, log, stack):
        master, self.line = os.openpty()
        stack.callback(os.close, self.line)
        tty.setraw(self.line)
        os.set_blocking(master, False)
        self._log, self.chunks, self.angles = log, [], []
        self._process = stack.enter_context(subprocess.Popen([*command, log], stdin=master, stdout=master))
        stack.callback(self._process.kill)
        os.close(master)
        self.driver = Arduino(ArduinoOptions(port=os.ttyname(self.line)))
        self.driver.on_servo_angles = self.angles.append
        stack.callback(self.driver.close)
        self.info = self.driver.open()

    def run(self, until, command=None, raw=b""):
        deadline = time.monotonic() + 60
        while not until():
            assert time.monotonic() < deadline, f"timed out at {self.angles[-1:]}"
            if command:
                self.driver.set_servo_angles(command)
            os.write(self.line, raw)
            if chunk := self.driver.read():
                self.chunks.append(chunk)

    def run_for(self, seconds, **sending):
        """Of simulated time, from now: the driver may be behind."""
        end = self.events("scan")[-1, 0] + seconds
        self.run(lambda: self.events("scan")[-1, 0] > end, **sending)

    def events(self, name):
        """(seconds, value) since the last reset."""
        lines = self._log.read_text().rsplit("reset", 1)[-1].split("\n")[1:-1]
        return np.array([line.split()[1:] for line in lines if line.startswith(name)], float).reshape(-1, 2) / (1e6, 1)

    def pulses_deg(self, servo):
        return (self.events(f"servo{servo}")[:, 1] - 544) / (2400 - 544) * 180

    def restart(self, how):
        self._process.send_signal(how)
        self.driver.close()
        while self._log.read_text().count("reset") < 2 or len(self.events("scan")) < 2:
            assert self._process.poll() is None
            self.driver.open()  # which empties the line, so that the simulation goes on
            self.driver.close()
        self.driver.open()
        self.angles.clear()


@pytest.fixture
def uno(build, tmp_path):
    with contextlib.ExitStack() as stack:
        yield lambda settings="": Uno(build(settings), tmp_path / "log", stack)


@pytest.mark.parametrize(("settings", "channels", "servos"), [("", 3, 2), ("-DCHANNELS=6 -DSERVOS=6", 6, 6)])
def test_it_samples_evenly_and_without_loss_while_it_drives_the_servos(uno, settings, channels, servos):
    board, goal = uno(settings), [60.0, 125.5, 80.0, 100.0, 70.0, 110.0][:servos]
    board.run(lambda: board.angles[-1:] == [goal], goal)
    board.run_for(0.1, command=goal)
    assert (board.info.rate_hz, len(board.info.channels), board.info.unit) == (1000, channels, "counts")
    emg = np.concatenate([chunk.emg for chunk in board.chunks])
    assert np.abs(emg - (500 + 700 * np.arange(channels)) / 5000 * 1023).max() <= 1
    assert not any(chunk.lost for chunk in board.chunks) and not board.driver.skipped_packets
    scans = board.events("scan")[:, 0]
    assert np.abs(scans - scans[0] - np.arange(len(scans)) / 1000).max() < 50e-6
    for servo, angle in enumerate(goal, 1):
        pulses = board.pulses_deg(servo)
        assert pulses[-1] == pytest.approx(angle, abs=JITTER_DEG)
        assert np.abs(np.diff(pulses, prepend=90)).max() < STEP_DEG + JITTER_DEG
    starts = board.events("servo1") @ (1, -1e-6)
    assert np.diff(starts) == pytest.approx(0.02, abs=1e-4)


@pytest.mark.hazard(name="Broken servo link")
def test_bad_commands_start_no_pulses_and_a_good_one_still_does(uno):
    board, good = uno(), encode_servos([100, 100])
    bad = [
        good[:-1] + bytes([good[-1] ^ 1]),
        encode_frame(SERVOS, struct.pack("<2H", 10000, 18001)),
        encode_servos([100, 100, 100]),
        encode_frame(SERVOS, b"\x10\x27\x10"),
        encode_frame(SERVOS + 1, good[4:-2]),
        good[:5] + np.random.default_rng(0).bytes(20),
    ]
    board.run(lambda: board.events("received")[:, 1].sum() > 500, raw=b"".join(bad))
    board.run_for(0.1)
    assert not len(board.events("servo")) and board.angles[-1] == [90, 90]
    board.run(lambda: board.angles[-1] == [100, 90], [100])
    board.run_for(0.05)
    assert len(board.events("servo1")) and not len(board.events("servo2"))


@pytest.mark.hazard(name="Broken servo link")
def test_it_holds_100_ms_after_the_last_command(uno):
    board = uno()
    os.write(board.line, encode_servos([180, 0]))
    board.run(lambda: len(board.events("servo2")) > 20 and board.angles[-1:] != [[90, 90]])
    moved = board.pulses_deg(1)[6:] - 90
    assert np.ptp(moved) < JITTER_DEG and 4 * STEP_DEG - JITTER_DEG < moved[0] < 5 * STEP_DEG + JITTER_DEG
    board.run(lambda: board.angles[-1] == pytest.approx([90 + moved[0], 90 - moved[0]], abs=JITTER_DEG))


@pytest.mark.parametrize("how", [signal.SIGUSR1, signal.SIGUSR2], ids=["reset", "power cut"])
def test_after_a_restart_the_servos_go_on_from_where_they_were(uno, how):
    board = uno()
    board.run(lambda: board.angles[-1:] == [[120, 70]], [120, 70])
    if how == signal.SIGUSR2:
        board.run_for(0.5)  # to hold, and write the EEPROM
    board.restart(how)
    board.run_for(0.1)
    board.run(lambda: board.angles)
    assert board.angles[-1] == [120, 70] and not len(board.events("servo"))
    board.run(lambda: len(board.events("servo2")), [90, 90])
    assert [board.pulses_deg(servo)[0] for servo in (1, 2)] == pytest.approx([120, 70], abs=STEP_DEG + JITTER_DEG)


def test_a_link_that_is_too_slow_drops_whole_frames_and_still_drives(uno):
    board = uno("-DLINK_BAUD=57600")
    board.run(lambda: board.angles[-1:] == [[130, 50]], [130, 50])
    assert any(chunk.lost or np.isnan(chunk.emg).any() for chunk in board.chunks)
    assert not board.driver.skipped_packets
