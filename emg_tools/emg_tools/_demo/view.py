"""The demo in the terminal: live bars, or plain lines in a pipe, and the figures at the end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from emg_core.errors import EmgError
from emg_core.targets import ANGLE, TORQUE, joints_of
from emg_decoders.gesture_metrics import REJECTED
from emg_tools._commanded import as_decoded, followers
from emg_tools._demo.monitor import DemoMonitor
from emg_tools._display.figures_text import held_remark, percent, unit_of
from emg_tools._display.terminal import console, print_figures
from emg_tools.cli import printable
from emg_tools.evaluation import figures_of

_COLOURS = {"reference": "green", "estimate": "cyan", "command": "magenta", "person": "green"}


class _Reading(NamedTuple):
    role: str
    name: str
    text: str
    share: float | None = None  # of the bar


class DemoView:
    def __init__(self, monitor: DemoMonitor) -> None:
        self._monitor = monitor
        output = console()
        self._live = Live(console=output, auto_refresh=False) if output.is_terminal else None

    def __enter__(self) -> None:
        if self._live:
            self._live.start()
        self._timer = self._monitor.create_timer(0.1 if self._live else 0.5, self._draw)

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        if self._live:
            self._live.stop()

    def _draw(self) -> None:
        if not self._monitor.decisions:
            return
        readings = _readings(self._monitor)
        state = f"{self._monitor.state.state}: {self._monitor.arming_refusal or self._monitor.state.reason}"
        state += f"; {self._monitor.trial.phase}" if self._monitor.trial else ""
        if self._live is None:
            print(printable("  ".join([*(f"{r.role} {r.name} {r.text}" for r in readings), state])), flush=True)
            return
        table = Table.grid(padding=(0, 2))
        for role, name, text, share in readings:
            colour = _COLOURS[role]
            bar = "" if share is None else ProgressBar(1, share, 40, complete_style=colour, finished_style=colour)
            table.add_row(Text(role, colour), Text(printable(name)), Text(printable(text)), bar)
        table.add_row("bridge", "", "", Text(printable(state)))
        self._live.update(table, refresh=True)


def _readings(monitor: DemoMonitor) -> list[_Reading]:
    decision = monitor.decisions[-1][1]
    readings = []
    if not decision.values:
        readings.append(_Reading("reference", "gesture", f"{monitor.cues[-1][1] if monitor.cues else '':<12}"))
        readings.append(_Reading("estimate", "gesture", f"{decision.label or REJECTED:<12}", decision.confidence))
    if monitor.trial and monitor.trial.person.moments:
        reaching, moment = monitor.trial.person.reaching, monitor.trial.person.moments[-1]
        top = max(abs(reaching.from_deg), abs(reaching.to_deg)) + 20
        for name, angle in (("target", moment.target_deg), ("angle", moment.angle_deg)):
            readings.append(_Reading("person", name, f"{angle:6.1f}°", abs(angle) / top))
        readings.append(_Reading("person", "effort", f"{100 * moment.effort:6.1f} %", moment.effort))
    for name, value in decision.values.items():
        if name.endswith(TORQUE) and monitor.scenario.decodes.torque:
            text = f"{value:6.1f}{unit_of(name)}"
            readings.append(_Reading("estimate", name.removesuffix(TORQUE), text, monitor.dials[0].share(value)))
        elif joints_of([name]):
            low, high = _angle_range(monitor, name) if name.endswith(ANGLE) else (-300, 300)
            known = {"reference": monitor.references[name][-1][1]} if monitor.references.get(name) else {}
            for role, amount in {**known, "estimate": value}.items():
                share = (amount - low) / (high - low or 1)
                readings.append(_Reading(role, joints_of([name])[0], f"{amount:6.1f}{unit_of(name)}", share))
    if decision.values and (decision.confidence or decision.novelty):  # some decoders give neither
        text = f"{decision.confidence:4.2f}, novelty {decision.novelty:4.1f}"
        readings.append(_Reading("estimate", "confidence", text, decision.confidence))
        readings.append(_Reading("estimate", "held", f"{100 * monitor.share_held:5.1f} %", monitor.share_held))
    for dial, value in zip(monitor.dials, monitor.command, strict=False):
        readings.append(_Reading("command", dial.name, f"{value:6.1f}{dial.unit}", dial.share(value)))
    return readings


def _angle_range(monitor: DemoMonitor, name: str) -> tuple[float, float]:
    """That of the joint which follows this angle, so that their bars can be compared."""
    bridge = monitor.scenario.bridge
    for dial in monitor.dials:
        if dial.name == followers(bridge, [name]).get(name):
            ends = as_decoded(bridge.follow[dial.name], np.array([dial.low, dial.high]))
            return ends.min(), ends.max()
    return min(dial.low for dial in monitor.dials), max(dial.high for dial in monitor.dials)


def print_summary(monitor: DemoMonitor, simulated: bool, interrupted: bool) -> None:
    if not monitor.decisions:
        if interrupted:
            return
        raise EmgError("the run ended before the first decision")
    caveat = ", on a simulated signal, which says nothing about accuracy on people" if simulated else ""
    print(f"\n{len(monitor.decisions)} decisions{caveat}")
    try:
        if not monitor.trial and (traces := monitor.traces()):
            print_figures(figures_of(traces))
        elif monitor.share_held:  # with no reference to compare
            print(
                held_remark(monitor.share_held) or f"The joint was held for {percent(monitor.share_held)} of the time."
            )
    except EmgError as error:
        print(f"no figures: {error}")
    for dial, (low, high) in monitor.command_ranges.items():
        print(printable(f"{dial.name} was commanded from {low:.1f}{dial.unit} to {high:.1f}{dial.unit}"))
    if not monitor.command_ranges and not interrupted:
        raise EmgError(f"the bridge never armed: {monitor.arming_refusal or 'the run was too short'}")
    if monitor.trial:
        monitor.trial.print_result()
        if monitor.holds:
            print(f"The bridge let go {monitor.holds} time(s), as it does on a busy computer, which adds to both.")
