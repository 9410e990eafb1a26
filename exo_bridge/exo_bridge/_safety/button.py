"""Whether an e-stop button is still pressed. Plain Python."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable

_ONE_MESSAGE_S = 0.04  # each message is heard by several subscriptions
_STEADY_S = 0.5  # repeating `true` for this long holds a level; a short burst only makes sure of being heard
_SLOWEST_S = 1.5  # between two repeats


class Button:
    """One topic. A `true` holds its level if it is latched or repeated, or comes where a `false` came before.

    A message does not say who sent it. So a level lasts until `false`, or until one of those who may have sent it has
    left the topic: that was `ros2 topic pub`.
    """

    def __init__(self) -> None:
        self.heard = -math.inf
        self._first = self._last = -math.inf  # of the present run of `true`
        self._level = False
        self._speakers: frozenset[Hashable] = frozenset()
        self._said_false: frozenset[Hashable] = frozenset()

    def hear(self, pressed: bool, latched: bool, publishers: Collection[Hashable], now: float) -> None:
        self.heard, present = now, frozenset(publishers)
        if not pressed:
            self._level, self._said_false = False, present
            if len(present) < 2:  # otherwise this may be one button's answer to another's `true`
                self._first = self._last = -math.inf
            return
        if now - self._last > _SLOWEST_S:
            self._first = now
        self._last = now
        if not (self._level and self._speakers <= present):  # a second press must not stand in for one that holds
            self._speakers = present
            self._level = latched or now - self._first >= _STEADY_S or bool(present & self._said_false)

    def pressed(self, publishers: Collection[Hashable], now: float) -> bool:
        present = frozenset(publishers)
        repeating = self._last - self._first > _ONE_MESSAGE_S and now - self._last <= _SLOWEST_S
        return bool(present) and (repeating or (self._level and bool(self._speakers) and self._speakers <= present))
