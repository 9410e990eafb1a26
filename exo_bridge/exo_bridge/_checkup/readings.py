"""What the robot has lately reported of one joint."""

from __future__ import annotations

import math
from collections import deque
from itertools import takewhile
from statistics import fmean, median
from typing import NamedTuple

_KEPT_S = 30.0
_REST_S, _REST_SPREAD_DEG, _REST_DRIFT_DEG = 0.6, 0.4, 0.05
_SPIKE_DEG = 1.0


class Sample(NamedTuple):
    at: float  # when it came
    position: float
    velocity: float  # NaN where none is reported
    stamp: float  # 0 where there is none
    age_s: float  # of the stamp, when it came


class Readings:
    def __init__(self) -> None:
        self._samples: deque[Sample] = deque()
        self.fresh_at = -math.inf  # when the last one came that was not a repeat under an old stamp
        self.spike = ""
        self._lowest, self._highest = math.inf, -math.inf

    def __bool__(self) -> bool:
        return bool(self._samples)

    def add(self, sample: Sample) -> None:
        samples = self._samples
        if not (samples and sample.stamp and sample.stamp == samples[-1].stamp):
            self.fresh_at = sample.at
        if len(samples) > 1:
            before, odd, after = samples[-2].position, samples[-1].position, sample.position
            if min(abs(odd - before), abs(odd - after)) > max(_SPIKE_DEG, 2 * abs(after - before)):
                self.spike = f"{after:.1f}° and {odd:.1f}°"
        samples.append(sample)
        while sample.at - samples[0].at > _KEPT_S:
            samples.popleft()
        self._lowest, self._highest = min(self._lowest, sample.position), max(self._highest, sample.position)

    @property
    def position(self) -> float:
        return self._samples[-1].position

    @property
    def steady_position(self) -> float:
        return median(sample.position for sample in self.since(self._samples[-1].at - 0.1))

    @property
    def spread(self) -> float:
        """How far it has been seen to move since `watch`."""
        return self._highest - self._lowest

    def watch(self) -> None:
        self._lowest = self._highest = self.position

    def since(self, start: float) -> list[Sample]:
        return list(takewhile(lambda sample: sample.at >= start, reversed(self._samples)))[::-1]

    def at_rest(self, now: float, since: float) -> bool:
        """The drift is told from means, so that noise is no movement and a limb that still sinks is."""
        positions = [sample.position for sample in self.since(now - _REST_S)]
        if now - since < _REST_S or not (half := len(positions) // 2):
            return False
        drift = fmean(positions[half:]) - fmean(positions[:half])
        return max(positions) - min(positions) < _REST_SPREAD_DEG and abs(drift) < _REST_DRIFT_DEG
