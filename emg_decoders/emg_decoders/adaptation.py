"""Refitting a model from a few seconds of signal, after the electrodes were put on again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from emg_core.errors import EmgError
from emg_core.likeness import doubts_about
from emg_core.recording import Recording
from emg_core.targets import decoded_joints, joints_of
from emg_decoders._hooks import hooks_of
from emg_decoders.examples import Examples
from emg_decoders.model import Model
from emg_decoders.novelty import Novelty
from emg_decoders.training import Progress, finish, make_examples, report_on, select
from emg_decoders.training_data import Goal, check_enough, gather
from emg_features.activity import ActivityScale


def adapt(model: Model, recordings: list[Recording], progress: Progress | None = None) -> Model:
    """A model for the electrodes as they sit in these recordings. Filters and scaling stay as they were."""
    progress = progress or Progress()
    info, old = model.front_end.info, model.memory
    if old is None:
        raise EmgError("this model remembers no training rows to adapt")
    joint = decoded_joints(model.outputs)[0] if model.kind == "joint" else ""
    torque = bool(joint) and not joints_of(model.outputs)
    data = gather(recordings, Goal(model.kind, joint, info.kind, model.both_ways, torque=torque), info)
    targets = model.about["targets"]
    if not set(targets) <= set(data.target_names):
        raise EmgError(
            f"adapting this model needs {', '.join(targets)}, but the recordings have {', '.join(data.target_names)}"
        )
    report_on(data, progress.note)
    for doubt in doubts_about(data.recordings, info.kind, model.both_ways, targets):
        progress.note(doubt)
    progress.begin("Adapting", 1)
    front_end = replace(model.front_end)
    everything = make_examples(front_end, replace(data, target_names=targets), fit=False)
    new = everything.select(everything.known())
    check_enough(new, targets)
    new = select(new, model.selection)
    if model.kind == "gesture":
        _check_known(old, new)
    decoder, examples = hooks_of(model.decoder).adapted_to(old, new, progress.note)
    front_end.scale = _covering(model.front_end.scale, front_end.scale)
    about = {**model.about, "adapted_with_s": round(len(everything) * everything.step_s, 2)}
    post_filters = [post_filter.started() for post_filter in model.post_filters]
    adapted = replace(model, front_end=front_end, decoder=decoder, post_filters=post_filters, about=about, id="")
    if model.novelty:
        adapted.novelty = Novelty.learn(examples.rows, examples.targets, model.novelty.columns)
    complete = model.kind == "joint" or set(new.targets.tolist()) == set(model.outputs)
    finish(adapted, examples, everything if complete else None)
    if not complete:  # the post-filters keep their thresholds, so activity keeps its scale
        assert model.front_end.scale and front_end.scale
        front_end.scale = replace(front_end.scale, quiet=model.front_end.scale.quiet, span=model.front_end.scale.span)
    progress.advance()
    return adapted


def _check_known(old: Examples, new: Examples) -> None:
    known = np.unique(old.targets).tolist()
    for name in np.unique(new.targets).tolist():
        if name not in known:
            raise EmgError(f"the model has no gesture '{name}' (it has {', '.join(known)}); train a new one to add it")


def _covering(old: ActivityScale | None, new: ActivityScale | None) -> ActivityScale:
    """A few seconds do not show the extremes."""
    assert old and new
    return replace(new, lowest=np.minimum(old.lowest, new.lowest), highest=np.maximum(old.highest, new.highest))
