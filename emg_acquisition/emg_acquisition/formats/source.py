"""What a format is given, and what it must offer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from emg_acquisition.errors import EmgError
from emg_acquisition.formats import text
from emg_acquisition.formats.limits import MAX_TEXT_BYTES
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.recording import Recording

_HEAD_BYTES = 65_536


class Source:
    """A file or folder being read, with the user's options and the notes gathered so far."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        self.notes: list[str] = []
        self.head = b""  # the first bytes; none for a folder
        if path.is_file():
            with path.open("rb") as file:
                self.head = file.read(_HEAD_BYTES)
            if not self.head:
                raise EmgError("the file is empty; record or export it again")
        elif not path.exists():
            raise EmgError("no such file; check the path")
        elif not path.is_dir():
            raise EmgError("not a regular file; save the data to a file first")
        self.preview = text.preview(self.head, options.encoding)  # None unless this is a text file

    def lines(self) -> list[str]:
        """The whole file as lines of text."""
        if self.path.stat().st_size > MAX_TEXT_BYTES:
            raise EmgError(f"larger than {MAX_TEXT_BYTES // 10**6} MB; split the recording")
        return text.split_lines(text.decode(self.path.read_bytes(), self.options.encoding, self.notes))


@dataclass(frozen=True)
class Format:
    """An entry of `FORMATS`. Errors from `read` leave out the file's name, which the caller adds."""

    recognise: Callable[[Source], bool]
    read: Callable[[Source], Recording]
