"""Arguments that several commands read the same way."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from emg_acquisition.formats import ReadOptions, WithFile, find_takes, is_rest, read_recording, read_takes
from emg_core.errors import EmgError
from emg_core.recording import LABEL, NEUTRAL, Recording
from emg_core.settings import load_yaml, parse
from emg_features.archive import is_archive
from emg_tools._console.settings import ConsoleSettings


def read_options(arguments: Namespace) -> ReadOptions:
    """Refuses an output that is one of the --with files."""
    if any("path" not in file for file in arguments.with_files):
        raise EmgError("--with-offset and the like describe a second file; name it with --with")
    with_files = tuple(WithFile(**file) for file in arguments.with_files)
    given: dict[str, Any] = vars(arguments) | {"rate_hz": arguments.rate, "with_files": with_files}
    options = ReadOptions(**{field.name: given[field.name] for field in fields(ReadOptions)})
    outputs = [Path(given[key]) for key in ("output", "report", "plot") if given.get(key) and Path(given[key]).exists()]
    if with_files and outputs:
        takes = find_takes(given.get("recordings") or [given.get("recording") or given["file"]], options)
        for output in outputs:
            _check_no_input(output, (file.path for take in takes for file in take.with_files))
    return options


def read_one(path: str, arguments: Namespace, progress: Any) -> Recording:
    progress.begin("Reading", 1)
    recording = read_recording(path, read_options(arguments))
    progress.advance()
    return recording


def read_all(paths: list[str], arguments: Namespace, progress: Any, classes: Iterable[str] = ()) -> list[Recording]:
    """A folder stands for its recordings. Rest gets the name that it has among a model's `classes`."""
    options = read_options(arguments)
    takes = find_takes(paths, options)
    progress.begin("Reading", len(takes))
    recordings = read_takes(takes, options, progress.advance)
    rests = [name for name in classes if is_rest(name)]
    if rests and NEUTRAL not in rests:
        for k, each in enumerate(recordings):
            if (labels := each.targets.get(LABEL)) is not None:
                recordings[k] = replace(
                    each, targets={**each.targets, LABEL: np.where(labels == NEUTRAL, rests[0], labels)}
                )
    return recordings


def device_options(arguments: Namespace) -> dict[str, Any]:
    options = {}
    for text in arguments.option:
        key, equals, value = text.partition("=")
        if not equals:
            raise EmgError(f"--option takes KEY=VALUE, got '{text}'")
        options[key] = load_yaml(value, f"--option {key}")
    return options


def checked_output(output: str, inputs: Iterable[str], is_own_kind: Callable[[Path], bool], kind: str) -> Path:
    """Refuse, before any work, an output that cannot be written or would replace something else of value."""
    path = Path(output)
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise EmgError(f"cannot write {path}: {'it is a folder' if path.is_dir() else 'its folder does not exist'}")
    if path.is_file():
        _check_no_input(path, inputs)
        if path.stat().st_size and not is_own_kind(path):
            raise EmgError(f"{path} exists and is not {kind}; choose another output, or remove it")
    return path


def _check_no_input(output: Path, inputs: Iterable[str]) -> None:
    if any(Path(source).exists() and output.samefile(source) for source in inputs):
        raise EmgError(f"{output} is an input too; choose another output")


def checked_model_output(output: str, inputs: Iterable[str]) -> Path:
    # By name too, so that a damaged model can be replaced.
    return checked_output(output, inputs, lambda path: path.suffix == ".emg" or is_archive(path), "a model")


def live_options(arguments: Namespace) -> dict[str, Any]:
    """The fields of `RunOptions` that `emg run` and `emg demo` share."""
    console = {name: getattr(arguments, name) for name in ("scenario", "host", "port", "data")}
    return {
        "device_options": device_options(arguments),
        "recording": arguments.recording or "",
        "read": read_options(arguments),
        "loop": arguments.loop,
        "record": arguments.record,
        "namespace": arguments.namespace,
        "console": parse(ConsoleSettings, console) if arguments.console else None,
    }
