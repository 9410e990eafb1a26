"""Intent as the bridge sees it, and the watch that decides whether it can be trusted."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from emg_core.clock_offset import ClockOffset
from exo_bridge.settings import BridgeSettings

MAX_PERIOD_S = 0.6
_LATE = "intent is late"
_MAX_LEAD_S = 0.1  # stamps may lead a little, as the sample clock settles


class Intent(NamedTuple):
    angles: Mapping[str, float] = MappingProxyType({})  # rad
    speeds: Mapping[str, float] = MappingProxyType({})  # rad/s
    label: str = ""
    effort: float = 1.0
    age_s: float = 0.0  # of the newest sample, on arrival
    period_s: float = 0.02
    stream_id: int = 0
    segment: int = 0
    sample_index: int = 0
    origin: str = "live"
    model_id: str = ""
    faults: tuple[str, ...] = ()
    confidence: float = 0.0
    novelty: float = 0.0
    torques: Mapping[str, float] = MappingProxyType({})  # N·m, flexion positive

    @property
    def unlike_training(self) -> bool:
        """A joint decoder says that it does not know. One that never judges itself sends 0 and 0."""
        return bool(self.angles or self.speeds or self.torques) and self.confidence == 0 and self.novelty > 0


class IntentWatch:
    def __init__(self, settings: BridgeSettings) -> None:
        self._settings = settings
        self.latest: Intent | None = None
        self._arrived = -math.inf
        self._defect = ""
        self._clock = ClockOffset()

    def receive(self, intent: Intent, now: float) -> str:
        """What is wrong with this intent; empty when nothing is."""
        self._clock.observe(intent.age_s, now)
        self._defect = self._judge(intent, self.latest)
        self.latest, self._arrived = intent, now
        return self._defect

    def _judge(self, intent: Intent, previous: Intent | None) -> str:
        if intent.faults:
            return "bad signal: " + "; ".join(intent.faults)
        numbers = (
            *intent.angles.values(),
            *intent.speeds.values(),
            *intent.torques.values(),
            intent.effort,
            intent.age_s,
        )
        if not all(map(math.isfinite, numbers)):
            return "intent is not finite"
        if not 0 < intent.period_s <= MAX_PERIOD_S:
            return f"intent must come at least every {MAX_PERIOD_S} s"
        if not -_MAX_LEAD_S <= intent.age_s <= self._settings.max_age_s:
            if offset := self._clock.beyond(self._settings.max_age_s - intent.period_s, _MAX_LEAD_S - intent.period_s):
                return f"the sensor's clock is {offset}"
            return "intent is old" if intent.age_s > 0 else "intent is stamped in the future"
        if previous is None:
            return ""
        if intent.stream_id != previous.stream_id:
            return "the signal restarted"
        if intent.sample_index <= previous.sample_index:
            return "intent is out of order"
        return "samples were lost" if intent.segment != previous.segment else ""

    def fault(self, now: float) -> str:
        if self.latest is None:
            return "no intent yet"
        period_s = self.latest.period_s if 0 < self.latest.period_s <= MAX_PERIOD_S else MAX_PERIOD_S
        if not 0 <= now - self._arrived <= period_s + self._settings.late_s:
            return _LATE
        return self._defect
