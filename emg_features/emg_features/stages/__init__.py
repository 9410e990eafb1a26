"""Causal stages. Each works on samples (a recipe's `filters`) or on feature rows (its `stages`)."""

from emg_core.registry import Registry

STAGES = Registry(
    "stage",
    "emg_suite.stages",
    {
        "bandpass": "emg_features.stages.iir:Bandpass",
        "bands": "emg_features.stages.iir:Bands",
        "highpass": "emg_features.stages.iir:Highpass",
        "lowpass": "emg_features.stages.iir:Lowpass",
        "mains": "emg_features.stages._mains:Mains",
        "notch": "emg_features.stages.iir:Notch",
        "moving_mean": "emg_features.stages.moving:MovingMean",
        "moving_median": "emg_features.stages.moving:MovingMedian",
        "moving_rms": "emg_features.stages.moving:MovingRms",
        "rectify": "emg_features.stages.pointwise:Rectify",
        "log": "emg_features.stages.pointwise:Log",
        "minmax": "emg_features.stages.scaling:MinMax",
        "mvc": "emg_features.stages.scaling:MvcScaling",
        "zscore": "emg_features.stages.scaling:ZScore",
    },
)
