"""A fake device that plays a script of faults, and the checks that its driver must pass under the pump."""

import threading
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from emg_acquisition.pump import MAX_BACKLOG_S
from emg_core.errors import EmgError
from emg_features.matching import match
from support.pumping import pumped

GYRO_DPS, ACC_G = (10.0, -20.0, 30.5), (0.25, -0.5, 1.0)
_CYCLE, _LOST, _REPEATED, _AFTER_JUNK = 20, 7, 12, 16


class Script:
    """Calls `send(packet)` and `send_junk()` at the device's pace."""

    packet_hz = 100
    has_accelerometer = True
    samples_per_packet = 1

    def __init__(self):
        self.faulty = self.flat = self.asleep = False
        self.lock = threading.RLock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()

    def sleep(self):
        self.asleep = True

    def wake(self):
        self.asleep = False

    def numbers(self, packet):
        """The number of each sample in a packet, which its values spell out."""
        first = packet * self.samples_per_packet
        return [0 if self.flat else first + k for k in range(self.samples_per_packet)]

    def poll(self):
        """Answer the host, if the device has to."""

    def play(self, packet):
        place = packet % _CYCLE if self.faulty else 0
        if place == _AFTER_JUNK:
            self.send_junk()
        for _ in range({_LOST: 0, _REPEATED: 2}.get(place, 1)):
            self.send(packet)

    def _run(self):
        started, packet = time.monotonic(), 0
        while not self._stopping.wait(0.005):
            with self.lock:
                self.poll()
                while packet < (time.monotonic() - started) * self.packet_hz:
                    if not self.asleep:
                        self.play(packet)
                    packet += 1


def numbered(blocks, fake):
    """(index, sample number) of each sample of the newest stream."""
    return np.array(
        [
            (block.first_index + k, fake.number_of(row))
            for block in blocks
            if block.stream_id == blocks[-1].stream_id
            for k, row in enumerate(block.chunk.emg.astype(float))
            if np.isfinite(row).all()
        ]
    ).T


class FaultTable:
    """Needs the fixture `fake`: a Script with `driver()`, and `number_of(row)` that reads a sample's number."""

    def test_each_sample_comes_once_evenly_stamped_and_each_loss_is_a_gap(self, fake):
        fake.faulty = True
        device, cycle = fake.driver(), _CYCLE * fake.samples_per_packet
        with pumped(device) as run:
            run.wait_for_samples(round(1.2 * fake.packet_hz * fake.samples_per_packet))
        indices, numbers = numbered(run.blocks, fake)
        assert (np.diff(numbers) > 0).all()
        assert _LOST not in numbers % cycle // fake.samples_per_packet
        # The pump may widen a gap on a busy machine, but by the end none may be too narrow.
        assert (np.diff(indices) >= np.diff(numbers))[-2 * cycle :].all()
        assert (np.diff(indices) == np.diff(numbers)).mean() > 0.9
        assert run.pump.lost_samples > 0
        assert device.skipped_packets > 1
        rate_hz = run.blocks[0].info.rate_hz
        paces = [
            (b.first_time - a.first_time) * rate_hz / (b.first_index - a.first_index)
            for a, b in pairwise(run.blocks)
            if a.stream_id == b.stream_id
        ]
        assert np.median(paces) == pytest.approx(1, abs=0.02)
        gyro = np.vstack([block.chunk.gyro_dps for block in run.blocks if block.chunk.gyro_dps is not None])
        assert np.allclose(gyro, GYRO_DPS)
        acc = [reading for block in run.blocks if block.chunk.acc_g is not None for reading in block.chunk.acc_g]
        assert np.array_equal(acc, [ACC_G] * len(gyro) if fake.has_accelerometer else [])

    def test_a_backlog_is_dropped_and_reported(self, fake):
        with pumped(fake.driver()) as run:
            run.wait_for_samples(10)
            deliver, stalled_at = run.pump._deliver, []

            def stall_once(block):
                run.pump._deliver = deliver
                deliver(block)
                time.sleep(MAX_BACKLOG_S + 0.25)
                stalled_at.append(len(run.blocks))

            run.pump._deliver = stall_once
            run.wait(lambda: stalled_at and len(run.blocks) > stalled_at[0] + 5)
        assert max(len(block.chunk.emg) / block.info.rate_hz for block in run.blocks) <= MAX_BACKLOG_S
        assert run.pump.lost_samples > 0 or run.pump.reconnections
        indices, numbers = numbered(run.blocks, fake)
        assert (np.diff(indices) >= np.diff(numbers)).all()

    def test_it_reconnects_after_the_device_was_away(self, fake):
        with pumped(fake.driver()) as run:
            run.wait_for_samples(10)
            with fake.lock:
                fake.sleep()
            run.wait(lambda: run.pump.problem)
            assert fake.complaint in run.pump.problem
            with fake.lock:
                fake.wake()
            run.wait(lambda: run.blocks[-1].stream_id != run.blocks[0].stream_id)
        assert run.pump.reconnections >= 1

    def test_zeros_are_reported_as_flat(self, fake):
        fake.flat = True
        with pumped(fake.driver()) as run:
            run.wait(lambda: run.blocks and run.blocks[-1].faults)
        assert "emg1: flat line" in run.blocks[-1].faults

    def test_a_model_for_the_other_kind_of_signal_is_refused(self, fake):
        options, kind = fake.kind_case
        with pumped(fake.driver(**options)) as run:
            run.wait_for_samples(3)
        info = run.blocks[0].info
        assert info.kind == kind
        with pytest.raises(EmgError, match="signal kind"):
            match(replace(info, kind="raw" if kind == "envelope" else "envelope"), info)
