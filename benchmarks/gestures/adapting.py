"""What calibrating from light to strong effort gains, and whether one movement alone can turn the alignment."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.cache import downloaded
from benchmarks.public.gesture_cases import EFFORT, HAND, shuffled
from benchmarks.public.suite import as_recording, cases, figure, scenario_of, trained
from emg_decoders.model import DecoderStream, Model

RECIPE = scenario_of("hand").recipe("default")


def ramps(person: str) -> Any:
    clips = sorted(np.load(downloaded("forearm-effort") / f"forearm-effort/{person}.npz").items())
    holds = [(EFFORT[int(name.split("_")[1]) - 1], emg) for name, emg in clips if name.startswith("Ramp")]
    return shuffled(1000, holds)


def turns(model: Model, source: Any) -> bool:
    """Whether the alignment ever moves by more than half an electrode."""
    rows, stream = model.front_end.start().process(as_recording("hand", source).emg), DecoderStream(model)
    stream.process(rows.indices.tolist(), rows.values, np.zeros(len(rows.values)))
    return bool(stream.alignment and stream.alignment.has_moved)


def main() -> None:
    pairs = [
        [figure("effort", trained("effort", each, RECIPE), case.test) for each in (case.train, [ramps(case.name)])]
        for case in cases("effort")
    ]
    print("effort: {:.1f} % trained at one effort, {:.1f} % on ramps".format(*np.mean(pairs, axis=0)), flush=True)
    turned: dict[str, list[bool]] = {"trained": [], "untrained": []}
    for case in cases("hand"):
        (source,), whole = case.train, trained("hand", case.train, RECIPE)
        for gesture in HAND[1:]:
            alone = case.test[0][np.isin(case.test[0].target, (gesture, "neutral"))]
            without = trained(
                "hand", [replace(source, target=np.where(source.target == gesture, "", source.target))], RECIPE
            )
            turned["trained"].append(turns(whole, alone))
            turned["untrained"].append(turns(without, alone))
    for name, results in turned.items():
        print(f"one {name} gesture alone turned the alignment in {sum(results)} of {len(results)} cases")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
