"""Features of the signal's size."""

from __future__ import annotations

import numpy as np

from emg_acquisition.recording import Array
from emg_features.windows import Windows


def mav(windows: Windows) -> Array:
    """Mean absolute value, Σ|x| / N."""
    return windows.sum_of_magnitudes / windows.length


def rms(windows: Windows) -> Array:
    """Root mean square."""
    return np.sqrt(windows.sum_of_squares / windows.length)


def var(windows: Windows, ddof: int = 1) -> Array:
    """Variance about zero, Σx² / (N − ddof)."""
    return windows.sum_of_squares / (windows.length - ddof)
