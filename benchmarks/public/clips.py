"""From a published file to the array of whole numbers that is kept of it."""

from __future__ import annotations

import io

import numpy as np
from scipy.io import loadmat

_LEG_COLUMNS = ["EMG_r", "EMG_l", *(f"{kind}_lt_{axis}" for kind in ("acc", "gyro") for axis in "xyz")]
_LEG_COLUMNS += ["gyro_ls_y", "act"]


def _table(content: bytes) -> np.ndarray:
    return np.loadtxt(io.BytesIO(content), delimiter=",", ndmin=2)


def wrist_angles(content: bytes) -> np.ndarray:
    """Four muscles about their middle count, and two angles. The last row may be cut off."""
    rows = np.loadtxt(content.decode("ascii").splitlines()[20:-1], delimiter=",", usecols=range(6))
    rows[:, :4] -= 2048
    for angle in rows.T[4:]:
        read = np.flatnonzero(angle)  # a missed reading is 0
        angle[:] = np.interp(np.arange(len(angle)), read, angle[read])
    return rows.round().astype(np.int16)


def myo_shift(content: bytes) -> np.ndarray:
    return _table(content).astype(np.int8)


def forearm_effort(content: bytes) -> np.ndarray:
    """In thousandths of the file's unit."""
    return (_table(content) * 1000).round().astype(np.int16)


def myo_days(content: bytes) -> np.ndarray:
    """Back in the armband's counts, which the authors' high-pass can overshoot."""
    return (_table(content) * 128).round().clip(-128, 127).astype(np.int8)


def prosthesis_grips(content: bytes) -> np.ndarray:
    """Four envelopes and the label, at 100 of the 500 Hz."""
    variables = loadmat(io.BytesIO(content))
    return np.hstack([variables["emg"], variables["label"]])[::5].round().astype(np.int32)


def leg_daily(content: bytes) -> np.ndarray:
    """Two muscles, the left thigh's accelerometer and gyroscope, the left shin's pitch rate, and the activity."""
    header, *rows = (line for line in content.decode("ascii").splitlines() if not line.startswith("#"))
    return np.loadtxt(rows, usecols=[header.split().index(name) for name in _LEG_COLUMNS], ndmin=2).astype(np.int16)
