"""Telling that two recordings on a command line are the two files of one take."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from emg_acquisition.formats._second.fitting import joined
from emg_acquisition.formats._second.tracks import Second
from emg_acquisition.formats.options import ReadOptions, WithFile
from emg_core.errors import EmgError
from emg_core.likeness import look_of
from emg_core.recording import Recording

_TRIED = 3  # of the other files, those with the likest names


def suspects(recordings: Sequence[Recording]) -> list[str]:
    """A second file may read as EMG, as an array of numbers does. It then has other channels, and none has targets."""
    bare = [recording for recording in recordings if not recording.targets and recording.gyro_dps is None]
    kinds = {recording.info.channels: recording.name for recording in reversed(bare)}
    return [kinds[channels] for channels in sorted(kinds, key=len)[:_TRIED]] if len(kinds) > 1 else []


def refuse_as_pair(
    path: str,
    listed: Sequence[str],
    options: ReadOptions,
    read_first: Callable[[str, ReadOptions], Recording],
    read_second: Callable[[WithFile, ReadOptions], Second],
) -> None:
    """Raises if `path` has the EMG's missing targets, or lacks them and another file has them."""
    others = sorted(set(listed) - {path}, key=lambda other: (-SequenceMatcher(None, path, other).ratio(), other))
    for first, other in (pair for each in others[:_TRIED] for pair in ((each, path), (path, each))):
        try:
            second = read_second(WithFile(other), options)
            if any(look.raw for look in second.looks.values()):
                continue
            recording = read_first(first, replace(second.rest, labels={}))
            if not _completes(second, recording):
                continue
            joined(recording, [second])
        except EmgError:
            continue
        flag = shlex.quote(_pattern(first, other) if len(listed) > 2 else other)
        angle = next(filter(None, (re.search(r"--angle \w+=[^\s;,]+", note) for note in second.notes)), None)
        raise EmgError(
            f"{other} is no recording of its own, but goes with {first}; take it out of the list and give "
            f"--with {flag}{' ' + angle[0] if angle else ''}"
        )


def _completes(second: Second, recording: Recording) -> bool:
    if second.tracks or second.sensors:
        return not any(name in recording.targets for name in second.tracks)
    # Columns that no name explains are no envelopes if they go below 0, or if the other file is raw.
    is_raw = look_of(recording.emg[:, 0], recording.info.rate_hz).raw
    moves = any(look.smooth and (look.signed or is_raw) for look in second.looks.values())
    return moves or any("--angle " in note and "=" in note for note in second.notes)


def _pattern(first: str, second: str) -> str:
    """The second path, with * for what its name, or else its folder, shares with the first."""
    folder, name = os.path.split(second)
    ours = re.findall(r"[^\W_]+", os.path.splitext(os.path.basename(first))[0])
    stem, ending = os.path.splitext(name)
    starred = re.sub(r"[^\W_]+", lambda word: "*" if word[0] in ours else word[0], stem)
    if starred == stem and set(re.findall(r"\d+", stem)) & set(re.findall(r"\d+", " ".join(ours))):
        starred = re.sub(r"\d+", "*", stem)
    if starred != stem:
        return os.path.join(folder, re.sub(r"\*(?:[\W_]*\*)+", "*", starred) + ending)
    return os.path.join(os.path.dirname(folder), "*", name) if folder else second
