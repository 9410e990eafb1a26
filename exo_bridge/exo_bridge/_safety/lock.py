"""The wearer's lock: a sequence of brief gestures stills the joints, and frees them again. Plain Python."""

from __future__ import annotations

from emg_core.recording import NEUTRAL
from exo_bridge.settings import LockSettings

LOCKED = "locked by the wearer"
_FLICKER_S = 0.14  # a gesture or a rest that is shorter is the decoder's doing
_WRONG_START_S = 0.29  # another gesture that lasts longer is meant


class Lock:
    """The sequence starts from rest, has rest after each gesture, and counts once the last is let go.

    A contraction counts as the gesture that fills most of it, since its rise and fall are often decoded as others.
    """

    def __init__(self, settings: LockSettings) -> None:
        self._settings = settings
        self.locked = False
        self.model_id = ""  # of the model that locked it
        self.interrupt()

    @property
    def under_way(self) -> bool:
        """The first gesture is over, so what comes now is meant for the lock and not for the joints."""
        return self._done > 0

    def interrupt(self) -> None:
        self._ready, self._done = False, 0
        self._active_s = self._lead_s = 0.0  # of this contraction; and of the due gesture in it, less all others
        self._rested_s = self._idle_s = 0.0  # since a gesture was last seen; rejections are idle, but no rest
        self._waited_s = 0.0  # since the last gesture that counted

    def update(self, label: str, period_s: float, model_id: str = "") -> None:
        sequence, gap_s = self._settings.gestures, self._settings.gap_s
        if not sequence:
            return
        if not self._ready:
            self._rested_s = self._rested_s + period_s if label == NEUTRAL else 0.0
            self._ready = self._rested_s > gap_s
            return
        self._waited_s += period_s
        if label in (NEUTRAL, ""):
            self._idle_s += period_s
            self._rested_s += period_s * (label == NEUTRAL)
        else:
            self._rested_s = self._idle_s = 0.0
            self._active_s += period_s
            self._lead_s += period_s if label == sequence[self._done] else -period_s
        if self._active_s > self._settings.hold_s or self._lead_s < -_WRONG_START_S:
            self.interrupt()
        elif self._active_s and self._rested_s > _FLICKER_S:
            self._let_go(model_id)
        elif self._active_s and self._idle_s > gap_s:
            self.interrupt()
        elif not self._active_s and self._waited_s > gap_s:
            self._done = 0

    def _let_go(self, model_id: str) -> None:
        if self._active_s > _FLICKER_S:
            if self._lead_s <= 0:
                self.interrupt()
                return
            self._done, self._waited_s = self._done + 1, self._idle_s
        self._active_s = self._lead_s = 0.0
        if self._done == len(self._settings.gestures):
            self.locked, self.model_id = not self.locked, model_id
            self.interrupt()
