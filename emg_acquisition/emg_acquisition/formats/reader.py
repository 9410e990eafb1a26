"""Finding the format of a recording by its content."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from emg_acquisition.errors import EmgError
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.formats.source import Format, Source
from emg_acquisition.recording import Recording
from emg_acquisition.registry import Registry

FORMATS = Registry(
    "recording format",
    "emg_suite.formats",
    {
        "biometrics": "emg_acquisition.formats.biometrics:FORMAT",
        "csv": "emg_acquisition.formats.plain_csv:FORMAT",
    },
)
# Plain CSV takes any text, so every other format is asked first.
_FALLBACK = "csv"


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Read a recording in any known format, or raise a one-line `EmgError` that names the file."""
    try:
        source = Source(Path(path), options or ReadOptions())
        name, reader = _recognise(source)
        recording = reader.read(source)
    except EmgError as error:
        raise EmgError(" ".join(f"{path}: {error}".splitlines())) from error
    except OSError as error:
        raise EmgError(f"{path}: cannot be read ({error.strerror or error}); check the path and its rights") from error
    except MemoryError as error:
        raise EmgError(f"{path}: too large for this computer's memory; split the recording") from error
    return replace(recording, name=str(path), format=name, notes=(*source.notes, *recording.notes))


def _recognise(source: Source) -> tuple[str, Format]:
    names = sorted(FORMATS.names(), key=lambda name: name == _FALLBACK)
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
