"""Which further sensors a model is trained on, and which may not be its inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from emg_core.errors import EmgError
from emg_core.recording import Recording, Sensor, StreamInfo, finite_rows
from emg_core.targets import ANGLE, SPEED
from emg_features.front_end import FrontEnd
from emg_features.sensors import fitted_sensors, unbroken_stretches

_GIVES_IT, _MOVES_WITH_IT = 0.99, 0.95  # shares of a joint speed's variance that a gyroscope explains
_SLOPE_S = 0.01
_FEWEST_READINGS = 20


def sensors_to_read(recordings: list[Recording], motion: Sequence[str], signal: str) -> dict[str, StreamInfo]:
    """Every further EMG device, and the motion sensors that were asked for."""
    infos: dict[str, StreamInfo] = {}
    for recording in recordings:
        for name, sensor in recording.sensors.items():
            if not sensor.is_motion:
                infos.setdefault(name, replace(sensor.info, kind=sensor.info.kind or signal))
        offered = [name for name, sensor in recording.sensors.items() if sensor.is_motion]
        for name in motion:
            if name not in offered:
                way_on = f"it has {', '.join(offered)}" if offered else f"a file names its axes as {name}_gyro_x_dps"
                raise EmgError(f"{recording.name} has no motion sensor '{name}'; {way_on}")
    return infos | {name: recordings[0].sensors[name].info for name in motion}


def fit_devices(front_end: FrontEnd, recordings: list[Recording]) -> None:
    sensors = [fitted_sensors(front_end, recording) for recording in recordings]
    for name, part in front_end.sensors.items():
        if isinstance(part, FrontEnd):
            signals = [signal for each in sensors for _, signal in unbroken_stretches(each[name])]
            if not (signals := [signal for signal in signals if len(signal) >= part.window + part.step]):
                raise EmgError(f"too little training data: the device {name} has no unbroken window")
            part.fit(signals)


def refuse_the_targets_sensor(
    recordings: list[Recording], motion: Sequence[str], targets: list[str], note: Callable[[str], None]
) -> None:
    """Such a model would score well, and on a robot only repeat the robot's own movement. Names cannot tell."""
    for name in motion:
        for recording in recordings:
            share, target = max((_explained(recording, recording.sensors[name], t), t) for t in targets)
            if share > _GIVES_IT:
                raise EmgError(
                    f"the motion sensor {name} gives {target} in {recording.name}, so it cannot be an input too: "
                    "wear the input on a segment that the robot does not drive"
                )
            if share > _MOVES_WITH_IT:
                note(
                    f"{recording.name}: the motion sensor {name} turns almost as {target} does. If the robot drives "
                    "that segment, the model will follow the robot, and not the person"
                )


def _explained(recording: Recording, sensor: Sensor, target: str) -> float:
    axes = [k for k, axis in enumerate(sensor.info.channels) if axis.startswith("gyro")]
    if not axes or not target.endswith((ANGLE, SPEED)):
        return 0.0
    times, values = np.arange(len(recording)) / recording.info.rate_hz, recording.targets[target]
    before, now, after = (np.interp(sensor.times + shift, times, values) for shift in (-_SLOPE_S, 0, _SLOPE_S))
    table = np.column_stack([sensor.samples[:, axes], now if target.endswith(SPEED) else after - before])
    table = table[finite_rows(table)]
    if len(table) < _FEWEST_READINGS or not np.ptp(table[:, -1]):
        return 0.0
    table = table - table.mean(axis=0)
    turning, speed = table[:, :-1], table[:, -1]
    return float(1 - np.var(speed - turning @ np.linalg.lstsq(turning, speed, rcond=None)[0]) / np.var(speed))
