"""Finding the format of a recording by its content."""

from __future__ import annotations

import contextlib
import csv
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from emg_acquisition.formats._columns.selection import apply_options
from emg_acquisition.formats._files.clips import clip_label, recordings_in
from emg_acquisition.formats._second.fitting import joined
from emg_acquisition.formats._second.listed_apart import refuse_as_pair, suspects
from emg_acquisition.formats._second.pairing import Pairing
from emg_acquisition.formats._second.reading import also_sought_in, read_second
from emg_acquisition.formats._second.tracks import Second
from emg_acquisition.formats.options import LABEL_FIELD, ReadOptions, WithFile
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


@dataclass(frozen=True)
class Take:
    """One recording, and the second files that belong to it."""

    path: str
    with_files: tuple[WithFile, ...] = ()
    notes: tuple[str, ...] = ()  # about the folder that it was found in


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Read a recording in any known format, or raise a one-line `EmgError` that names the file."""
    options = options or ReadOptions()
    takes = find_takes([path], options)
    if len(takes) > 1:
        raise EmgError(f"{path}: this folder holds {len(takes)} recordings; name one of them, such as {takes[0].path}")
    return _read_take(takes[0], options)


def read_recordings(path: str | Path, options: ReadOptions | None = None) -> list[Recording]:
    """The recordings in a folder, or the one in a file. A note that several share is kept by the first."""
    options = options or ReadOptions()
    return read_takes(find_takes([path], options), options)


def find_takes(paths: Sequence[str | Path], options: ReadOptions) -> list[Take]:
    """The recordings that these files and folders stand for, each with its share of `options.with_files`."""

    def is_one(folder: Path) -> bool:
        return _find_format(Source(folder, options)) is not None

    pairing = Pairing(options.with_files)
    takes = []
    for path in paths:
        notes: list[str] = []
        files = [str(path)]
        with _errors_naming(path):
            if Path(path).is_dir() and not is_one(Path(path)):
                files = [str(file) for file in recordings_in(Path(path), options, is_one, pairing.claims, notes)]
        takes += [Take(file, notes=() if k else tuple(notes)) for k, file in enumerate(files)]
    takes = [take for take in takes if not pairing.claims(Path(take.path))] or takes  # as a shell's * lists them too
    paired = pairing.of([take.path for take in takes])
    return [replace(take, with_files=files) for take, files in zip(takes, paired, strict=True)]


def read_takes(
    takes: Sequence[Take], options: ReadOptions, after_each: Callable[[], object] = lambda: None
) -> list[Recording]:
    """Refuses the two files of one take, listed as two recordings. A note that several share is kept by the first."""
    recordings, others = [], [take.path for take in takes]
    for take in takes:
        try:
            recordings.append(_read_take(take, options))
        except EmgError as error:
            if not options.with_files:
                refuse_as_pair(take.path, others, options, _read_alone, _read_second)
            if "no EMG in this file" in str(error) and "--with" not in str(error):
                raise EmgError(f"{error}; if it goes with a file of EMG, give it with --with") from error
            raise
        after_each()
    for odd in [] if options.with_files else suspects(recordings):
        refuse_as_pair(odd, others, options, _read_alone, _read_second)
    uses = Counter(note for recording in recordings for note in recording.notes)
    for k, recording in enumerate(recordings):
        first = [(note, uses.pop(note) - 1) for note in recording.notes if note in uses]
        shared = (f"{note} (and in {more} more file(s))" if more else note for note, more in first)
        recordings[k] = replace(recording, notes=tuple(shared))
    return recordings


def _read_alone(path: str, options: ReadOptions) -> Recording:
    return _read_take(Take(path), options)


def _read_second(file: WithFile, options: ReadOptions) -> Second:
    with _errors_naming(file.path):
        return read_second(file, options, lambda source: recognise(source)[1].read(source))


def _read_take(take: Take, options: ReadOptions) -> Recording:
    seconds = []
    for file in take.with_files:
        seconds.append(_read_second(file, options))
        options = seconds[-1].rest
    with _errors_naming(take.path):
        source = Source(Path(take.path), options)
        if label := clip_label(source.path, options):
            source.options = replace(options, label_in_name=options.label_in_name or LABEL_FIELD)  # needs no header
        name, reader = recognise(source)
        with also_sought_in(seconds):
            recording = reader.read(source)
            recording = replace(recording, notes=(*take.notes, *source.notes, *recording.notes))
            recording = apply_options(joined(recording, seconds), options, label)
    return replace(recording, name=take.path, format=name, notes=tuple(dict.fromkeys(recording.notes)))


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
