"""The recordings in a folder, and the class of a file that holds only one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from emg_acquisition.formats import libemg
from emg_acquisition.formats._columns.roles import listed
from emg_acquisition.formats._files.limits import MAX_FOLDER_FILES
from emg_acquisition.formats._text.cells import clean_text
from emg_acquisition.formats.options import LABEL_FIELD, ReadOptions
from emg_core.errors import EmgError

_ENDINGS = re.compile(r"\.(csv|tsv|txt|dat|lvm|xlsx|mat|h5|hdf5|np[yz]|[eb]df|c3d|tdms|xdf|hea|sto|mot|anc|bag)", re.I)
_PROSE = re.compile(r"(read_?me|licen[sc]e|notes?|requirements|sha\d+sums)\b", re.I)
_WILDCARDS = {"*": "[^/]*", "?": "[^/]", LABEL_FIELD: "([^/]+?)"}


def clip_label(path: Path, options: ReadOptions) -> str:
    """The one class of this file, from its name or from LibEMG's description; "" if neither gives it."""
    if not options.label_in_name:
        return "" if options.label_column else clean_text(libemg.class_of(path))
    if label := _label_in_name(path, options.label_in_name):
        return label
    raise EmgError(
        f"the name does not fit --label-in-name '{options.label_in_name}'; "
        f"write * for what varies and {LABEL_FIELD} for the class"
    )


def _label_in_name(path: Path, pattern: str) -> str:
    parts = re.split(rf"(\*|\?|{re.escape(LABEL_FIELD)})", re.sub(r"\*+", "*", pattern))
    expression = "".join(_WILDCARDS.get(part) or re.escape(part) for part in parts)
    # The ending is never part of the class, whether or not the pattern has one.
    tail = Path(*path.absolute().parts[-1 - pattern.count("/") :])
    names = (tail.as_posix().removesuffix(tail.suffix), tail.as_posix())
    match = next(filter(None, (re.fullmatch(expression, name, re.I) for name in names)), None)
    return clean_text(match[1]) if match else ""


def recordings_in(
    folder: Path,
    options: ReadOptions,
    is_one: Callable[[Path], bool],
    is_second: Callable[[Path], bool],
    notes: list[str],
) -> list[Path]:
    """In the order of their names, subfolders included. `is_one` tells a folder that is a recording, as a bag is."""
    everything = []
    for path in _walk(folder, is_one):
        everything.append(path)
        if len(everything) > MAX_FOLDER_FILES:
            raise EmgError(f"it holds more than {MAX_FOLDER_FILES:,} files; name a folder further in")
    everything = [path for path in everything if not is_second(path)]
    # A WFDB record is its header and its samples.
    everything = [p for p in everything if p.suffix != ".dat" or not p.with_suffix(".hea").is_file()]
    found = [p for p in everything if p.is_dir() or (_ENDINGS.fullmatch(p.suffix) and not _PROSE.match(p.stem))]
    if pattern := options.label_in_name:
        fitting = [path for path in found or everything if _label_in_name(path, pattern)]
        if everything and not fitting:
            example = (found or everything)[0].name
            raise EmgError(f"no name fits --label-in-name '{pattern}'; the files have names like {example}")
        found = fitting
    else:
        clips = {path for path in found if clip_label(path, options)}
        described = {path.parent for path in clips}
        found = [path for path in found if path in clips or path.parent not in described]
    taken = set(found)
    others = listed([path.name for path in everything if path not in taken and path.suffix != ".json"])
    if not found:
        raise EmgError(f"no file in this folder has the ending of a recording ({others or 'none'}); name the files")
    if others:
        notes.append(f"left out of the folder {folder}: {others}")
    return found


def _walk(folder: Path, is_one: Callable[[Path], bool]) -> Iterator[Path]:
    def by_number(path: Path) -> list[str]:
        return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", path.name)]

    for path in sorted(folder.iterdir(), key=by_number):
        if path.name.startswith((".", "~$", "__MACOSX")):
            continue
        if not path.is_dir() or is_one(path):
            yield path
        elif not path.is_symlink():
            yield from _walk(path, is_one)
