"""Arguments that several commands read the same way."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from emg_acquisition.formats import ReadOptions, is_rest, read_recording, read_recordings
from emg_core.errors import EmgError
from emg_core.recording import LABEL, NEUTRAL, Recording
from emg_core.settings import load_yaml, parse
from emg_features.archive import is_archive
from emg_tools._console.settings import ConsoleSettings


def read_options(arguments: Namespace) -> ReadOptions:
    given = vars(arguments) | {"rate_hz": arguments.rate}
    return ReadOptions(**{field.name: given[field.name] for field in fields(ReadOptions)})


def read_one(path: str, arguments: Namespace, progress: Any) -> Recording:
    progress.begin("Reading", 1)
    recording = read_recording(path, read_options(arguments))
    progress.advance()
    return recording


def read_all(paths: list[str], arguments: Namespace, progress: Any, classes: Iterable[str] = ()) -> list[Recording]:
    """A folder stands for its recordings. Rest gets the name that it has among a model's `classes`."""
    progress.begin("Reading", len(paths))
    recordings = []
    for path in paths:
        recordings += read_recordings(path, read_options(arguments))
        progress.advance()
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
        if any(Path(source).exists() and path.samefile(source) for source in inputs):
            raise EmgError(f"{path} is an input too; choose another output")
        if path.stat().st_size and not is_own_kind(path):
            raise EmgError(f"{path} exists and is not {kind}; choose another output, or remove it")
    return path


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
