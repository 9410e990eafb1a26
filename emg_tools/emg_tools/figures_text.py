"""Error figures as rows of text, for the terminal and for pages."""

from __future__ import annotations

from typing import Any

from emg_acquisition.targets import ANGLE

Table = tuple[list[str], list[list[str]]]  # header, rows


def shown(value: float | None, pattern: str, factor: float = 1) -> str:
    return "n/a" if value is None else pattern.format(value * factor)


def unit_of(target: str) -> str:
    return "°" if target.endswith(ANGLE) else "°/s"


def joint_table(targets: dict[str, dict[str, Any]]) -> Table:
    rows = [
        [
            name,
            f"{figures['rmse']:.2f}{unit_of(name)}",
            shown(figures["pearson_r"], "{:.3f}"),
            shown(figures["lag_s"], "{:.0f} ms", 1000),
            f"{figures['rmse_of_the_mean']:.2f}{unit_of(name)}",
        ]
        for name, figures in targets.items()
    ]
    return ["", "RMSE", "Pearson r", "Lag", "RMSE of a constant"], rows
