"""How much of the last minute a joint model has held."""

from __future__ import annotations

from collections import deque

_SPAN_S = 60.0


class HeldShare:
    def __init__(self) -> None:
        self._decisions: deque[tuple[float, bool]] = deque()
        self._held = 0
        self._model_id = ""

    def add(self, now: float, model_id: str, held: bool) -> None:
        """A new model starts afresh."""
        while self._decisions and (model_id != self._model_id or now - self._decisions[0][0] > _SPAN_S):
            self._held -= self._decisions.popleft()[1]
        self._model_id = model_id
        self._decisions.append((now, held))
        self._held += held

    @property
    def share(self) -> float:
        return self._held / max(len(self._decisions), 1)
