"""Error figures as rows of text, for the terminal and for pages."""

from __future__ import annotations

from typing import Any

from emg_acquisition.targets import ANGLE, SPEED

Table = tuple[list[str], list[list[str]]]  # header, rows


def shown(value: float | None, pattern: str, factor: float = 1) -> str:
    return "n/a" if value is None else pattern.format(value * factor)


def percent(share: float | None) -> str:
    return shown(share, "{:.1f} %", 100)


def unit_of(target: str) -> str:
    return "°" if target.endswith(ANGLE) else "°/s" if target.endswith(SPEED) else ""


def headline(figures: dict[str, Any]) -> dict[str, str]:
    """The few figures that recipes are compared by."""
    if figures["kind"] == "joint":
        return {f"{name} RMSE": f"{row['rmse']:.2f}{unit_of(name)}" for name, row in figures["targets"].items()}
    return {
        "Accuracy": percent(figures["accuracy"]),
        "Onset delay": shown(figures["onset_delay_s"], "{:.0f} ms", 1000),
        "False activations at rest": shown(figures["false_activations_per_min"], "{:.1f} /min"),
    }


def summary_table(figures: dict[str, Any]) -> Table:
    if figures["kind"] == "joint":
        rows = [
            [
                name,
                f"{row['rmse']:.2f}{unit_of(name)}",
                shown(row["pearson_r"], "{:.3f}"),
                shown(row["lag_s"], "{:.0f} ms", 1000),
                f"{row['rmse_of_the_mean']:.2f}{unit_of(name)}",
            ]
            for name, row in figures["targets"].items()
        ]
        return ["", "RMSE", "Pearson r", "Lag", "RMSE of a constant"], rows
    facts = {
        **headline(figures),
        "Moving at rest": percent(figures["moving_at_rest"]),
        "Rejections": percent(figures["rejected"]),
        "Multi-class AUC": shown(figures["auc"], "{:.3f}"),
        "Gestures missed": f"{figures['gestures_missed']} of {figures['gestures']}",
    }
    return ["", ""], [list(fact) for fact in facts.items()]


def tables(figures: dict[str, Any]) -> list[Table]:
    if figures["kind"] == "joint":
        return [summary_table(figures)]
    confusion = figures["confusion"]
    rows = [
        [name, *(f"{100 * share:.1f}" for share in row.values()), percent(figures["accuracy_by_class"][name])]
        for name, row in confusion.items()
    ]
    return [summary_table(figures), (["Cued \\ decided, %", *next(iter(confusion.values())), "Accuracy"], rows)]
