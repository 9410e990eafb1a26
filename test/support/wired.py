"""What the fakes of wired devices share: a signal whose samples say their own number, and the faults to play."""

import socket
import time

import numpy as np


def numbered(numbers):
    """Two channels of 0 to 999."""
    numbers = np.asarray(numbers, int)
    return np.column_stack((numbers % 1000, (numbers // 1000 + 37 * numbers) % 1000))


def numbers_of(levels):
    first, second = np.round(levels).astype(int).T
    return first + 1000 * ((second - 37 * first) % 1000)


def reserved_port():
    """Bound but not listening: it refuses connections, and no other process is given its number."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    holder.bind(("127.0.0.1", 0))
    return holder


class WiredFake:
    """A subclass adds `driver(**options)`, `unplug()`, `plug()` and `close()`."""

    rate_hz = 1000.0
    step, zero = 1, 0  # the driver publishes (level - zero) * step

    def __init__(self):
        self.flat = self.asleep = self.garble = self.split = False
        self.lose = 0  # this many of the next samples
        self.taken = 0
        self._started = time.monotonic()
        self._random = np.random.default_rng(0)

    def measured(self):
        return int((time.monotonic() - self._started) * self.rate_hz)

    def take(self, count=None):
        """The numbers and levels of the next samples: by default, of all that are due."""
        numbers = np.arange(self.taken, self.measured() if count is None else self.taken + count)
        self.taken += len(numbers)
        lost = min(self.lose, len(numbers))
        if lost:
            self.lose -= lost
        numbers = numbers[:0] if self.asleep else numbers[lost:]
        return numbers, np.full((len(numbers), 2), self.zero) if self.flat else numbered(numbers)

    def pieces(self, data):
        cuts = sorted(self._random.integers(0, len(data) + 1, 3)) if self.split else []
        for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True):
            yield data[start:end]
            time.sleep(0.002)

    def numbers(self, emg):
        return numbers_of(emg / self.step + self.zero)
