"""Which second file belongs to which recording."""

from __future__ import annotations

import glob
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from emg_acquisition.formats._files.limits import MAX_FOLDER_FILES
from emg_acquisition.formats.options import WithFile
from emg_core.errors import EmgError

_Words = tuple[str, ...]
_PATTERN_HINT = "a pattern in quotes, with * for what tells the takes apart, such as --with 'angles/*.mot'"


class Pairing:
    def __init__(self, files: Sequence[str | WithFile]) -> None:
        self._files = [file if isinstance(file, WithFile) else WithFile(file) for file in files]
        self._patterns = {
            file.path: _Pattern(file.path) for file in self._files if "*" in file.path and not os.path.exists(file.path)
        }
        named = [file.path for file in self._files] + [path for each in self._patterns.values() for path in each.paths]
        self._claimed = set(map(os.path.realpath, named))

    def claims(self, path: Path) -> bool:
        """Whether this is a second file, and so no recording."""
        return bool(self._files) and (
            os.path.realpath(path) in self._claimed
            or any(path.name == file.path and not os.path.exists(file.path) for file in self._files)
        )

    def of(self, recordings: Sequence[str]) -> list[tuple[WithFile, ...]]:
        paired: list[tuple[WithFile, ...]]
        if 1 < len(recordings) == len(self._files) and all(os.path.exists(file.path) for file in self._files):
            paired = [(file,) for file in self._files]  # no file serves two takes, so it is one for each
        else:
            paired = [
                tuple(replace(file, path=self._beside(recording, file)) for file in self._files)
                for recording in recordings
            ]
        owners: dict[str, str] = {}
        for recording, files in zip(recordings, paired, strict=True):
            for file in files:
                if (real := os.path.realpath(file.path)) == os.path.realpath(recording) and not file.part:
                    raise EmgError(f"--with {file.path} is the recording itself; name the other file, or a --with-part")
                if os.path.realpath(owner := owners.setdefault(real, recording)) != os.path.realpath(recording):
                    raise EmgError(
                        f"--with {file.path} would serve both {owner} and {recording}; each needs a file of its own, "
                        f"by {_PATTERN_HINT}"
                    )
        return paired

    def _beside(self, recording: str, file: WithFile) -> str:
        if file.path in self._patterns:
            return self._patterns[file.path].match(recording, "" if file.part else os.path.abspath(recording))
        near = Path(recording).parent / file.path
        return str(near) if not os.path.exists(file.path) and near.exists() else file.path


class _Pattern:
    """A file belongs to the recording whose name holds what stands in the file's name for the *."""

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern
        pieces = re.split(r"\*+", os.path.normpath(os.path.expanduser(pattern)))
        self.paths = sorted(islice(glob.iglob("*".join(map(glob.escape, pieces))), MAX_FOLDER_FILES + 1))
        if not 0 < len(self.paths) <= MAX_FOLDER_FILES:
            count = f"more than {MAX_FOLDER_FILES:,} files fit" if self.paths else "no file fits"
            raise EmgError(f"{count} --with '{pattern}'; like any path, it starts at the current folder")
        self._depth = 1 + "".join(pieces[1:]).count(os.sep)
        expression = re.compile("([^/]*)".join(map(re.escape, pieces)))
        keys = {path: _words(" ".join(match.groups())) for path in self.paths if (match := expression.fullmatch(path))}
        # `ik/*.mot` gives `walk1_ik`, and a word that all have tells no take from another.
        shared = {word for word in next(iter(keys.values()), ()) if all(word in key for key in keys.values())}
        self._by_key: dict[_Words, list[str]] = defaultdict(list)
        for path, key in keys.items():
            self._by_key[key].append(path)
        self._shared = {word for word in shared if not word.isdigit()}

    def match(self, recording: str, excluded: str) -> str:
        parts = Path(os.path.abspath(recording)).with_suffix("").parts
        found = self._within(_words(" ".join(parts[-self._depth :])), excluded)
        found = found or self._within(_words(" ".join(parts[-self._depth - 1 :])), excluded)
        if len(found) > 1:
            raise EmgError(
                f"{recording}: {found[0]} and {found[1]} both fit --with '{self._pattern}'; make it narrower"
            )
        if not found:
            raise EmgError(
                f"{recording}: no file of --with '{self._pattern}', such as {self.paths[0]}, is this take's; "
                "what stands for the * must be in the recording's name too"
            )
        return found[0]

    def _within(self, name: _Words, excluded: str) -> list[str]:
        """The files whose key is the longest that the name holds."""
        absent = self._shared - set(name)
        sizes: dict[str, int] = {}
        for key, paths in self._by_key.items():
            key = tuple(word for word in key if word not in absent) if len(self._by_key) > 1 else key
            if key and any(name[k : k + len(key)] == key for k in range(len(name))):
                sizes |= {path: len(key) for path in paths if os.path.abspath(path) != excluded}
        return [path for path, size in sizes.items() if size == max(sizes.values())]


def _words(text: str) -> _Words:
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"[^\W\d_]+|\d+", text.casefold()))
