"""Download the public recordings, at pinned commits, into $EMG_PUBLIC_DATA or ~/.cache/emg-suite/recordings."""

from __future__ import annotations

import argparse
import contextlib
import fcntl
import hashlib
import re
import shutil
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.public.cache import VARIABLE, cache_folder
from benchmarks.public.partial_clone import PartialClone
from benchmarks.public.sources import SOURCES, Source
from emg_core.errors import EmgError
from emg_tools.cli import printable

GITHUB = "https://github.com"
_UNREADABLE = (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def digest(folder: Path) -> str:
    """Of the files' names and contents. An .npz counts by its arrays, since its bytes depend on who packed it."""
    total = hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()):
        if name.endswith(".npz"):
            with (folder / name).open("rb") as file, np.load(file) as clips:
                parts = [(f"{name}/{key} {c.dtype.str} {c.shape}", c.tobytes()) for key, c in sorted(clips.items())]
        else:
            parts = [(name, (folder / name).read_bytes())]
        for title, content in parts:
            total.update(f"{title} {len(content)}\n".encode(errors="replace") + content)
    return total.hexdigest()


def places(source: Source, paths: Iterable[str]) -> dict[str, str]:
    """The paths that are taken, and where each goes."""
    return {
        path: match.expand(place)
        for path in paths
        for pattern, place in source.files.items()
        if (match := re.fullmatch(pattern, path))
    }


def _pack(source: Source, clone: PartialClone, folder: Path) -> None:
    blobs = clone.blobs()
    batches: dict[str, dict[str, str]] = {}  # about a person each, so that a broken line costs little
    for path, place in places(source, blobs).items():
        batches.setdefault("/".join(place.split("/")[:-1][:2]), {})[place] = blobs[path]
    for name, batch in batches.items():
        contents = dict(zip(batch, clone.read(list(batch.values())), strict=True))
        if source.clip:
            clips: dict[str, Any] = {Path(place).name: source.clip(content) for place, content in contents.items()}
            np.savez_compressed(folder / name, **clips)
            continue
        for place, content in contents.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_bytes(content)


@contextlib.contextmanager
def _workplace(cache: Path) -> Iterator[Path]:
    """The folder of unfinished downloads, for this process alone."""
    folder = cache / ".unfinished"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise EmgError(f"another download into {cache} is running; wait for it") from None
        yield folder


def _download(source: Source, folder: Path, host: str) -> None:
    """The folder appears whole and verified, or not at all."""
    with _workplace(folder.parent) as workplace:
        if folder.is_dir():  # another run has just finished it
            return
        work = workplace / folder.name
        packed = work / "packed"
        shutil.rmtree(packed, ignore_errors=True)
        packed.mkdir(parents=True)
        _pack(source, PartialClone(work / "git", f"{host}/{source.repository}", source.commit), packed)
        if digest(packed) != source.digest:
            raise EmgError(f"what arrived in {packed} is not the pinned recordings, so it is not used")
        packed.rename(folder)
        shutil.rmtree(work)


def _check(source: Source, folder: Path) -> None:
    with contextlib.suppress(*_UNREADABLE):
        if digest(folder) == source.digest:
            return
    raise EmgError(f"{folder} differs from the pinned recordings; move it away to download them again")


def _announce(names: list[str], cache: Path, host: str) -> None:
    say(f"Downloading from {host} into {cache} ({VARIABLE} names another folder):")
    for name in names:
        source = SOURCES[name]
        say(f"  {name}: {source.repository}, by {source.credit} ({source.licence or 'no licence stated'})")
    if unlicensed := [name for name in names if not SOURCES[name].licence]:
        say(f"No licence is stated for {', '.join(unlicensed)}. Ask the authors before you use or share them further.")


def provide(names: Iterable[str], host: str = GITHUB) -> set[str]:
    """Downloads the sets that the cache lacks, and verifies all. Returns those that failed, having said why."""
    cache, names, failed = cache_folder(), list(dict.fromkeys(names)), set()
    if missing := [name for name in names if not (cache / name).is_dir()]:
        _announce(missing, cache, host)
    for name in names:
        try:
            if name in missing:
                say(f"{name}: downloading, {missing.index(name) + 1} of {len(missing)}")
                _download(SOURCES[name], cache / name, host.rstrip("/"))
            else:
                _check(SOURCES[name], cache / name)
        except OSError as error:
            say(f"{name}: {error}; mend that, or set {VARIABLE} to another folder")
            failed.add(name)
        except (EmgError, *_UNREADABLE) as error:
            say(f"{name}: {error}")
            failed.add(name)
    return failed


def add_mirror(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mirror", default=GITHUB, metavar="URL", help="a git host that has OWNER/NAME as GitHub does")


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say("interrupted; what was downloaded is kept")
        sys.exit(130)


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"by default all: {', '.join(SOURCES)}")
    add_mirror(parser)
    arguments = parser.parse_args(words)
    if unknown := [name for name in arguments.sets if name not in SOURCES]:
        parser.error(f"no set is called {unknown[0]!r}; there are {', '.join(SOURCES)}")
    with interruptible():
        if provide(arguments.sets or SOURCES, arguments.mirror):
            return 1
    say(f"The recordings are in {cache_folder()}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
