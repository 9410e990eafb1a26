"""Requests that may have waited for a stalled bridge. A service call does not say when it was made."""

from __future__ import annotations

import math

_STALL_S = 1.0
_QUEUE_S = 0.3  # for what has piled up meanwhile to be worked off


class Stall:
    def __init__(self) -> None:
        self._ticked = math.inf
        self._woke = -math.inf

    def tick(self, now: float) -> None:
        if now - self._ticked > _STALL_S:
            self._woke = now
        self._ticked = now

    def expired(self, now: float) -> str:
        """Why a request that comes now must not arm, reset or raise the assistance."""
        old = now - self._ticked > _STALL_S or now - self._woke < _QUEUE_S
        return "the bridge was stalled, so this request may be old: ask again" if old else ""
