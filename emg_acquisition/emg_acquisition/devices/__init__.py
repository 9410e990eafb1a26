"""Signal sources, one file each."""

from emg_core.registry import Registry

DEVICES = Registry(
    "device",
    "emg_suite.devices",
    {
        "arduino": "emg_acquisition.devices.arduino:Arduino",
        "brainflow": "emg_acquisition.devices.brainflow_board:BrainFlowBoard",
        "callibri": "emg_acquisition.devices.callibri:Callibri",
        "lsl": "emg_acquisition.devices.lsl:Lsl",
        "myo": "emg_acquisition.devices.myo.ble:MyoBle",
        "myo_dongle": "emg_acquisition.devices.myo.dongle:MyoDongle",
        "nidaq": "emg_acquisition.devices.nidaq:NiDaq",
        "topic": "emg_acquisition.devices.topic:Topic",
        "trigno": "emg_acquisition.devices.trigno:Trigno",
        "replay": "emg_acquisition.devices.replay:Replay",
        "simulated": "emg_acquisition.devices.simulated:Simulated",
    },
)
