"""Plots as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np

from emg_core.recording import NEUTRAL, Array, true_runs
from emg_decoders.gesture_metrics import holds
from emg_decoders.metrics import Trace

REFERENCE, ESTIMATE = "#64748b", "#2563eb"
_COMMAND = "#ea580c"
_PALETTE = ("#2563eb", "#ea580c", "#16a34a", "#9333ea", "#db2777", "#0891b2", "#ca8a04", "#78350f")
_WIDTH, _LEFT, _RIGHT, _TOP, _AXIS = 960, 64, 16, 10, 38
_MAX_POINTS = 3000


def ticks(low: float, high: float, most: int = 6) -> Array:
    """Round values within the range."""
    rough = (high - low) / most or 1.0
    step = 10 ** np.floor(np.log10(rough))
    step *= next(factor for factor in (1, 2, 5, 10) if factor * step >= rough)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


def legend(entries: Sequence[tuple[str, str]]) -> str:
    items = "".join(f'<span><i style="background:{colour}"></i>{escape(name)}</span>' for name, colour in entries)
    return f'<div class="legend">{items}</div>'


def text(x: float, y: float, content: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(content)}</text>'


def svg(height: int, title: str, content: list[str], width: int = _WIDTH) -> str:
    return f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{escape(title)}">{"".join(content)}</svg>'


def _x(share: Array | float) -> Array:
    return np.asarray(_LEFT + share * (_WIDTH - _LEFT - _RIGHT))


def _frame(trace: Trace, height: int, title: str, content: list[str]) -> str:
    seconds = len(trace.truth) / trace.rate_hz
    labels = [text(float(_x(tick / seconds)), height - _AXIS + 16, f"{tick:g}") for tick in ticks(0, seconds, 12)]
    labels.append(text(float(_x(0.5)), height - 4, "time (s)"))
    return svg(height, title, content + labels)


def line_plot(trace: Trace, unit: str) -> str:
    lines = [("reference", trace.truth, REFERENCE, 2), ("estimate", trace.estimate, ESTIMATE, 1.3)]
    if trace.command is not None:
        lines.append(("command", trace.command, _COMMAND, 1))
    shades = [("held", trace.held, "#fde68a")] if trace.held is not None and trace.held.any() else []
    return _lines(trace, unit, "Estimate over reference", lines, shades)


def torque_plot(trace: Trace) -> str:
    """The truth is the cued effort, which shades the background."""
    cues = (("rest", 0, "#e2e8f0"), ("flexion", 1, "#bbf7d0"), ("extension", -1, "#fed7aa"))
    shades = [(name, trace.truth == cue, colour) for name, cue, colour in cues]
    return _lines(trace, " N·m", "Torque over the efforts", [("torque", trace.estimate, ESTIMATE, 1.3)], shades)


def _lines(
    trace: Trace,
    unit: str,
    title: str,
    lines: Sequence[tuple[str, Array, str, float]],
    shades: Sequence[tuple[str, Array, str]],
) -> str:
    height = 250
    drawn = np.concatenate([values for _, values, _, _ in lines])
    low, high = drawn[np.isfinite(drawn)].min(), drawn[np.isfinite(drawn)].max()
    low, high = low - 0.04 * (high - low or 1), high + 0.04 * (high - low or 1)

    def y(values: Array) -> Array:
        return _TOP + (high - values) / (high - low) * (height - _TOP - _AXIS)

    content = []
    for _, during, colour in shades:
        thinned = during[:: -(-len(during) // _MAX_POINTS)]
        for left, right in (_x(np.array(run) / len(thinned)) for run in true_runs(thinned)):
            box = f'x="{left:.1f}" y="{_TOP}" width="{right - left:.2f}" height="{height - _TOP - _AXIS}"'
            content.append(f'<rect {box} fill="{colour}"/>')
    for tick in ticks(low, high):
        content.append(f'<path class="grid" d="M{_LEFT} {y(tick):.1f}H{_WIDTH - _RIGHT}"/>')
        content.append(text(_LEFT - 8, float(y(tick)) + 4, f"{tick:g}{unit}", "end"))
    for _, values, colour, width in lines:
        path = ""
        for start, stop in true_runs(np.isfinite(values)):
            shown = start + _extremes(values[start:stop], -(-len(values) // _MAX_POINTS))
            path += "M" + "L".join(
                f"{a:.1f} {b:.1f}" for a, b in zip(_x(shown / len(values)), y(values[shown]), strict=True)
            )
        content.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"/>'
        )
    entries = [(name, colour) for name, _, colour, _ in lines] + [(name, colour) for name, _, colour in shades]
    return legend(entries) + _frame(trace, height, title, content)


def _extremes(values: Array, bin_size: int) -> Array:
    """The places of the least and the greatest value in each bin, so that thinning loses no peak."""
    bins = np.pad(values, (0, -len(values) % bin_size), mode="edge").reshape(-1, bin_size)
    starts = np.arange(len(bins)) * bin_size
    return np.union1d(starts + bins.argmin(axis=1), starts + bins.argmax(axis=1))


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    gestures = [name for name in classes if name not in (NEUTRAL, "")]
    return {NEUTRAL: "#e2e8f0", **{name: _PALETTE[k % len(_PALETTE)] for k, name in enumerate(gestures)}}


def label_strips(trace: Trace, colours: dict[str, str]) -> str:
    content = []
    for row, (title, labels) in enumerate((("cued", trace.truth), ("decided", trace.estimate))):
        top = _TOP + 32 * row
        content += [text(_LEFT - 8, top + 18, title, "end"), *_strip(labels, colours, top)]
    return _frame(trace, _TOP + 60 + _AXIS, "Cued and decided gestures", content)


def _strip(labels: Array, colours: dict[str, str], top: int) -> list[str]:
    boxes, thinned = [], labels[:: -(-len(labels) // _MAX_POINTS)]
    for start, stop in holds(thinned):
        if thinned[start] in colours:
            left, right = _x(np.array([start, stop]) / len(thinned))
            fill = colours[thinned[start]]
            boxes.append(f'<rect x="{left:.1f}" y="{top}" width="{right - left:.2f}" height="26" fill="{fill}"/>')
    return boxes


def _small_frame(title: str, bottom: int, axis: tuple[float, str], content: list[str]) -> str:
    length, unit = axis
    labels = [text(float(_x(tick / length)), bottom + 15, f"{tick:g}{unit}") for tick in ticks(0, 0.98 * length, 12)]
    room = 16  # for a label such as -1.23e-05
    return svg(bottom + 20, title, [f'<g transform="translate({room})">', *content, *labels, "</g>"], _WIDTH + room)


def column_strip(title: str, labels: Array, axis: tuple[float, str], colours: dict[str, str]) -> str:
    """`axis` is the column's length, and the unit of that."""
    return _small_frame(title, 28, axis, _strip(labels, colours, 2))


def column_plot(title: str, values: Array, axis: tuple[float, str], colour: str, bins: int) -> str:
    """The least and the greatest value in each bin. A bin without a value breaks the line."""
    top, bottom, size = 8, 64, -(-len(values) // bins)
    padded = np.pad(np.where(np.isfinite(values), values, np.nan), (0, -len(values) % size), mode="edge")
    rows = padded.reshape(-1, size)
    pairs = np.column_stack([np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)]).astype(float)
    low, high = float(np.nanmin(pairs)), float(np.nanmax(pairs))
    heights = bottom - (bottom - top) * (
        (pairs / 2 - low / 2) / (high / 2 - low / 2) if high > low else pairs * 0 + 0.5
    )
    across = _x(np.arange(len(rows)) * size / len(values))
    path = "".join(
        "M" + "L".join(f"{across[k]:.1f} {y:.1f}" for k in range(start, stop) for y in heights[k])
        for start, stop in true_runs(np.isfinite(pairs[:, 0]))
    )
    content = [f'<path class="grid" d="M{_LEFT} {y}H{_WIDTH - _RIGHT}"/>' for y in (top, bottom)]
    content += [text(_LEFT - 6, y + 4, f"{value:.3g}", "end") for y, value in ((top, high), (bottom, low))]
    content.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-linejoin="round" stroke-linecap="round"/>')
    return _small_frame(title, bottom, axis, content)
