"""Window features.

A feature is a function of `Windows` and its options. It returns (windows, channels), or
(windows, channels, k) for k values a channel, or (windows, 1, k) for values that mix channels.
"""

from emg_acquisition.registry import Registry

FEATURES = Registry(
    "feature",
    "emg_suite.features",
    {
        "mav": "emg_features.features.amplitude:mav",
        "rms": "emg_features.features.amplitude:rms",
        "var": "emg_features.features.amplitude:var",
        "wl_mean": "emg_features.features.waveform:wl_mean",
    },
)

GROUPS: dict[str, tuple[str, ...]] = {}
