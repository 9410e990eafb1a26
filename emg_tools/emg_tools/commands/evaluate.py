"""emg evaluate"""

from __future__ import annotations

import json
from argparse import Namespace

from emg_decoders.model import Model
from emg_tools.commands._common import read_all
from emg_tools.evaluation import evaluate
from emg_tools.figures_text import joint_table
from emg_tools.terminal import TerminalProgress, print_table


def run(arguments: Namespace) -> None:
    model = Model.load(arguments.model)
    with TerminalProgress() as progress:
        figures = evaluate(model, read_all(arguments.recordings, arguments, progress), progress)
    if arguments.json:
        print(json.dumps(figures, indent=2))
    else:
        print_table(*joint_table(figures["targets"]))
