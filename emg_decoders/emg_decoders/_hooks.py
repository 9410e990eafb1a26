"""The hooks of `Decoder`, also for an outside decoder that is no subclass of it."""

from __future__ import annotations

from typing import Any

from sklearn.base import clone

from emg_decoders.decoders.base import Decoder, Stream
from emg_decoders.examples import Examples


def hooks_of(decoder: Any) -> Decoder:
    return decoder if isinstance(decoder, Decoder) else _DefaultHooks(decoder)


class _DefaultHooks(Decoder):
    def __init__(self, decoder: Any) -> None:
        self.decoder = decoder

    @property
    def judges_itself(self) -> bool:  # type: ignore[override]
        return getattr(self.decoder, "judges_itself", False)

    def start(self) -> Stream:
        return self.decoder.start()

    def refitted(self, examples: Examples) -> Any:
        return clone(self.decoder).fit(examples.rows, examples.targets, examples.lengths())

    def outputs_for(self, target_names: list[str]) -> list[str]:
        return getattr(self.decoder, "output_names_", target_names)
