"""Bringing the recordings of several people or sittings into one placement of the electrodes, before training."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from emg_core.recording import NEUTRAL, Array
from emg_decoders.examples import Examples

ENOUGH_GESTURES = 3  # with fewer, another turn or other gains could explain them as well
_ROUNDS = 2


def aligned_to_each_other(examples: Examples, decoder: Any) -> Examples:
    """First to the first stretch with most gestures, then to all together. One with few gestures stays as it is."""
    parts = [examples.stretches == number for number in np.unique(examples.stretches)]
    counts = [len(set(examples.targets[part].tolist()) - {NEUTRAL}) for part in parts]
    movable = [part for part, count in zip(parts, counts, strict=True) if count >= ENOUGH_GESTURES]
    if len(movable) < 2:
        return examples
    rows, pattern = examples.rows.copy(), parts[int(np.argmax(counts))]
    for _ in range(_ROUNDS):
        fitted = clone(decoder).fit(rows[pattern], examples.targets[pattern])
        for part in movable:
            rows[part] = as_trained(fitted, examples.rows[part], examples.targets[part])
        pattern = np.any(movable, axis=0)
    return replace(examples, rows=rows)


def as_trained(decoder: Any, rows: Array, labels: Array) -> Array:
    """Labelled rows, turned back, and with half of their gains taken out: in use, gains are known only in part."""
    stream = decoder.put_on(rows, labels).start()
    return stream.as_trained(rows) - 0.5 * stream.gains_in(labels)
