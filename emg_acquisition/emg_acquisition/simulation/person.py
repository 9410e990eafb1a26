"""Surface EMG, gyroscope and reference of a simulated person."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import signal

from emg_acquisition.recording import MAX_RATE_HZ, Array, Recording, StreamInfo
from emg_acquisition.settings import setting
from emg_acquisition.simulation.movements import Gait
from emg_acquisition.targets import ANGLE

_FULL_EFFORT_V = 4e-4  # RMS
_RESTING_TONE = 0.02
_NOISE_V = 2e-6
_CROSSTALK = 0.05
_GYRO_AXIS = np.array([0.12, 0.98, -0.16]) / np.linalg.norm([0.12, 0.98, -0.16])  # never strapped on straight
_GYRO_BIAS_DPS = np.array([0.8, -1.1, 0.5])


@dataclass(frozen=True)
class SimulationSettings:
    movement: str = setting("gait", "What the person does", choices=("gait",))
    channels: tuple[str, ...] = setting(("emg1", "emg2", "emg3", "emg4"), "Channel names")
    rate_hz: float = setting(1000.0, "Sample rate", low=50, high=MAX_RATE_HZ)
    joint: str = setting("knee", "The joint that moves")
    seed: int = setting(0, "The same seed gives the same signal", low=0, high=2**31)
    delay_s: float = setting(0.06, "Electromechanical delay: the muscle leads the movement", low=0, high=0.5)
    mains_hz: float = setting(50.0, "Frequency of the hum", low=0, high=1000)
    hum_uv: float = setting(3.0, "Amplitude of the hum", low=0, high=1e6)


class SimulatedPerson:
    """Band-limited noise whose strength follows each muscle's activation. Block sizes change nothing."""

    def __init__(self, settings: SimulationSettings) -> None:
        self.settings = settings
        self.info = StreamInfo(settings.rate_hz, settings.channels, "V", "raw")
        script, self._noise, self._gyro_noise = map(
            np.random.default_rng, np.random.SeedSequence(settings.seed).spawn(3)
        )
        self._movement = Gait(script)
        self._index = 0
        # Most power between 40 and 150 Hz, as at the skin over a limb muscle.
        high_hz = min(150, 0.45 * settings.rate_hz)
        self._spectrum = signal.butter(
            2, [min(40, high_hz / 3), high_hz], "bandpass", fs=settings.rate_hz, output="sos"
        )
        self._spectrum_gain = np.linalg.norm(signal.sosfilt(self._spectrum, signal.unit_impulse(int(settings.rate_hz))))
        self._spectrum_state = np.zeros((len(self._spectrum), 2, len(settings.channels)))

    def generate(self, count: int) -> Recording:
        """The next `count` samples."""
        settings = self.settings
        times = (self._index + np.arange(count)) / settings.rate_hz
        self._index += count
        emg = self._emg(times, self._movement.drive(times + settings.delay_s, len(settings.channels)))
        gyro = self._movement.speed_dps(times)[:, None] * _GYRO_AXIS + _GYRO_BIAS_DPS
        gyro += 0.5 * self._gyro_noise.standard_normal((count, 3))
        targets = {settings.joint + ANGLE: self._movement.angle_deg(times)}
        return Recording(self.info, emg, targets, gyro, float(times[0]), "simulated signal", "simulated")

    def _emg(self, times: Array, drive: Array) -> Array:
        noise = self._noise.standard_normal((len(times), 2, drive.shape[1]))
        carrier, self._spectrum_state = signal.sosfilt(self._spectrum, noise[:, 0], axis=0, zi=self._spectrum_state)
        muscles = _FULL_EFFORT_V * (_RESTING_TONE + drive) * carrier / self._spectrum_gain
        hum = 1e-6 * self.settings.hum_uv * np.sin(2 * np.pi * self.settings.mains_hz * times)
        return muscles + _CROSSTALK * np.roll(muscles, 1, axis=1) + hum[:, None] + _NOISE_V * noise[:, 1]
