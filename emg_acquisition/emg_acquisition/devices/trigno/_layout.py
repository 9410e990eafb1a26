"""Asks the Trigno Control Utility how fast its ports run, and which columns hold which sensor."""

from __future__ import annotations

from emg_acquisition.devices.base import LinkError
from emg_acquisition.devices.trigno._link import Commands
from emg_core.errors import EmgError

SLOTS = 16
AUX_PER_SLOT = 9


def ask_rate(commands: Commands, port: str) -> float:
    """`port` is EMG or AUX. Holds only while backwards compatibility, which resamples, is off."""
    return commands.number(f"MAX SAMPLES {port}?", 1, 1000) / commands.number("FRAME INTERVAL?", 0.001, 1)


def paired_sensors(commands: Commands) -> tuple[int, ...]:
    """Those switched on, too. A paired sensor that is in its charger would be a flat channel."""
    found = tuple(
        sensor
        for sensor in range(1, SLOTS + 1)
        if all(commands.ask(f"SENSOR {sensor} {state}?") == "YES" for state in ("PAIRED", "ACTIVE"))
    )
    if not found:
        raise LinkError("no Trigno sensor is paired and switched on")
    return found


def emg_columns(commands: Commands, sensor: int) -> dict[str, int]:
    first, count = _place(commands, sensor)
    return {f"sensor{sensor}" + f"_{k + 1}" * (count > 1): first + k for k in range(count)}


def motion_columns(commands: Commands, sensor: int) -> list[int]:
    """The gyroscope's, then any accelerometer's. The mode places them. A degree sign does not survive the link."""
    first, emg = _place(commands, sensor)
    count = int(commands.number(f"SENSOR {sensor} AUXCHANNELCOUNT?", 0, AUX_PER_SLOT))
    units = [commands.ask(f"SENSOR {sensor} CHANNEL {emg + k + 1} UNITS?") for k in range(count)]
    columns = [first * AUX_PER_SLOT + k for k, unit in enumerate(units) if unit.lower().endswith(("/s", "/sec", "dps"))]
    if len(columns) != 3:
        raise EmgError(f"sensor {sensor} sends no gyroscope; choose a mode with one in the Trigno Control Utility")
    in_g = [first * AUX_PER_SLOT + k for k, unit in enumerate(units) if unit.lower() == "g"]
    return columns + in_g if len(in_g) == 3 else columns


def _place(commands: Commands, sensor: int) -> tuple[int, int]:
    """The sensor's first column, and how many EMG channels it has."""
    if commands.ask(f"SENSOR {sensor} PAIRED?") != "YES":
        raise LinkError(f"sensor {sensor} is not paired")
    first = int(commands.number(f"SENSOR {sensor} STARTINDEX?", 1, SLOTS)) - 1
    return first, int(commands.number(f"SENSOR {sensor} EMGCHANNELCOUNT?", 0, SLOTS - first))
