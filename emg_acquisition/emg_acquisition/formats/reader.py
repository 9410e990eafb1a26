"""Finding the format of a recording by its content."""

from __future__ import annotations

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path

from emg_acquisition.errors import EmgError
from emg_acquisition.formats._selection import apply_options
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.formats.source import Format, Source
from emg_acquisition.recording import Recording
from emg_acquisition.registry import Registry

FORMATS = Registry(
    "recording format",
    "emg_suite.formats",
    {
        "bag": "emg_acquisition.bags.format:Bag",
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
        "openbci": "emg_acquisition.formats.openbci:FORMAT",
        "opensignals": "emg_acquisition.formats.opensignals:FORMAT",
        "vicon": "emg_acquisition.formats.vicon:FORMAT",
        "biopac": "emg_acquisition.formats.biopac:FORMAT",
        "labchart": "emg_acquisition.formats.keyed:LABCHART",
        "qualisys": "emg_acquisition.formats.keyed:QUALISYS",
        "csv": "emg_acquisition.formats.plain_csv:FORMAT",
    },
)
# Plain CSV takes any text, so every other format is asked first.
_FALLBACK = "csv"


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Read a recording in any known format, or raise a one-line `EmgError` that names the file."""
    try:
        source = Source(Path(path), options or ReadOptions())
        name, reader = recognise(source)
        recording = apply_options(reader.read(source), source.options)
    except EmgError as error:
        raise EmgError(" ".join(f"{path}: {error}".splitlines())) from error
    except OSError as error:
        raise EmgError(f"{path}: cannot be read ({error.strerror or error}); check the path and its rights") from error
    except csv.Error as error:
        raise EmgError(f"{path}: a quoted cell cannot be read ({error}); close or remove its quotes") from error
    except MemoryError as error:
        raise EmgError(f"{path}: too large for this computer's memory; split the recording") from error
    notes = tuple(dict.fromkeys((*source.notes, *recording.notes)))
    return replace(recording, name=str(path), format=name, notes=notes)


@cache  # scanning for plug-ins takes longer than reading a short file
def _format_names() -> tuple[str, ...]:
    return tuple(sorted(FORMATS.names(), key=lambda name: name == _FALLBACK))


def recognise(source: Source) -> tuple[str, Format]:
    """The name and the reader of the format that this source is in."""
    names = _format_names()
    for name in names:
        try:
            reader = FORMATS.load(name)
        except (ImportError, AttributeError) as error:  # one broken plug-in must not stop every file
            source.notes.append(f"the format '{name}' could not be loaded: {error}")
            continue
        if reader.recognise(source):
            return name, reader
    if source.path.is_dir():
        raise EmgError("this is a folder; name the recordings in it")
    raise EmgError(f"not in a known format ({', '.join(names)}); export it as CSV text")
