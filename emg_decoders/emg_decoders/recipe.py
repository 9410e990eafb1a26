"""A recipe: everything about a pipeline that is chosen, not learnt."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from typing import Any

from emg_core.errors import EmgError
from emg_core.recording import StreamInfo
from emg_core.registry import Spec, split_spec
from emg_core.settings import REQUIRED, setting
from emg_decoders._hooks import hooks_of
from emg_decoders.decoders import DECODERS
from emg_decoders.post_filters import POST_FILTERS
from emg_decoders.post_filters.base import PostFilter
from emg_decoders.post_filters.labels import UnknownRejection
from emg_decoders.selection import SELECTIONS
from emg_features.front_end import FrontEnd, FrontEndSettings
from emg_features.parts import build, require

MAX_CANDIDATES = 1000


@dataclass(frozen=True, kw_only=True)
class Recipe(FrontEndSettings):
    selection: tuple[Spec, ...] = setting((), "Steps that choose the training rows")
    decoder: Spec = setting(REQUIRED, "The decoder and its options")
    search: dict[str, dict[str, list[Any]]] = setting(dict, "For each decoder, the option values to try")
    novelty: tuple[str, ...] = setting((), "The features by which an unknown movement is told from trained gestures")
    post_filters: tuple[Spec, ...] = setting((), "Post-filters, in order")
    motion_decoder: Spec | None = setting(None, "The decoder to use instead for a model with motion sensors")

    def with_decoder(self, name: str | None) -> Recipe:
        """A decoder that is asked for by name serves with motion sensors too."""
        if name is None:
            return self
        own = (spec for spec in (self.decoder, self.motion_decoder) if spec and split_spec(spec, "decoder")[0] == name)
        return replace(self, decoder=next(own, name), motion_decoder=None)

    def for_motion(self) -> Recipe:
        """The recipe of a model that has motion sensors among its inputs."""
        return replace(self, decoder=self.motion_decoder, motion_decoder=None) if self.motion_decoder else self

    def suiting_its_decoder(self, kind: str) -> Recipe:
        """A decoder that needs features of its own replaces the recipe's, and with them the novelty."""
        required = DECODERS[kind].load(split_spec(self.decoder, "decoder")[0]).required_features
        return replace(self, features=required, stages=(), novelty=()) if required else self

    def candidates(self, decoder: Spec | None = None) -> list[Spec]:
        """The decoder with each combination of its searched options."""
        name, options = split_spec(decoder or self.decoder, "decoder")
        grid = self.search.get(name, {})
        combinations = list(itertools.islice(itertools.product(*grid.values()), MAX_CANDIDATES + 1))
        require(0 < len(combinations) <= MAX_CANDIDATES, f"search.{name} must give 1 to {MAX_CANDIDATES} combinations")
        return [{name: {**options, **dict(zip(grid, values, strict=True))}} for values in combinations]

    def build_post_filters(self, kind: str, step_s: float, classes: list[str]) -> list[PostFilter]:
        chain = [build(POST_FILTERS, spec, step_s=step_s, classes=classes) for spec in self.post_filters]
        for post_filter in chain:
            if post_filter.kind != kind:
                raise EmgError(f"the post-filter {POST_FILTERS.name_of(type(post_filter))} is not for {kind} models")
        return chain

    def check(self, kind: str) -> None:
        """Raise for any name or option that is wrong whatever the data."""
        FrontEnd.design(self, StreamInfo(2000, ("emg",)))
        for spec in self.selection:
            build(SELECTIONS, spec)
        for decoder in (self.decoder, self.motion_decoder or self.decoder, *self.search):
            for candidate in self.candidates(decoder):
                build(DECODERS[kind], candidate)
        chain = self.build_post_filters(kind, self.step_s, [])
        judged = hooks_of(build(DECODERS[kind], self.candidates()[0])).judges_itself
        require(
            bool(self.novelty) or judged or not any(isinstance(part, UnknownRejection) for part in chain),
            "reject_unknown needs the recipe's key 'novelty'",
        )
        require(kind == "gesture" or not self.novelty, "'novelty' is for gestures")
