"""The options that mean the same for every format, applied to what it read."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from emg_acquisition.errors import EmgError, unknown_name
from emg_acquisition.formats._roles import find_channels
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.recording import LABEL, NEUTRAL, Recording


def apply_options(recording: Recording, options: ReadOptions) -> Recording:
    """The recording with --channels, --unit, --signal and --labels."""
    info = recording.info
    for flag, given, stated in (("unit", options.unit, info.unit), ("signal", options.signal, info.kind)):
        if given and stated not in ("", given):
            raise EmgError(f"--{flag} {given} contradicts the file's {stated}; leave it out")
    names = find_channels(options.channels, info.channels) or info.channels
    emg = recording.emg if names == info.channels else recording.emg[:, [info.channels.index(name) for name in names]]
    info = replace(info, channels=names, unit=info.unit or options.unit, kind=info.kind or options.signal)
    recording = replace(recording, info=info, emg=emg)
    return _rename_labels(recording, options.labels) if options.labels else recording


def _rename_labels(recording: Recording, names: dict[str, str]) -> Recording:
    if LABEL not in recording.targets:
        raise EmgError(f"--labels renames labels, but the file has none; name a column '{LABEL}' with --columns")
    found, codes = np.unique(recording.targets[LABEL], return_inverse=True)
    names = {str(old): NEUTRAL if new.lower() == NEUTRAL else new for old, new in names.items()}
    # pandas writes the label 1 as 1.0 once a cell is empty.
    olds = [old[:-2] if old.endswith(".0") and old[:-2] in names else old for old in found.tolist()]
    absent = [old for old in names if old not in olds]
    # One list may serve files that each hold some of the classes, as long as it explains all of this file's.
    if absent and not set(olds) - {"", NEUTRAL} <= set(names):
        raise unknown_name("--labels name", absent[0], filter(None, olds))
    notes = (f"--labels names {', '.join(absent)}, which this file does not have",) if absent else ()
    labels = np.array([names.get(old, old) for old in olds])[codes]
    return replace(recording, targets={**recording.targets, LABEL: labels}, notes=recording.notes + notes)
