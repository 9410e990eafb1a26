"""The knee's three networks with no, a plain and the gated low-pass: RMSE in degrees, mean of 12 people."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import cases, figure, scenario_of, trained

FILTERS = {"No filter": (), "Plain low-pass": ("lowpass",), "Gated low-pass": ("gated_lowpass",)}


def main() -> None:
    paper = scenario_of("knee").recipe("paper")
    print(f"| Network | {' | '.join(FILTERS)} |\n|---|---|---|---|")
    for network in ("elm", "rbf", "mlp"):
        errors = []
        for case in cases("knee"):
            model = trained("knee", case.train, paper.with_decoder(network))
            for specs in FILTERS.values():
                model.post_filters = replace(paper, post_filters=specs).build_post_filters("joint", paper.step_s, [])
                errors.append(figure("knee", model, case.test))
        means = np.reshape(errors, (-1, len(FILTERS))).mean(axis=0)
        print(f"| {network.upper()} | {' | '.join(f'{value:.2f}' for value in means)} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
