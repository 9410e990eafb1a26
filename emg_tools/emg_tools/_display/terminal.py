"""Progress, notes and tables in the terminal. Users' text is never read as markup."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from emg_decoders.training import Progress
from emg_tools._display.figures_text import held_remark, tables
from emg_tools.cli import printable


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 200)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=None, pad_edge=False, show_header=any(header))
    for title in header:
        table.add_column(Text(printable(title)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console().print(table)


def print_figures(figures: dict[str, Any]) -> None:
    for k, table in enumerate(tables(figures)):
        print(end="\n" * bool(k))
        print_table(*table)
    if remark := held_remark(figures.get("share_held", 0.0)):
        print(f"\n{remark}")


class TerminalProgress(Progress):
    """Bars and notes on standard error, for the length of a `with` block. A pipe gets only the notes."""

    def __init__(self) -> None:
        self._console = console(stderr=True)
        columns = (bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TimeElapsedColumn())
        self._bars = bars.Progress(*columns, console=self._console, transient=True, disable=not sys.stderr.isatty())
        self._task = self._bars.add_task("", visible=False)

    def __enter__(self) -> TerminalProgress:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bars.disable:
            self._bars.stop()

    def begin(self, task: str, steps: int) -> None:
        self._bars.reset(self._task, total=steps, description=task, visible=True)

    def advance(self) -> None:
        self._bars.advance(self._task)

    def note(self, text: str) -> None:
        self._console.print(f"note: {printable(text)}", soft_wrap=True)
