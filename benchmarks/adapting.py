"""`emg adapt` after re-donning. The first 10 s of each later file, rest and then one gesture, adapt; the rest tests."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from public_tasks import as_recording, cases, figure, scenario_of, trained
from threadpoolctl import threadpool_limits

from emg_decoders.adaptation import adapt

TASK, ADAPTING = "wrist-redonned", 2000  # samples


def main() -> None:
    recipe = scenario_of(TASK).recipe("default")
    print("| Armband | Not adapted, % | Trained on those seconds alone, % | Adapted, % |\n|---|---|---|---|")
    for title, turn in (("As it was put on again", 0), ("Also turned by one electrode (simulated)", 1)):
        rows = []
        for case in cases(TASK):
            model = trained(TASK, case.train, recipe)
            for sitting in (case.test[:3], case.test[3:]):
                turned = [replace(r, emg=np.roll(r.emg, turn, axis=1)) for r in sitting]
                few, test = [r[:ADAPTING] for r in turned], [r[ADAPTING:] for r in turned]
                models = (model, trained(TASK, few, recipe), adapt(model, [as_recording(TASK, r) for r in few]))
                rows.append([figure(TASK, each, test) for each in models])
        print("| {} | {:.1f} | {:.1f} | {:.1f} |".format(title, *np.mean(rows, axis=0)))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
