"""Live-test results as HTML."""

from __future__ import annotations

from datetime import datetime
from html import escape
from typing import Any

from emg_tools._calibration.scoring import ON_TARGET_DEG
from emg_tools._display.figures_text import percent, shown
from emg_tools.report import _plots as plots
from emg_tools.report import table_html
from emg_tools.report._page import attempts_html

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 400, 220, 46, 26, 12, 28
_LISTED = 10
_PLOTTED = (
    ("gesture", "clean_attempts", "Clean attempts", " %"),
    ("gesture", "accuracy", "Accuracy", " %"),
    ("joint", "rmse_deg", "RMSE", "°"),
    ("reach", "completion", "Targets reached", " %"),
    ("reach", "throughput_bps", "Throughput (bit/s)", ""),
)


def result_html(result: dict[str, Any]) -> str:
    heading = f"<h2>Latest test, {_when(result):%d %b %H:%M}</h2>"
    caveat = "" if result.get("origin") == "live" else f"<p>On a {escape(str(result.get('origin')))} signal.</p>"
    if result["kind"] == "reach":
        rows = [
            [
                f"Completed, of {result['targets']} targets within ±{result['tolerance_deg']:g}°",
                percent(result["completion"]),
            ],
            ["Completion time", shown(result["completion_s"], "{:.2f} s")],
            ["Path efficiency", percent(result["path_efficiency"])],
            ["Overshoots for each target", shown(result["overshoots"], "{:.2f}")],
            ["Throughput", shown(result["throughput_bps"], "{:.2f} bit/s")],
        ]
        return heading + table_html((["", ""], rows)) + caveat
    if result["kind"] == "joint":
        rows = [
            ["RMSE", f"{result['rmse_deg']:.1f}°"],
            [f"Within {ON_TARGET_DEG:g}° of the target", percent(result["on_target"])],
        ]
        if "held" in result:  # not every decoder can hold
            rows.append(["Held, as unlike the training", percent(result["held"])])
        return heading + table_html((["", ""], rows)) + caveat
    rows = [
        [name, percent(row["accuracy"]), shown(row["selection_s"], "{:.2f} s"), percent(row["completion"])]
        for name, row in [*result["gestures"].items(), (f"All {result['attempts']}", result)]
    ]
    if result.get("clean_attempts") is not None:  # results of earlier releases have none
        heading += attempts_html(result)
    return heading + table_html((["", "Accuracy", "Selection", "Completed"], rows)) + caveat


def progress_html(results: list[dict[str, Any]]) -> str:
    parts = []
    for kind, key, title, unit in _PLOTTED:
        if known := [result for result in results if result.get("kind") == kind and result.get(key) is not None]:
            parts.append(_over_days(known, key, title, unit))
    return "".join(parts) or "<p>This person has no live test yet.</p>"


def _over_days(results: list[dict[str, Any]], key: str, title: str, unit: str) -> str:
    share = unit == " %"
    values = [100 * result[key] if share else result[key] for result in results]
    rows = [
        [f"{_when(result):%d %b %Y %H:%M}", f"{value:.{1 if unit else 2}f}{unit}", str(result.get("origin"))]
        for result, value in zip(results[::-1][:_LISTED], values[::-1], strict=False)
    ]
    plot = _plot([_when(result) for result in results], values, 100 if share else 1.15 * max(*values, 1), unit)
    return f"<h2>{title} over days</h2>{plot}{table_html((['Test', title, 'Signal'], rows))}"


def _when(result: dict[str, Any]) -> datetime:
    return datetime.fromisoformat(result["time"])


def _plot(times: list[datetime], values: list[float], top: float, unit: str) -> str:
    """A dot for each test, and a line through each day's mean."""
    days = [time.toordinal() for time in times]
    first, last = (min(days), max(days)) if len(set(days)) > 1 else (days[0] - 1, days[0] + 1)

    def x(day: float) -> float:
        return _LEFT + 12 + (day - first) / (last - first) * (_WIDTH - _LEFT - _RIGHT - 12)

    def y(value: float) -> float:
        return _TOP + (1 - value / top) * (_HEIGHT - _TOP - _BOTTOM)

    content = []
    for tick in plots.ticks(0, top, 5):
        content += [
            f'<path class="grid" d="M{_LEFT} {y(tick):.1f}H{_WIDTH}"/>',
            plots.text(_LEFT - 6, y(tick) + 4, f"{tick:g}{unit}", "end"),
        ]
    for day in range(first, last + 1, -(-(last - first) // 4)):
        content.append(plots.text(x(day), _HEIGHT - 8, f"{datetime.fromordinal(day):%d %b}"))
    by_day = {day: [value for other, value in zip(days, values, strict=True) if other == day] for day in sorted(days)}
    line = "L".join(f"{x(day):.1f} {y(sum(scores) / len(scores)):.1f}" for day, scores in by_day.items())
    content.append(f'<path d="M{line}" fill="none" stroke="{plots.ESTIMATE}" stroke-width="2"/>')
    content += [
        f'<circle cx="{x(day):.1f}" cy="{y(value):.1f}" r="4" fill="{plots.ESTIMATE}"/>'
        for day, value in zip(days, values, strict=True)
    ]
    return plots.svg(_HEIGHT, "Progress over days", content, _WIDTH)
