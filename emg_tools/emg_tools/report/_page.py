"""The report's page."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from emg_core.files import atomic_path
from emg_core.recording import LABEL
from emg_core.targets import EFFORT
from emg_decoders.metrics import Trace
from emg_tools._display.figures_text import Table, attempt_tables, held_remark, percent, summary_table, tables, unit_of
from emg_tools.report import _plots as plots

_HEAD = '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="generator" content="emg-suite">'
_MAX_PLOTS = 24

STYLE = """
.report { font: 15px/1.5 system-ui, sans-serif; color: #0f172a; overflow-wrap: break-word }
.report h2 { font-size: 17px; font-weight: 600; line-height: 1.4; margin: 26px 0 8px }
.report h3 { font-size: 14px; font-weight: 500; line-height: 1.4; margin: 14px 0 0; color: #475569 }
.report p { color: #475569; font-size: 13px; margin: 8px 0 }
.report p.warning { color: #78350f; background: #fef3c7; font-size: 14px; padding: 8px 12px; border-radius: 4px }
.report table { border-collapse: collapse; font-variant-numeric: tabular-nums; display: block; overflow-x: auto }
.report table + table { margin-top: 14px }
.report th, .report td { padding: 6px 14px; text-align: right; border-bottom: 1px solid #e2e8f0 }
.report th { font-weight: 600; color: #475569 }
.report th:first-child, .report td:first-child { text-align: left; padding-left: 0 }
.report svg { width: 100%; font-size: 12px } .report svg text { fill: #475569 } .report .grid { stroke: #e2e8f0 }
.report .legend { font-size: 13px; display: flex; flex-wrap: wrap; gap: 4px 16px; margin: 4px 0 }
.report .legend i { display: inline-block; width: 14px; height: 10px; margin-right: 6px; border-radius: 2px }
"""


def write_report(path: Path, title: str, figures: dict[str, Any], traces: dict[str, list[Trace]]) -> None:
    write_page(path, title, report_body(figures, traces))


def write_page(path: Path, title: str, body: str) -> None:
    page = (
        f'{_HEAD}<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title>'
        f"<style>body {{ max-width: 1000px; margin: 32px auto; padding: 0 20px }}{STYLE}</style>"
        f'<body class="report"><h1 style="font-size: 24px">{escape(title)}</h1>{body}</html>\n'
    )
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def is_report(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def report_body(figures: dict[str, Any], traces: dict[str, list[Trace]]) -> str:
    """HTML for an element of the class `report`. All of the user's text is escaped."""
    parts = [*map(warning_html, figures.get("doubts", [])), table_html(summary_table(figures))]
    if figures["kind"] == "joint":
        parts.append("<p>Each decision counts until the next one. A positive lag means that the estimate is late.</p>")
        parts += map(table_html, tables(figures)[1:])
        if remark := held_remark(figures.get("share_held", 0.0)):
            parts.append(f"<p><strong>{escape(remark)}</strong></p>")
        for name, listed in traces.items():
            parts.append(f"<h2>{escape(name)}</h2>")
            parts += [_caption(trace) + plots.line_plot(trace, unit_of(name)) for trace in listed[:_MAX_PLOTS]]
    elif figures["kind"] == "torque":
        parts.append(
            "<p>No torque was measured, so the decoded one is set beside the person's efforts, without the start of "
            "each. Ripple is the deviation from a straight line through an effort. Unwanted is any torque at rest, "
            "and torque against an effort.</p>"
        )
        for name, listed in traces.items():
            parts.append(f"<h2>{escape(name.removesuffix(EFFORT))}: torque, flexion positive</h2>")
            parts += [_caption(trace) + plots.torque_plot(trace) for trace in listed[:_MAX_PLOTS]]
    else:
        parts.append(
            f"<p>Accuracy is the mean over classes, without the first {figures['settle_s']:g} s after each change of "
            "label; a rejection counts as neutral. Onset delay is the median time from the change of label, so it "
            "includes the person's reaction where labels follow a cue.</p>"
        )
        if figures["attempts"]:
            parts += ["<h2>From rest to rest</h2>", attempts_html(figures)]
        answers = list(next(iter(figures["confusion"].values())))[:-1]
        colours = plots.class_colours(answers)
        parts += ["<h2>Confusion matrix and accuracy by class</h2>", _confusion(figures), "<h2>Over time</h2>"]
        parts.append(plots.legend(list(colours.items())) + "<p>White: not scored, or rejected.</p>")
        parts += [_caption(trace) + plots.label_strips(trace, colours) for trace in traces[LABEL][:_MAX_PLOTS]]
    if any(len(listed) > _MAX_PLOTS for listed in traces.values()):
        parts.append(f"<p>The figures cover all recordings; the first {_MAX_PLOTS} are drawn.</p>")
    return "\n".join(parts)


def warning_html(text: str) -> str:
    return f'<p class="warning">{escape(text)}</p>'


def attempts_html(figures: dict[str, Any]) -> str:
    allowed = f"{figures['allowance_s']:g} s"
    return (
        f"<p>In a clean attempt the right gesture starts within {allowed}, covers half the hold and ends within "
        f"{allowed}, and all other movement lasts at most 0.1 s.</p>"
    ) + "".join(map(table_html, attempt_tables(figures)))


def _caption(trace: Trace) -> str:
    return f"<h3>{escape(trace.name)}</h3>"


def _row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def table_html(table: Table) -> str:
    header, rows = table
    return f"<table>{_row(header, 'th') if any(header) else ''}{''.join(_row(row, 'td') for row in rows)}</table>"


def _confusion(figures: dict[str, Any]) -> str:
    rows = [_row(["Cued \\ decided, %", *next(iter(figures["confusion"].values())), "Accuracy"], "th")]
    for name, shares in figures["confusion"].items():
        cells = "".join(
            f'<td style="background:rgba(37,99,235,{share**0.6:.2f});color:{"#fff" if share > 0.5 else "inherit"}">'
            f"{100 * share:.1f}</td>"
            for share in shares.values()
        )
        rows.append(f"<tr><td>{escape(name)}</td>{cells}<th>{percent(figures['accuracy_by_class'][name])}</th></tr>")
    return f"<table>{''.join(rows)}</table>"
