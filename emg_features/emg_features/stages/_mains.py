"""Mains hum is measured and subtracted, so a signal without any loses nothing, as it would to a row of notches.

Each tone of each channel has a Kalman filter over its amplitude and phase. It learns most while the muscle is quiet,
so a burst does not ring on after its end. What is subtracted comes from earlier frames alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emg_core.recording import Array
from emg_features.parts import require
from emg_features.stages.base import Stage

_MAINS_HZ = (50.0, 60.0)
_FRAME_S = 0.1  # holds whole periods of both
_LOWEST_RATE_HZ = 125.0  # below it, a frame is too short to tell a tone from muscle
_MOST_ALIASED = 3  # higher harmonics are weak, and folded down they would leave no band to compare with
_APART_HZ = 7.0  # a frame cannot tell nearer tones apart
_NEIGHBOURS_HZ = 25.0
_QUIETER = 6.0  # a larger fall of the power is the end of a burst
_FORGETTING = 1.1  # growth of the uncertainty in a frame
_WANDER = 0.05  # of the hum's size, in a frame
_JUMP = 20.0  # a surprise of this many variances is a change of the hum
_SURE = 8.0  # nothing is subtracted until the hum's power is this many times its uncertainty
_TUNING = 0.05  # the newest frame's share in the frequency
_NOMINAL = 0.5  # pulls the frequency of a faint tone to its nominal one
_TINY = 1e-60


@dataclass
class Mains(Stage):
    """Removes hum at 50 and 60 Hz and their multiples up to `harmonics`, wherever there is some."""

    rate_hz: float
    harmonics: int = 5
    raw_only = True

    def __post_init__(self) -> None:
        require(1 <= self.harmonics <= 10, f"harmonics must be 1 to 10, got {self.harmonics}")
        tones_hz = _tones_hz(self.rate_hz, self.harmonics)
        self._frame = _Frame(self.rate_hz, np.array(tones_hz)) if tones_hz else None
        self.reset()

    def reset(self) -> None:
        self._hum: _Hum | None = None
        self._first_index = 0

    def join_at(self, index: int) -> None:
        self._first_index = index

    def process(self, block: Array) -> Array:
        if self._frame is None:
            return block
        self._hum = self._hum or _Hum(self._frame, block.shape[1], self._first_index)
        return self._hum.removed_from(block)


def _tones_hz(rate_hz: float, harmonics: int) -> list[float]:
    """Where the hum shows after sampling, the lowest harmonics first."""
    tones: list[float] = []
    for multiple in range(1, harmonics + 1 if rate_hz >= _LOWEST_RATE_HZ else 0):
        for hz in (multiple * mains_hz for mains_hz in _MAINS_HZ):
            folded = abs(hz - rate_hz * round(hz / rate_hz))
            apart = all(abs(folded - other) >= _APART_HZ for other in (0.0, *tones))
            if apart and (hz < rate_hz / 2 or multiple <= _MOST_ALIASED):
                tones.append(folded)
    return tones[: int(_FRAME_S * rate_hz / 4 + 0.5)]  # half of a frame is left to measure the muscle by


class _Frame:
    """Measures the tones in a frame of samples, as complex amplitudes at its middle."""

    def __init__(self, rate_hz: float, tones_hz: Array) -> None:
        self.length = round(_FRAME_S * rate_hz)
        self.times = (np.arange(self.length) - (self.length - 1) / 2)[:, None] / self.length  # in frames
        self.turns = 2 * np.pi * tones_hz * self.length / rate_hz  # radians a frame
        phases, count = self.times * self.turns, len(tones_hz)
        waves = np.hstack((np.cos(phases), -np.sin(phases), np.ones((self.length, 1))))
        fit = np.linalg.pinv(waves, rcond=0.2)  # a tone at half the rate has only one of its two waves
        self._tones = fit[:count] + 1j * fit[count:-1]
        bins_hz = np.arange(1, min(tones_hz.max() + 2 * _NEIGHBOURS_HZ, rate_hz / 2) * _FRAME_S) / _FRAME_S
        between = np.exp(-2j * np.pi * bins_hz[:, None] * np.arange(self.length) / rate_hz)
        between -= between @ waves @ fit
        self._measures = np.vstack((self._tones, between))
        nearness = np.exp(-0.5 * ((tones_hz[:, None] - bins_hz) / _NEIGHBOURS_HZ) ** 2)
        scales = _power(self._tones).sum(axis=1) / (nearness @ _power(between).sum(axis=1))
        self._nearness = nearness * scales[:, None]

    def measure(self, samples: Array) -> tuple[Array, Array]:
        """Each tone in each channel, and the variance that the signal beside it lends to that measurement."""
        measured = self._measures @ (samples - samples[0])
        return measured[: len(self.turns)], self._nearness @ _power(measured[len(self.turns) :]) + _TINY


def _power(values: Array) -> Array:
    return values.real**2 + values.imag**2


class _Hum:
    """The hum of one stream. Arrays are (tones, channels), but for those of a frame's samples."""

    def __init__(self, frame: _Frame, channels: int, first_index: int) -> None:
        self._frame = frame
        self._samples, self._filled = np.zeros((frame.length, channels)), first_index % frame.length
        self._whole = not self._filled  # frames lie alike wherever the stream was joined, so the first may be cut
        self._expected = self._subtracted = np.zeros((frame.length, channels))
        self._amplitudes = np.zeros((len(frame.turns), channels), complex)
        self._variances: Array | None = None
        self._noise: Array | float = np.inf
        self._previous = np.zeros_like(self._amplitudes)
        self._slip = np.zeros(len(frame.turns), complex)  # its angle: how much further than nominal a tone turns

    def removed_from(self, block: Array) -> Array:
        output, done = np.empty(block.shape), 0
        while done < len(block):
            piece = block[done : done + self._frame.length - self._filled]
            place = slice(self._filled, self._filled + len(piece))
            self._samples[place] = piece
            output[done : done + len(piece)] = piece - self._subtracted[place]
            done, self._filled = done + len(piece), place.stop % self._frame.length
            if not self._filled:
                if self._whole:
                    self._learn()
                self._whole = True
        return output

    def _learn(self) -> None:
        surprise, noise = self._frame.measure(self._samples - self._expected)
        # Few bands lie between the tones, so a frame can seem quiet by chance: the one before has a say.
        noise, self._noise = (noise + np.clip(self._noise, noise, _QUIETER * noise)) / 2, noise
        turns = self._tuned((self._amplitudes + surprise) / np.sqrt(noise))
        if self._variances is None:
            amplitudes, variances = surprise, noise
        else:
            doubt = _FORGETTING * self._variances + _WANDER**2 * _power(self._amplitudes)
            doubt += np.maximum(_power(surprise) - _JUMP * (doubt + noise), 0)
            gain = doubt / (doubt + noise)
            amplitudes, variances = self._amplitudes + gain * surprise, gain * noise
        self._amplitudes, self._variances = amplitudes * np.exp(1j * turns)[:, None], variances
        share = np.maximum(1 - (_SURE * variances / np.maximum(_power(amplitudes), variances + _TINY)) ** 2, 0)
        waves = np.exp(1j * self._frame.times * turns)
        self._expected, self._subtracted = (waves @ self._amplitudes).real, (waves @ (share * self._amplitudes)).real

    def _tuned(self, clarity: Array) -> Array:
        """Radians a frame. Neither the grid nor the device's clock is exact, and all channels share their error."""
        clarity = clarity / np.sqrt(1 + _power(clarity) / 100)  # or one very clear frame would count for ever
        self._slip += _TUNING * ((clarity * self._previous.conj()).sum(axis=1) - self._slip)
        self._previous = clarity * np.exp(1j * self._frame.turns)[:, None]
        return self._frame.turns + np.angle(self._slip + _NOMINAL)
