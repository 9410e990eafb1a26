"""The last seconds of the raw signal, thinned for drawing."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from scipy.ndimage import uniform_filter1d

from emg_core.errors import EmgError
from emg_core.recording import VOLTS, Array, StreamInfo
from emg_core.ros.messages import block_info, block_samples
from emg_msgs.msg import EmgBlock

SPAN_S = 4.0
MAX_CHANNELS = 16
BINS = 200
SILENT_S = 1.0
_ENVELOPE_BINS = 7
_SCALE_DECAY = 0.998  # for each drawing: rest stays small beside the last effort


class Scope:
    def __init__(self) -> None:
        self._unread: deque[bytes] = deque(maxlen=1000)
        self.recent_s = 0.0
        self._arrived = 0.0
        self._info: StreamInfo | None = None
        self._block = EmgBlock()
        self._samples = np.empty((0, 0), np.float32)
        self._recent = self._samples  # shorter, but of every channel
        self._end = 0  # index after the newest sample
        self._scale = np.empty(0)

    def add(self, data: bytes) -> None:
        self._unread.append(data)
        self._arrived = time.monotonic()

    def _catch_up(self) -> None:
        parts, recent = [self._samples], [self._recent]
        while self._unread:
            self._block = block = deserialize_message(self._unread.popleft(), EmgBlock)
            try:
                info, samples = block_info(block), block_samples(block)
            except EmgError:
                continue
            if info != self._info:
                self._info, self._scale, parts, recent = info, np.zeros(min(samples.shape[1], MAX_CHANNELS)), [], []
            parts.append(samples[:, :MAX_CHANNELS])
            recent.append(samples)
            self._end = block.first_index + len(samples)
        if self._info:
            self._samples = np.concatenate(parts)[-round(1.1 * SPAN_S * self._info.rate_hz) :]
            self._recent = np.concatenate(recent)[-max(round(self.recent_s * self._info.rate_hz), 1) :]

    def recent(self) -> tuple[StreamInfo | None, Array]:
        """The last `recent_s` as of the last snapshot. No info while no signal comes."""
        return self._info if time.monotonic() - self._arrived <= SILENT_S else None, self._recent

    def snapshot(self, further_faults: list[str]) -> dict[str, Any] | None:
        """Each channel's lowest and highest value and its envelope in each bin, from −100 to 100."""
        self._catch_up()
        info = self._info
        if info is None or time.monotonic() - self._arrived > SILENT_S:
            return None
        size = max(1, round(SPAN_S * info.rate_hz / BINS))
        whole = self._samples[: max(len(self._samples) - self._end % size, 0)]  # fixed bins do not shimmer
        count = min(len(whole) // size, BINS)
        if not count:
            return None
        bins = np.nan_to_num(whole[-count * size :], posinf=0, neginf=0).astype(float).reshape(count, size, -1)
        if info.kind != "envelope":
            bins -= bins.mean(axis=(0, 1))
        envelope = np.sqrt(np.abs(uniform_filter1d((bins**2).mean(axis=1), _ENVELOPE_BINS, axis=0)))
        self._scale = np.maximum(self._scale * _SCALE_DECAY, np.abs(bins).max(axis=(0, 1)))
        lines = (
            100 * np.stack([bins.min(axis=1), bins.max(axis=1), envelope]) / np.maximum(self._scale, 1e-30)
        ).round()
        faults = {
            name: fault for name, _, fault in (text.rpartition(": ") for text in [*further_faults, *self._block.faults])
        }
        channels = [
            {
                "name": name,
                "fault": faults.get(name, ""),
                "level": _level(envelope[-1, k], info.unit),
                "lines": lines[:, :, k].astype(int).tolist(),
            }
            for k, name in enumerate(info.channels[:MAX_CHANNELS])
        ]
        summary = f"{self._block.origin} signal, {len(info.channels)} × {info.rate_hz:g} Hz, last {SPAN_S:g} s"
        return {"channels": channels, "bins": BINS, "summary": summary}


def _level(value: float, unit: str) -> str:
    return f"{1e6 * value * VOLTS[unit]:.0f} µV" if unit in VOLTS else f"{value:.3g} {unit}"
