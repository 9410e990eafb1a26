"""Finding the format of a recording by its content."""

from __future__ import annotations

import contextlib
import csv
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from emg_acquisition.formats._columns.selection import apply_options
from emg_acquisition.formats._files.clips import clip_label, recordings_in
from emg_acquisition.formats.options import LABEL_FIELD, ReadOptions
from emg_acquisition.formats.source import Format, Source
from emg_core.errors import EmgError
from emg_core.recording import Recording
from emg_core.registry import Registry

FORMATS = Registry(
    "recording format",
    "emg_suite.formats",
    {
        "bag": "emg_acquisition.bags.format:Bag",
        "wfdb": "emg_acquisition.formats.wfdb_files:FORMAT",
        "xdf": "emg_acquisition.formats.xdf:FORMAT",
        "edf": "emg_acquisition.formats.edf:FORMAT",
        "c3d": "emg_acquisition.formats.c3d:FORMAT",
        "tdms": "emg_acquisition.formats.tdms:FORMAT",
        "mat": "emg_acquisition.formats.mat:FORMAT",
        "numpy": "emg_acquisition.formats.numpy_files:FORMAT",
        "xlsx": "emg_acquisition.formats.xlsx:FORMAT",
        "biometrics": "emg_acquisition.formats.biometrics:FORMAT",
        "emgworks": "emg_acquisition.formats.delsys:EMGWORKS",
        "trigno-discover": "emg_acquisition.formats.delsys:DISCOVER",
        "lvm": "emg_acquisition.formats.lvm:FORMAT",
        "openbci-sd": "emg_acquisition.formats.openbci_sd:FORMAT",
        "openbci": "emg_acquisition.formats.openbci:FORMAT",
        "opensignals": "emg_acquisition.formats.opensignals:FORMAT",
        "vicon": "emg_acquisition.formats.vicon:FORMAT",
        "biopac": "emg_acquisition.formats.biopac:FORMAT",
        "labchart": "emg_acquisition.formats.keyed:LABCHART",
        "qualisys": "emg_acquisition.formats.keyed:QUALISYS",
        "anc": "emg_acquisition.formats.keyed:ANC",
        "csv": "emg_acquisition.formats.plain_csv:FORMAT",
    },
)
# Plain CSV takes any text, so every other format is asked first.
_FALLBACK = "csv"


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Read a recording in any known format, or raise a one-line `EmgError` that names the file."""
    options = options or ReadOptions()
    files, notes = _files(path, options)
    if len(files) > 1:
        raise EmgError(f"{path}: this folder holds {len(files)} recordings; name one of them, such as {files[0]}")
    return _read_file(files[0], options, notes)


def read_recordings(path: str | Path, options: ReadOptions | None = None) -> list[Recording]:
    """The recordings in a folder, or the one in a file. A note that several share is kept by the first."""
    options = options or ReadOptions()
    files, notes = _files(path, options)
    recordings = [_read_file(file, options, [] if k else notes) for k, file in enumerate(files)]
    uses = Counter(note for recording in recordings for note in recording.notes)
    for k, recording in enumerate(recordings):
        first = [(note, uses.pop(note) - 1) for note in recording.notes if note in uses]
        shared = (f"{note} (and in {more} more file(s))" if more else note for note, more in first)
        recordings[k] = replace(recording, notes=tuple(shared))
    return recordings


def _files(path: str | Path, options: ReadOptions) -> tuple[list[str], list[str]]:
    def is_one(folder: Path) -> bool:
        return _find_format(Source(folder, options)) is not None

    notes: list[str] = []
    with _errors_naming(path):
        if not Path(path).is_dir() or is_one(Path(path)):
            return [str(path)], notes
        return [str(file) for file in recordings_in(Path(path), options, is_one, notes)], notes


def _read_file(path: str, options: ReadOptions, notes: list[str]) -> Recording:
    with _errors_naming(path):
        source = Source(Path(path), options)
        if label := clip_label(source.path, options):
            source.options = replace(options, label_in_name=options.label_in_name or LABEL_FIELD)  # needs no header
        name, reader = recognise(source)
        recording = reader.read(source)
        recording = apply_options(replace(recording, notes=(*notes, *source.notes, *recording.notes)), options, label)
    return replace(recording, name=path, format=name, notes=tuple(dict.fromkeys(recording.notes)))


@contextlib.contextmanager
def _errors_naming(path: str | Path) -> Iterator[None]:
    try:
        yield
    except EmgError as error:
        raise EmgError(" ".join(f"{path}: {error}".splitlines())) from error
    except OSError as error:
        raise EmgError(f"{path}: cannot be read ({error.strerror or error}); check the path and its rights") from error
    except csv.Error as error:
        raise EmgError(f"{path}: a quoted cell cannot be read ({error}); close or remove its quotes") from error
    except MemoryError as error:
        raise EmgError(f"{path}: too large for this computer's memory; split the recording") from error


@cache  # scanning for plug-ins takes longer than reading a short file
def _format_names() -> tuple[str, ...]:
    return tuple(sorted(FORMATS.names(), key=lambda name: name == _FALLBACK))


def recognise(source: Source) -> tuple[str, Format]:
    """The name and the reader of the format that this source is in."""
    if found := _find_format(source):
        return found
    raise EmgError(f"not in a known format ({', '.join(_format_names())}); export it as CSV text")


def _find_format(source: Source) -> tuple[str, Format] | None:
    for name in _format_names():
        try:
            reader = FORMATS.load(name)
        except (ImportError, AttributeError) as error:  # one broken plug-in must not stop every file
            source.notes.append(f"the format '{name}' could not be loaded: {error}")
            continue
        if reader.recognise(source):
            return name, reader
    return None
