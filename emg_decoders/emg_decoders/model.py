"""A trained pipeline, and its file."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from emg_core.errors import EmgError
from emg_core.gaps import bridged
from emg_core.recording import Array, Recording, finite_rows, true_runs
from emg_core.registry import Spec
from emg_decoders._hooks import hooks_of
from emg_decoders.decision import Decision
from emg_decoders.decoders import DECODERS
from emg_decoders.decoders.base import Decoder, Stream
from emg_decoders.examples import Examples
from emg_decoders.novelty import Novelty
from emg_decoders.post_filters import POST_FILTERS
from emg_decoders.post_filters.base import PostFilter
from emg_features.archive import read_archive, reading, write_archive
from emg_features.front_end import FrontEnd
from emg_features.matching import match
from emg_features.parts import pack, require, unpack
from emg_features.sensors import Join

_SAMPLES_AT_ONCE = 50_000


@dataclass
class Model:
    kind: str  # "joint" or "gesture"
    front_end: FrontEnd
    decoder: Decoder
    outputs: list[str]  # the decoder's: names of values, or classes
    post_filters: list[PostFilter] = field(default_factory=list)
    # -1 for a joint whose training recordings had flexion negative. Decisions always have it positive.
    flexion_signs: dict[str, float] = field(default_factory=dict)
    about: dict[str, Any] = field(default_factory=dict)  # how it was made
    novelty: Novelty | None = None
    # For `adapt`: some of the training rows, and how they were chosen.
    memory: Examples | None = None
    selection: list[Spec] = field(default_factory=list)
    id: str = ""  # digest of the file that it was loaded from

    @property
    def both_ways(self) -> tuple[str, ...]:
        """The joints whose references are never turned round, as in training."""
        return tuple(self.about.get("both_ways", ()))

    def save(self, path: str | Path) -> None:
        content = {
            "kind": self.kind,
            "about": self.about,
            "outputs": self.outputs,
            "flexion_signs": self.flexion_signs,
            "front_end": self.front_end.pack(),
            "decoder": pack(DECODERS[self.kind], self.decoder),
            "post_filters": [pack(POST_FILTERS, post_filter) for post_filter in self.post_filters],
            "novelty": self.novelty and asdict(self.novelty),
            "memory": self.memory and asdict(self.memory),
            "selection": self.selection,
        }
        write_archive(Path(path), content)

    @classmethod
    def load(cls, path: str | Path) -> Model:
        content, digest = read_archive(Path(path))
        with reading(Path(path)):
            model = cls(
                content["kind"],
                FrontEnd.unpack(content["front_end"]),
                unpack(DECODERS[content["kind"]], content["decoder"]),
                content["outputs"],
                [unpack(POST_FILTERS, post_filter) for post_filter in content["post_filters"]],
                content["flexion_signs"],
                content["about"],
                content["novelty"] and Novelty(**content["novelty"]),
                content["memory"] and Examples(**content["memory"]),
                content["selection"],
                digest,
            )
            model._try_out()
        if warning := hooks_of(model.decoder).load_warning():
            warnings.warn(f"{Path(path).name} {warning}", stacklevel=1)
        return model

    def _try_out(self) -> None:
        """Parts that do not fit each other must fail now, not with a person attached."""
        parts = (self.front_end, *self.front_end.sensors.values())
        row = np.hstack([_silent_row(p) if isinstance(p, FrontEnd) else np.zeros(len(p.names())) for p in parts])
        decision = PostFilterStream(self).apply(DecoderStream(self).process([0], row[None], [0.0])[0])
        require(bool(np.isfinite([*decision.values.values(), *decision.probabilities]).all()), "it gives NaN")

    def decode(self, recording: Recording) -> list[Decision]:
        """The decisions that the live nodes would make. There are none in any sensor's unbridged gap, or just after."""
        try:
            fit = match(self.front_end.info, recording.info)
        except EmgError as error:
            raise EmgError(f"{recording.name} does not fit: {error}") from error
        emg = bridged(fit.apply(recording.emg), recording.info.rate_hz)
        decisions, pipeline = [], Pipeline(self, sensors_of=recording)
        for start, stop in true_runs(finite_rows(emg)):
            pipeline.resume(start)
            for first in range(start, stop, _SAMPLES_AT_ONCE):
                decisions += pipeline.process(emg[first : min(first + _SAMPLES_AT_ONCE, stop)])
        return decisions


def _silent_row(front_end: FrontEnd) -> Array:
    assert front_end.scale is not None
    rows = front_end.start().process(np.zeros((front_end.window + front_end.step, len(front_end.info.channels))))
    require(bool(np.isfinite(front_end.scale.activity(rows.levels)).all()), "it gives NaN")
    return np.asarray(rows.values[0])


class DecoderStream:
    """Feature rows in, unfiltered decisions out."""

    def __init__(self, model: Model) -> None:
        self._decoder = hooks_of(model.decoder)
        self._use(self._decoder.start())
        self._outputs = model.outputs
        self._novelty = model.novelty
        self._gestures = model.kind == "gesture"
        self._judged = self._decoder.judges_itself
        self._has_past = False

    def _use(self, stream: Stream) -> None:
        self._decide = stream
        self.alignment: Any = self._decoder.alignment_of(stream)  # of a decoder that aligns itself

    def resume(self) -> None:
        """Go on after a gap, with no past but what the decoder keeps."""
        if self._has_past and (stream := self._decoder.resumed(self._decide)) is not self._decide:
            self._use(stream)
        self._has_past = False

    def process(self, indices: Iterable[int], rows: Array, activity: Iterable[float]) -> list[Decision]:
        self._has_past = True
        results = zip(indices, self._decide(rows).tolist(), activity, strict=True)
        if self._gestures:
            novelty = self._gesture_novelty(rows).tolist()
            return [self._gesture(*result, unlike) for result, unlike in zip(results, novelty, strict=True)]
        return [self._joint(*result) for result in results]

    def _gesture_novelty(self, rows: Array) -> Array:
        if self._judged:
            return self._decoder.novelty_of(self._decide)
        return self._novelty.of(rows) if self._novelty else np.zeros(len(rows))

    def _joint(self, index: int, values: list[float], activity: float) -> Decision:
        novelty, confidence = (values.pop(), values.pop()) if self._judged else (0.0, 0.0)
        outputs = dict(zip(self._outputs, values, strict=True))
        return Decision(index, outputs, confidence=confidence, activity=activity, novelty=novelty)

    def _gesture(self, index: int, probabilities: list[float], activity: float, novelty: float) -> Decision:
        best = max(probabilities)
        label = self._outputs[probabilities.index(best)] if best > 0 else ""
        return Decision(
            index, {}, label, best, probabilities, activity, 1.0, novelty
        )  # full effort, until a post-filter sets it


class PostFilterStream:
    def __init__(self, model: Model) -> None:
        self._chain = [post_filter.started() for post_filter in model.post_filters]

    def apply(self, decision: Decision) -> Decision:
        for post_filter in self._chain:
            post_filter.apply(decision)
        return decision


class Pipeline:
    """The whole model over one unbroken stream of samples, in the model's channel order and unit.

    A model of several sensors takes the others from the recording `sensors_of`.
    """

    def __init__(self, model: Model, first_index: int = 0, sensors_of: Recording | None = None) -> None:
        info = model.front_end.info
        self._model = model
        if sensors_of is None:
            sensors_of = Recording(info, np.empty((0, len(info.channels))), name="a single stream")
        self._join = Join(model.front_end, sensors_of)
        self._decoder = DecoderStream(model)
        self._start(first_index)

    def _start(self, first_index: int) -> None:
        self._features = self._model.front_end.start(first_index)
        self._post_filters = PostFilterStream(self._model)
        self._due: int | None = None  # the next row's index, unless a sensor is stale

    def resume(self, first_index: int) -> None:
        """Go on at this sample, after a gap."""
        self._decoder.resume()
        self._start(first_index)

    def process(self, samples: Array) -> list[Decision]:
        rows = self._features.process(samples)
        if not len(rows.indices):
            return []
        indices, values, activity = self._join(rows)
        if not self._model.front_end.sensors:
            return self._decide(indices, values, activity)
        decisions, step = [], self._model.front_end.step
        for run in np.split(np.arange(len(indices)), np.flatnonzero(np.diff(indices) != step) + 1):
            if len(run):
                if self._due not in (None, indices[run[0]]):
                    self._decoder.resume()
                    self._post_filters = PostFilterStream(self._model)
                decisions += self._decide(indices[run], values[run], activity[run])
                self._due = indices[run[-1]] + step
        return decisions

    def _decide(self, indices: Array, values: Array, activity: Array) -> list[Decision]:
        decisions = self._decoder.process(indices.tolist(), values, activity.tolist())
        return [self._post_filters.apply(decision) for decision in decisions]
