"""emg evaluate"""

from __future__ import annotations

import json
from argparse import Namespace
from pathlib import Path

from emg_decoders.model import Model
from emg_tools._commands._common import checked_output, read_all
from emg_tools._terminal import TerminalProgress, print_figures
from emg_tools.evaluation import figures_of, traces_of
from emg_tools.report import is_report, write_report


def run(arguments: Namespace) -> None:
    model = Model.load(arguments.model)
    inputs = [arguments.model, *arguments.recordings]
    report = arguments.report and checked_output(arguments.report, inputs, is_report, "an HTML page")
    with TerminalProgress() as progress:
        traces = traces_of(model, read_all(arguments.recordings, arguments, progress), progress)
    figures = figures_of(traces, arguments.settle)
    if report:
        write_report(report, f"Evaluation of {Path(arguments.model).name}", figures, traces)
    if arguments.json:
        print(json.dumps(figures, indent=2))
    else:
        print_figures(figures)
