"""The bounded queue between a driver's parser and its `read`."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from emg_acquisition.devices.base import Chunk
from emg_acquisition.pump import MAX_BACKLOG_S
from emg_core.recording import Array, StreamInfo, finite_rows

_MAX_GYRO_READINGS = 256


class Backlog:
    """Keeps the newest samples; what it drops, the next chunk reports as lost. Safe between threads."""

    def __init__(self, info: StreamInfo) -> None:
        self._limit = max(1, round(MAX_BACKLOG_S * info.rate_hz))
        self._missing = (np.nan,) * len(info.channels)
        self._rows: deque[Sequence[float]] = deque(maxlen=self._limit)
        self._gyro: deque[Sequence[float]] = deque(maxlen=_MAX_GYRO_READINGS)
        self._count = 0
        self._lock = threading.Lock()

    def add(self, row: Sequence[float], missed_before: int = 0) -> None:
        with self._lock:
            self._rows.extend([self._missing] * min(missed_before, self._limit))
            self._rows.append(row)
            self._count += missed_before + 1

    def extend(self, rows: Array) -> None:
        with self._lock:
            self._rows.extend(rows.tolist())
            self._count += len(rows)

    def add_gyro(self, readings: Iterable[Sequence[float]]) -> None:
        """Each is x, y and z in °/s; from a device with an accelerometer, followed by its x, y and z in g."""
        with self._lock:
            self._gyro.extend(reading for reading in readings if np.isfinite(reading).all())

    def take(self) -> Chunk | None:
        with self._lock:
            if not self._rows:
                return None
            with np.errstate(over="ignore"):  # too large a value becomes a missing sample below
                emg = np.array(self._rows, np.float32)
            lost, gyro = self._count - len(emg), list(self._gyro)
            self._rows.clear()
            self._gyro.clear()
            self._count = 0
        emg[~finite_rows(emg)] = np.nan
        if lost:  # older readings belong to the dropped samples, and would be stamped too late
            gyro = gyro[-1:]
        return with_motion(Chunk(emg, lost), np.array(gyro) if gyro else None)


def with_motion(chunk: Chunk, readings: Array | None) -> Chunk:
    """`readings` has the gyroscope's three columns, and perhaps then the accelerometer's."""
    if readings is not None:
        chunk.gyro_dps, chunk.acc_g = readings[:, :3], readings[:, 3:] if readings.shape[1] > 3 else None
    return chunk
