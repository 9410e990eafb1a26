"""Where the public recordings are kept: a folder for each set."""

from __future__ import annotations

import os
import sys
from pathlib import Path

VARIABLE = "EMG_PUBLIC_DATA"


def cache_folder() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "emg-suite", "recordings")
    return Path(os.environ.get(VARIABLE) or default).expanduser().absolute()


def how_to_get(*sets: str) -> str:
    return f"run `python -m benchmarks.public.download {' '.join(sets)}`, or set {VARIABLE} to a folder with them"


def downloaded(*sets: str) -> Path:
    """The cache. Exits unless it has these sets."""
    if missing := [name for name in sets if not (cache_folder() / name).is_dir()]:
        sys.exit(f"public recordings are missing from {cache_folder()}: {how_to_get(*missing)}")
    return cache_folder()
