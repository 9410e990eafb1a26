"""Error figures as rows of text, for the terminal and for pages."""

from __future__ import annotations

from typing import Any

from emg_core.targets import ANGLE, EFFORT, SPEED, TORQUE

Table = tuple[list[str], list[list[str]]]  # header, rows

_WHEN = {"onset": "at onset", "hold": "in the hold", "release": "at release", "rest": "at rest"}
_WRONG_ROWS = 12
_MUCH_HELD = 0.1


def shown(value: float | None, pattern: str, factor: float = 1) -> str:
    return "n/a" if value is None else pattern.format(value * factor)


def percent(share: float | None) -> str:
    return shown(share, "{:.1f} %", 100)


def unit_of(target: str) -> str:
    units = {ANGLE: "°", SPEED: "°/s", TORQUE: " N·m", EFFORT: " N·m"}  # beside an effort stands a torque
    return next((unit for suffix, unit in units.items() if target.endswith(suffix)), "")


def headline(figures: dict[str, Any]) -> dict[str, str]:
    """The few figures that recipes are compared by."""
    if figures["kind"] == "joint":
        return {f"{name} RMSE": f"{row['rmse']:.2f}{unit_of(name)}" for name, row in figures["targets"].items()}
    if figures["kind"] == "torque":
        return {f"{row[0]}, mean": row[1] for row in _torque_table(figures)[1]}
    return {
        "Clean attempts": percent(figures["clean_attempts"]),
        "Accuracy": percent(figures["accuracy"]),
        "Onset delay": shown(figures["onset_delay_s"], "{:.0f} ms", 1000),
        "False activations at rest": shown(figures["false_activations_per_min"], "{:.1f} /min"),
    }


def _torque_table(figures: dict[str, Any]) -> Table:
    rows = [
        [
            f"{name} {'at' if part == 'rest' else 'in'} {part}",
            *(shown(row.get(key), "{:.2f} N·m") for key in ("mean_nm", "peak_nm", "ripple_nm")),
            percent(row.get("share_with_torque", row.get("share_wrong_way"))),
        ]
        for name, parts in figures["targets"].items()
        for part, row in parts.items()
        if row
    ]
    return ["", "Mean", "Peak", "Ripple", "Time with unwanted torque"], rows


def summary_table(figures: dict[str, Any]) -> Table:
    if figures["kind"] == "torque":
        return _torque_table(figures)
    if figures["kind"] == "joint":
        rows = []
        for name, row in figures["targets"].items():
            rows.append([name, *_joint_cells(row, unit_of(name))])
            if "command" in row:
                rows.append([f"{name} at the command", *_joint_cells(row["command"], unit_of(name))])
        return ["", "RMSE", "Pearson r", "Lag", "Over 30° off", "RMSE of a constant"], rows
    attempts = _attempt_facts(figures)
    facts = {
        **attempts,
        **{name: text for name, text in headline(figures).items() if name not in attempts},
        "Moving at rest": percent(figures["moving_at_rest"]),
        "Rejections": percent(figures["rejected"]),
        "Multi-class AUC": shown(figures["auc"], "{:.3f}"),
        "Gestures missed": f"{figures['gestures_missed']} of {figures['gestures']}",
    }
    return ["", ""], [list(fact) for fact in facts.items()]


def _attempt_facts(figures: dict[str, Any]) -> dict[str, str]:
    facts = {"Clean attempts": "n/a"}
    if figures["attempts"]:
        facts = {
            "Clean attempts": f"{percent(figures['clean_attempts'])} of {figures['attempts']}",
            "With a wrong movement": percent(figures["wrong_attempts"]),
            "Allowed to start and to stop": f"{figures['allowance_s']:g} s",
        }
    if figures["holds_left_out"]:
        why = f"spliced, not between rests, or under {2 * figures['allowance_s']:g} s"
        facts[f"Holds that are no attempt ({why})"] = str(figures["holds_left_out"])
    return facts


def attempt_tables(figures: dict[str, Any]) -> list[Table]:
    """Each gesture's attempts, and the commonest wrong movements. A table with no rows is left out."""
    by_gesture = [
        [
            name,
            f"{round(row['clean_attempts'] * row['attempts'])} of {row['attempts']}",
            str(round(row["wrong_attempts"] * row["attempts"])),
            shown(row["attempt_delay_s"], "{:.0f} ms", 1000),
        ]
        for name, row in [*figures["attempts_by_gesture"].items(), ("All", figures)]
        if row["attempts"]
    ]
    wrong = [
        [row["cued"], row["decided"], _WHEN[row["phase"]], str(row["attempts"]), f"{row['seconds']:.1f} s"]
        for row in figures["wrong_movements"]
    ]
    if len(wrong) > _WRONG_ROWS:
        wrong[_WRONG_ROWS:] = [[f"{len(wrong) - _WRONG_ROWS} more", "", "", "", ""]]
    both = [
        (["Cued", "Clean", "Wrong movement", "Delay"], by_gesture),
        (["Cued", "Moved as", "When", "Attempts", "In all"], wrong),
    ]
    return [table for table in both if table[1]]


def _joint_cells(row: dict[str, Any], unit: str) -> list[str]:
    return [
        f"{row['rmse']:.2f}{unit}",
        shown(row["pearson_r"], "{:.3f}"),
        shown(row["lag_s"], "{:.0f} ms", 1000),
        percent(row.get("share_over_30_deg")),
        f"{row['rmse_of_the_mean']:.2f}{unit}",
    ]


def held_remark(share: float) -> str:
    if share < _MUCH_HELD:
        return ""
    return (
        f"The joint was held for {100 * share:.0f} % of the time, as the signal was unlike the training. If it should "
        "have moved, check the electrodes, then add this movement, pace and effort with emg train or emg adapt."
    )


def _joint_facts(figures: dict[str, Any]) -> list[list[str]]:
    facts = [["Time held, as unlike the training", percent(figures["share_held"])]] if "share_held" in figures else []
    facts += [["Limits and mapping", f"scenario {figures['scenario']}"]] if "scenario" in figures else []
    for name, row in figures["targets"].items():
        if "command" in row:
            facts.append([f"The bridge's own lag, {name}", shown(row["command"]["bridge_lag_s"], "{:.0f} ms", 1000)])
    return facts


def tables(figures: dict[str, Any]) -> list[Table]:
    if figures["kind"] == "torque":
        return [summary_table(figures)]
    if figures["kind"] == "joint":
        facts = _joint_facts(figures)
        return [summary_table(figures), (["", ""], facts)] if facts else [summary_table(figures)]
    confusion = figures["confusion"]
    rows = [
        [name, *(f"{100 * share:.1f}" for share in row.values()), percent(figures["accuracy_by_class"][name])]
        for name, row in confusion.items()
    ]
    header = ["Cued \\ decided, %", *next(iter(confusion.values())), "Accuracy"]
    return [summary_table(figures), *attempt_tables(figures), (header, rows)]
