"""A motion sensor on the front of the simulated person's thigh: x up along it, y to the left, z forwards."""

from __future__ import annotations

import math

import numpy as np

from emg_acquisition.simulation._movements import JointMovement
from emg_core.recording import MOTION_AXES, Array, StreamInfo
from emg_core.units import STANDARD_GRAVITY

THIGH = "thigh"
THIGH_INFO = StreamInfo(100.0, MOTION_AXES)
_BELOW_HIP_M = 0.25
_STEP_S = 1 / THIGH_INFO.rate_hz
_BIAS = np.array([0.01, -0.02, 0.015, -0.6, 0.9, 0.4])
_NOISE = np.array([0.005] * 3 + [0.3] * 3)
_COS, _SIN = math.cos(0.15), math.sin(0.15)  # strapped on a little to the side
_MOUNTING = np.array([[1, 0, 0], [0, _COS, -_SIN], [0, _SIN, _COS]])


def thigh_readings(
    movement: JointMovement, noise: np.random.Generator, after_s: float, until_s: float
) -> tuple[Array, Array]:
    """The times and the readings between these two moments."""
    first, last = (math.floor(moment * THIGH_INFO.rate_hz + 1e-6) for moment in (after_s, until_s))
    around = np.arange(max(first, -1), last + 2) / THIGH_INFO.rate_hz  # one more at each end, for the derivatives
    times = around[1:-1]
    if not len(times):
        return times, np.empty((0, len(MOTION_AXES)))
    poses = movement.thigh(around)
    before, now, after = poses[:-2], poses[1:-1], poses[2:]
    swing, sway, twist, _ = now.T
    swinging, swaying, twisting, _ = (after - before).T / (2 * _STEP_S)
    swing_gain, sway_gain, _, lift = (after - 2 * now + before).T / _STEP_S**2
    upwards = STANDARD_GRAVITY + lift
    along = upwards * np.cos(swing) * np.cos(sway) + _BELOW_HIP_M * (swinging**2 + swaying**2)
    sideways = upwards * np.sin(sway) + _BELOW_HIP_M * sway_gain
    forwards = upwards * np.sin(swing) * np.cos(sway) + _BELOW_HIP_M * swing_gain
    turned = forwards * np.cos(twist) + sideways * np.sin(twist), sideways * np.cos(twist) - forwards * np.sin(twist)
    acc = np.column_stack([along, turned[1], turned[0]]) / STANDARD_GRAVITY
    gyro = np.degrees(np.column_stack([-twisting, swinging, -swaying]))
    readings = np.hstack([acc @ _MOUNTING, gyro @ _MOUNTING]) + _BIAS
    return times, readings + _NOISE * noise.standard_normal(readings.shape)
