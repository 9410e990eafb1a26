"""Causal stages. Each works on samples (a recipe's `filters`) or on feature rows (its `stages`)."""

from emg_acquisition.registry import Registry

STAGES = Registry(
    "stage",
    "emg_suite.stages",
    {
        "bandpass": "emg_features.stages.iir:Bandpass",
        "highpass": "emg_features.stages.iir:Highpass",
        "lowpass": "emg_features.stages.iir:Lowpass",
        "notch": "emg_features.stages.iir:Notch",
        "mvc": "emg_features.stages.scaling:MvcScaling",
        "zscore": "emg_features.stages.scaling:ZScore",
    },
)
