"""A model's decisions beside the targets of recordings."""

from __future__ import annotations

from typing import Any

import numpy as np

from emg_acquisition.errors import EmgError
from emg_acquisition.recording import Array, Recording
from emg_acquisition.targets import flexion_positive, joints_of
from emg_decoders.decision import Decision
from emg_decoders.metrics import Trace, joint_figures
from emg_decoders.model import Model
from emg_decoders.training import Progress
from emg_features.matching import match


def decode_with_notes(model: Model, recording: Recording, progress: Progress) -> list[Decision]:
    decisions = model.decode(recording)
    if not decisions:
        window_s = model.front_end.window / model.front_end.info.rate_hz
        raise EmgError(f"{recording.name} is too short: one decision needs {window_s:g} s of unbroken signal")
    for text in filter(None, (*recording.notes, match(model.front_end.info, recording.info).note)):
        progress.note(f"{recording.name}: {text}")
    return decisions


def decision_in_force(decisions: list[Decision], recording: Recording) -> Array:
    """For each sample, the number of the newest decision; -1 where there is none since the start or the last gap."""
    indices = np.array([decision.index for decision in decisions])
    samples = np.arange(len(recording))
    newest = np.searchsorted(indices, samples, side="right") - 1
    last_gap = np.maximum.accumulate(np.where(np.isfinite(recording.emg).all(axis=1), -1, samples))
    return np.where((newest >= 0) & (indices[newest] > last_gap), newest, -1)


def joint_traces(model: Model, recordings: list[Recording], progress: Progress) -> dict[str, list[Trace]]:
    traces: dict[str, list[Trace]] = {}
    progress.begin("Decoding", len(recordings))
    for given in recordings:
        recording, _ = flexion_positive(given, joints_of(model.outputs)[0])
        decisions = decode_with_notes(model, recording, progress)
        newest = decision_in_force(decisions, recording)
        found = False
        for name in filter(recording.targets.__contains__, model.outputs):
            estimate = np.array([*(decision.values[name] for decision in decisions), np.nan])[newest]
            if np.isfinite(estimate + recording.targets[name]).any():
                traces.setdefault(name, []).append(Trace(recording.info.rate_hz, recording.targets[name], estimate))
                found = True
        if not found:
            raise EmgError(f"{recording.name} has no {' or '.join(model.outputs)} to compare the decisions with")
        progress.advance()
    return traces


def evaluate(model: Model, recordings: list[Recording], progress: Progress | None = None) -> dict[str, Any]:
    traces = joint_traces(model, recordings, progress or Progress())
    return {"kind": "joint", "targets": {name: joint_figures(parts) for name, parts in traces.items()}}
