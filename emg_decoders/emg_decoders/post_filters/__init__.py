"""Causal post-filters. A recipe chains them in the order given."""

from emg_acquisition.registry import Registry

_HERE = "emg_decoders.post_filters"

POST_FILTERS = Registry(
    "post-filter",
    "emg_suite.post_filters",
    {
        "gated_lowpass": f"{_HERE}.lowpass:GatedLowpass",
        "lowpass": f"{_HERE}.lowpass:Lowpass",
    },
)
