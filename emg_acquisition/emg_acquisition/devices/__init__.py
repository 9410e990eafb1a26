"""Signal sources, one file each."""

from emg_acquisition.registry import Registry

DEVICES = Registry(
    "device",
    "emg_suite.devices",
    {
        "arduino": "emg_acquisition.devices.arduino:Arduino",
        "replay": "emg_acquisition.devices.replay:Replay",
        "simulated": "emg_acquisition.devices.simulated:Simulated",
    },
)
