"""Features of the steps between samples."""

from __future__ import annotations

from emg_acquisition.recording import Array
from emg_features.windows import Windows


def wl_mean(windows: Windows) -> Array:
    """Waveform length for each sample, Σ|Δx| / N."""
    return windows.sum_of_step_sizes / windows.length
