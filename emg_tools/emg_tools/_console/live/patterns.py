"""Each electrode's level now, beside its level in each trained gesture, as the model's own features measure it."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from emg_core.errors import EmgError
from emg_core.gaps import bridged
from emg_core.recording import NEUTRAL, Array, StreamInfo
from emg_features.front_end import FrontEnd
from emg_features.matching import match

MAX_GESTURES = 24
_SETTLING_S = 1.0  # of the filters
_LEVELS = (  # the first of these that the model has
    *("mav", "rms", "iemg", "mean", "std", "max", "lscale", "msr", "logdet"),
    *("wl", "wl_mean", "dasdv", "mfl", "var", "ssi", "power", "samples"),
)
_COLUMN = re.compile(r"(?P<feature>[^:]*?)\d*:(?P<electrode>.*?)(@[\d.]+Hz)?", re.DOTALL)
_AVERAGED_S = 0.3
_HEADROOM = 1.15


class Patterns:
    """Levels go from 0, an electrode's weakest class, to 100, a little above the strongest rise of any electrode."""

    def __init__(self, front_end: FrontEnd, rows: Array, labels: Array) -> None:
        self._has_further = len(front_end.sensors) > len(front_end.motion_sensors())
        front_end = replace(front_end, sensors={})  # the first device's columns come first
        self._front_end = replace(front_end, step=front_end.window)  # a few windows are enough for a picture
        self.needs_s = max(_SETTLING_S, 1.1 * front_end.window / front_end.info.rate_hz)
        self._columns, self._signed = _level_columns(front_end)
        levels, classes = self._levels(rows), np.unique(labels).tolist()
        usual = {name: np.median(levels[labels == name], axis=0) for name in classes}
        self._low = np.min(list(usual.values()), axis=0)
        self._span = _HEADROOM * float((np.array(list(usual.values())) - self._low).max()) or 1.0
        gestures = [name for name in classes if name != NEUTRAL]
        self._shown = gestures[:MAX_GESTURES]
        self._left_out = len(gestures) - len(self._shown)
        self._trained = np.array([self._scaled(usual[name]) for name in self._shown]).reshape(-1, len(self._low))

    def snapshot(self, info: StreamInfo | None, samples: Array, turn_deg: float, flipped: bool) -> dict[str, Any]:
        """An armband that is worn otherwise is shown as it lay in training."""
        present = self._present(info, samples) if info else None
        if present is not None:
            places = np.arange(len(present))
            present = np.interp(places + turn_deg / 360 * len(places), places, present, period=len(places))
            present = self._scaled(present[::-1] if flipped else present).tolist()
        notes = ["turned back to how the band lay in training"] * bool(turn_deg or flipped)
        notes += ["of the first device"] * self._has_further
        notes += [f"{self._left_out} more gestures are not drawn"] * bool(self._left_out)
        return {
            "electrodes": list(self._front_end.info.channels),
            "trained": [list(pair) for pair in zip(self._shown, self._trained.tolist(), strict=True)],
            "present": present,
            "note": "; ".join(notes),
        }

    def _present(self, info: StreamInfo, samples: Array) -> Array | None:
        window = self._front_end.window
        try:
            signal = bridged(match(self._front_end.info, info).apply(samples), info.rate_hz)
        except EmgError:
            return None  # the features node says why
        count = len(signal) // window
        if not count or not np.isfinite(signal := signal[-count * window :]).all():
            return None
        rows = self._front_end.start().process(signal).values
        levels = self._levels(rows[-max(round(_AVERAGED_S * info.rate_hz / window), 1) :]).mean(axis=0)
        return levels if np.isfinite(levels).all() else None

    def _levels(self, rows: Array) -> Array:
        chosen = rows[:, self._columns]
        return np.asarray((np.abs(chosen) if self._signed else chosen).mean(axis=2))

    def _scaled(self, levels: Array) -> Array:
        return np.asarray(np.clip(100 * (levels - self._low) / self._span, 0, 100).round().astype(int))


def _level_columns(front_end: FrontEnd) -> tuple[Array, bool]:
    """A row of column numbers for each electrode, and whether they hold the samples themselves."""
    columns: dict[tuple[str, str], list[int]] = {}
    for number, name in enumerate(front_end.names()):
        if part := _COLUMN.fullmatch(name):
            columns.setdefault((part["feature"], part["electrode"]), []).append(number)
    for feature in _LEVELS:
        found = [columns.get((feature, electrode), []) for electrode in front_end.info.channels]
        if all(found) and len(set(map(len, found))) == 1:
            return np.array(found), feature == "samples"
    raise EmgError("this model's features hold no level of each electrode")
