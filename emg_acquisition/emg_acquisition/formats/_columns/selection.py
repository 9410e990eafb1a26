"""The options that mean the same for every format, applied to what it read."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from emg_acquisition.formats._columns.angles import wanted_angles
from emg_acquisition.formats._columns.labels import with_class_names
from emg_acquisition.formats._columns.roles import find_channels
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError
from emg_core.recording import LABEL, Recording
from emg_core.targets import ANGLE


def apply_options(recording: Recording, options: ReadOptions, label: str = "") -> Recording:
    """The recording with --channels, --unit, --signal and --labels, and with `label` throughout if it is a clip."""
    info = recording.info
    for flag, given, stated in (("unit", options.unit, info.unit), ("signal", options.signal, info.kind)):
        if given and stated not in ("", given):
            raise EmgError(f"--{flag} {given} contradicts the file's {stated}; leave it out")
    names = find_channels(options.channels, info.channels) or info.channels
    emg = recording.emg if names == info.channels else recording.emg[:, [info.channels.index(name) for name in names]]
    info = replace(info, channels=names, unit=info.unit or options.unit, kind=info.kind or options.signal)
    recording = replace(recording, info=info, emg=emg)
    if options.label_column and LABEL not in recording.targets:
        raise EmgError(f"this format has no column '{options.label_column}'; leave --label-column out")
    for angle in wanted_angles(options):
        if angle.joint + ANGLE not in recording.targets:  # a plug-in may not know the option
            raise EmgError(f"this format has no column '{angle.name}'; leave --angle out")
    if label:
        notes = ("its own labels give way to the one class of its name",) if LABEL in recording.targets else ()
        targets = {**recording.targets, LABEL: np.full(len(recording), label)}
        recording = replace(recording, targets=targets, notes=recording.notes + notes)
    return with_class_names(recording, options.labels, is_clip=bool(label))
