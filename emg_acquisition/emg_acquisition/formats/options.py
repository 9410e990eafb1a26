"""What a user can tell a reader that the file does not say."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

from emg_core.errors import EmgError, unknown_name
from emg_core.recording import MAX_RATE_HZ, SIGNAL_KINDS
from emg_core.settings import REQUIRED, setting
from emg_core.units import EMG_UNITS, SECONDS, normalise_unit

LABEL_FIELD = "{label}"


@dataclass(frozen=True)
class WithFile:
    """A second file of the same take, with angles, torques, motion sensors or labels."""

    path: str = setting(REQUIRED, "The file, or a pattern in which * stands for what tells the takes apart")
    offset_s: float | None = setting(None, "Added to its times. With it, the file need not last as long as the EMG")
    same_start: bool = setting(False, "It starts with the EMG, whatever its times say")
    rate_hz: float | None = setting(None, "Rows per second, for a file without times", low=0, high=MAX_RATE_HZ)
    columns: tuple[str, ...] = setting((), "A name for each of its columns; '-' skips a column")
    part: str = setting("", "Which sheet, variable or stream of it to read")

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", os.fspath(self.path))
        if not self.path:
            raise EmgError("--with needs a file")
        if not abs(self.offset_s or 0) < 1e11:
            raise EmgError(f"--with-offset must be a number of seconds, got {self.offset_s}")
        if self.rate_hz is not None and not 1e-3 < self.rate_hz <= MAX_RATE_HZ:
            raise EmgError(f"--with-rate must be above 0.001 and at most {MAX_RATE_HZ:g} Hz, got {self.rate_hz:g}")


@dataclass(frozen=True)
class ReadOptions:
    """Each is optional: empty means that the file decides."""

    rate_hz: float | None = setting(None, "Samples per second, for a file that does not say", low=0, high=MAX_RATE_HZ)
    columns: tuple[str, ...] = setting((), "A name for each column, in place of the file's; '-' skips a column")
    channels: tuple[str, ...] = setting((), "The EMG channels to keep, in this order")
    unit: str = setting("", "Unit of the EMG where the file does not say: V, mV, uV or counts")
    signal: str = setting("", "Whether the EMG is raw or an envelope", choices=("", *SIGNAL_KINDS))
    encoding: str = setting("", "Encoding of a text file without a byte-order mark, such as cp1250")
    decimal: str = setting("", "The decimal mark, '.' or ','", choices=("", ".", ","))
    time_unit: str = setting("", "Unit of the time column where the file does not say: s, ms, us or ns")
    labels: dict[str, str] = setting(dict, "Other names for labels, such as {0: neutral}")
    part: str = setting("", "Which sheet, variable, group, namespace or topic to read, where a file has several")
    label_column: str = setting("", "The column, variable or stream that holds the labels, or a column's number")
    label_in_name: str = setting("", "Where each file's name has its one class, such as R_*_C_{label}.csv")
    angles: dict[str, str] = setting(dict, "Which column, stream or point is each joint's angle; '-' turns it round")
    with_files: tuple[str | WithFile, ...] = setting((), "Second files of the take: angles, torques, motion or labels")

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not (math.isfinite(self.rate_hz) and 0 < self.rate_hz <= MAX_RATE_HZ):
            raise EmgError(f"--rate must be above 0 and at most {MAX_RATE_HZ:g} Hz, got {self.rate_hz:g}")
        if isinstance(self.with_files, (str, os.PathLike, WithFile)):
            object.__setattr__(self, "with_files", (self.with_files,))
        if self.signal not in ("", *SIGNAL_KINDS):
            raise unknown_name("--signal", self.signal, SIGNAL_KINDS)
        if self.label_in_name and self.label_in_name.count(LABEL_FIELD) != 1:
            raise EmgError(f"--label-in-name needs {LABEL_FIELD} once, as in 'R_*_C_{LABEL_FIELD}.csv'")
        if self.label_in_name and self.label_column:
            raise EmgError("--label-in-name and --label-column both say where the labels are; give one of them")
        if self.decimal not in ("", ".", ","):
            raise EmgError(f"--decimal must be '.' or ',', got {self.decimal!r}")
        for field, known in (("unit", EMG_UNITS), ("time_unit", tuple(SECONDS))):
            given = getattr(self, field)
            if given and normalise_unit(given) not in known:
                raise unknown_name("--" + field.replace("_", "-"), given, known)
            object.__setattr__(self, field, normalise_unit(given))
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError) as error:
            raise EmgError(f"unknown --encoding {self.encoding!r}; try utf-8, utf-16 or cp1252") from error
