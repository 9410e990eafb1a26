"""How long the operator's wish to arm, reset or raise the assistance stands. Only the console's own clock counts."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from emg_core.errors import EmgError

LIFE_S = 2.0  # the page gives up after twice this, so what it reports as failed does not happen later


class Wishes:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self.cancelled_at = -math.inf
        self._run = secrets.token_hex(4)  # a stamp from before a restart tells of another state

    def stamp(self) -> str:
        """Goes out with the live state, and comes back with what the operator asks on seeing it."""
        return f"{self._run}@{self.clock()!r}"

    def new(self, stamp: str | None) -> Wish:
        """A script's request, which has no stamp, counts from its arrival."""
        if stamp is None:
            return Wish(self, self.clock())
        run, _, made_at = stamp.partition("@")
        try:
            return Wish(self, float(made_at) if run == self._run else -math.inf)
        except ValueError:
            return Wish(self, -math.inf)

    def cancel_all(self) -> None:
        """A stop can overtake an earlier request, which must not then undo it."""
        self.cancelled_at = self.clock()


@dataclass
class Wish:
    wishes: Wishes
    made_at: float
    abandoned: bool = False  # whoever asked has hung up

    def check(self) -> None:
        if self.abandoned or not 0 <= self.wishes.clock() - self.made_at <= LIFE_S:
            raise EmgError("the request was delayed, and has expired; ask again")
        if self.made_at <= self.wishes.cancelled_at:
            raise EmgError("a stop came after this request; ask again")
