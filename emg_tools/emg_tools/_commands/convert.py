"""emg convert"""

from __future__ import annotations

import shlex
from argparse import Namespace
from pathlib import Path

from emg_acquisition.bags.export import write_bag
from emg_acquisition.bags.writer import check_new_bag
from emg_acquisition.formats import write_csv
from emg_core.errors import EmgError
from emg_tools._commands._common import read_one
from emg_tools._display.terminal import TerminalProgress
from emg_tools.cli import printable


def run(arguments: Namespace) -> None:
    if arguments.output and arguments.destination and Path(arguments.destination).is_file():
        flag = f"--with {shlex.quote(arguments.destination)}"
        raise EmgError(f"name one recording and one output; if that is the take's second file, give {flag}")
    if bool(arguments.output) == bool(arguments.destination):
        raise EmgError("name one output: a .csv file, or a folder for a bag")
    output = Path(arguments.output or arguments.destination)
    to_csv = output.suffix.lower() == ".csv"
    if not to_csv:
        check_new_bag(output)
    elif output.exists():
        raise EmgError(f"{output} exists, and nothing overwrites a recording; choose a new name")
    with TerminalProgress() as progress:
        recording = read_one(arguments.recording, arguments, progress)
        for note in recording.notes:
            progress.note(note)
        if to_csv and recording.info.kind == "envelope":
            progress.note("CSV does not say that this is an envelope; read it with --signal envelope")
        progress.begin("Writing", 1)
        (write_csv if to_csv else write_bag)(recording, output)
    print(printable(f"wrote {output}: {len(recording)} samples of {len(recording.info.channels)} channel(s)"))
