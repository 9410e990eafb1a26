"""What the bridges that hold together say of themselves. Plain Python."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from exo_bridge._modes.base import ARMED, DISARMED, ESTOPPED, HOLDING

_SILENCE_S = 0.1
_WAITING_S = 30.0  # for the others to be armed too
_URGENCY = (ARMED, HOLDING, DISARMED, ESTOPPED)


class Word(NamedTuple):
    """A bridge's state as it would be alone, or two would keep each other in a hold. If armed, a reason is a pause."""

    state: str
    reason: str = ""


class Partners:
    def __init__(self, names: Iterable[str] = ()) -> None:
        self._words = {name: (Word(DISARMED), -math.inf) for name in names}
        self.restart(-math.inf)

    def restart(self, now: float) -> None:
        self._armed_at = now
        self._awaited = {name for name, (word, _) in self._words.items() if word.state == DISARMED}

    def hear(self, name: str, word: Word, now: float) -> None:
        known = word.state in _URGENCY
        self._words[name] = (word if known else Word(HOLDING, f"its state is '{word.state:.20}'"), now)
        if word.state != DISARMED:
            self._awaited.discard(name)

    def obstacle(self, now: float) -> str:
        """Why this bridge must not be armed."""
        demands = (self._demand_of(name, now) for name in self._words)
        return next((reason for state, reason in demands if state in (ESTOPPED, HOLDING)), "")

    def demand(self, now: float) -> Word:
        """The state that the others ask of this bridge while it is armed or holding."""
        demands = [self._demand_of(name, now) for name in self._words]
        return max(demands, key=_urgency, default=Word(ARMED))

    def _demand_of(self, name: str, now: float) -> Word:
        word, heard = self._words[name]
        if now - heard > _SILENCE_S:
            return Word(HOLDING, f"no word from the bridge in {name}")
        if name in self._awaited:
            waiting = now - self._armed_at < _WAITING_S
            return Word(ARMED if waiting else DISARMED, f"the bridge in {name} is not armed yet")
        return Word(word.state, word.reason and f"the bridge in {name} is {word.state}: {word.reason}")


def _urgency(word: Word) -> tuple[int, bool]:
    return _URGENCY.index(word.state), bool(word.reason)
