"""XDF files of LSL's LabRecorder: the stream of EMG, with the angles and markers of the others on its clock."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from emg_acquisition.formats._columns.angles import angle_hint, answers_to, loosely, wanted_angles
from emg_acquisition.formats._columns.roles import SKIP, TIME, Heading, Role, describe, listed
from emg_acquisition.formats._columns.signals import Signal, label_texts, read_signals
from emg_acquisition.formats._files import limits
from emg_acquisition.formats._files.isolated import load_isolated
from emg_acquisition.formats._files.xdf_streams import Stream, read_streams
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats._time.joining import at_samples, on_sample_clock
from emg_acquisition.formats._time.sender_stamps import sample_numbers, steadied
from emg_acquisition.formats.options import ReadOptions
from emg_acquisition.formats.source import Format, Source, choose_part
from emg_core.errors import EmgError, unknown_name
from emg_core.recording import Array

_OTHER_TYPES = re.compile(r"marker|mocap|gaze|audio|video|nirs|position|imu|control|stim|aux|misc", re.I)
_RATE_TOLERANCE = 0.01
_REGULAR = 0.05  # a further stream this near its stated rate has a steady clock


@dataclass(frozen=True)
class _Clock:
    """Of the stream that the others join."""

    numbers: Array
    times: Array
    rate_hz: float

    def sampled(self, times: Array, values: Array) -> Array:
        """These readings at each sample that came."""
        count = int(self.numbers[-1]) + 1
        if count - len(self.numbers) > limits.MAX_FILLED_VALUES:
            raise EmgError("the stream's time stamps span far more than its samples; record it again")
        grid = np.interp(np.arange(count), self.numbers, self.times)
        places = on_sample_clock(times, grid, self.rate_hz) * self.rate_hz
        joined: Array = at_samples(places.round(2), values, count, self.rate_hz)[self.numbers.astype(np.intp)]
        return joined


def _choose(streams: dict[str, Stream], source: Source) -> str:
    sampled = {name: s for name, s in streams.items() if s.numeric and len(s.stamps) > 1}
    if sampled and source.options.part:
        return choose_part([*sampled], source.options, "streams")
    if sampled and isinstance(source.options, SecondOptions):
        return max(sampled, key=lambda name: len(sampled[name].stamps))
    unrefuted = [name for name, s in sampled.items() if not _is_other(s.kind)]
    for names in (
        [name for name, s in sampled.items() if "emg" in f"{s.kind} {s.channels}".lower()],
        [name for name in unrefuted if "emg" in name.lower()],
        [name for name in unrefuted if sampled[name].rate_hz and not _is_other(name)],
    ):
        if names:
            return choose_part(names, source.options, "streams that may be EMG")
    seen = listed([f"{name}: {stream.kind or 'no type'}" for name, stream in streams.items()]) or "none has samples"
    way_on = "if one is EMG all the same, name it with --part" if sampled else "record it with the EMG stream ticked"
    raise EmgError(f"no EMG among this file's streams ({seen}); {way_on}")


def _is_other(kind: str) -> bool:
    return "emg" not in kind.lower() and bool(_OTHER_TYPES.search(kind) or describe(kind).role is Role.OTHER)


def _load(source: Source) -> list[Signal]:
    streams, notes, options = read_streams(source), source.notes, source.options
    name = _choose(streams, source)
    lead = streams[name]
    numbers, rate = sample_numbers(lead.stamps)
    clock = _Clock(numbers, steadied(lead.stamps, numbers, rate), rate)
    if lead.rate_hz and abs(rate / lead.rate_hz - 1) > _RATE_TOLERANCE:
        notes.append(f"the stream states {lead.rate_hz:g} Hz, but its samples came at {rate:.4g} Hz")
    believable = (hz for hz in (options.rate_hz, lead.rate_hz) if hz and abs(rate / hz - 1) <= _RATE_TOLERANCE)
    rate = next(believable, float(f"{rate:.4g}"))
    signals = [(Heading(TIME, "s"), numbers / rate)]
    if not isinstance(options, SecondOptions):
        del streams[name]
        signals += _channels(name, lead, rate, options)
        if "emg" not in f"{name} {lead.kind} {lead.channels}".lower() or streams:
            notes.append(f"read the stream '{name}' as EMG; see --part")
    left: list[str] = []
    for name, stream in streams.items():
        signals += _beside(name, stream, clock, source, left)
    _check_angles([heading for heading, _ in signals], left, options)
    targets = [describe(heading.title, heading.unit).name for heading, _ in signals]
    if not options.angles and (hint := angle_hint(left, targets)):
        notes.append(hint)
    return signals


def _check_angles(headings: list[Heading], left: list[str], options: ReadOptions) -> None:
    for angle in wanted_angles(options):
        if answers_to(angle, headings):
            continue
        if parts := [title for title in left if loosely(title.rpartition(".")[0]) == loosely(angle.name)]:
            raise EmgError(f"--angle: the stream '{angle.name}' has several channels; name one: {listed(parts)}")
        raise unknown_name("--angle name", angle.name, [*left[:30], *(heading.title for heading in headings[1:11])])


def _channels(name: str, emg: Stream, rate_hz: float, options: ReadOptions) -> list[Signal]:
    typed = any("emg" in kind.lower() for _, _, kind in emg.channels)
    signals = []
    for k, (label, unit, kind) in enumerate(emg.channels):
        other = (typed and kind and "emg" not in kind.lower()) or (_is_other(kind) and kind != emg.kind)
        title = SKIP if describe(label).role is Role.TIME else label or f"ch{k + 1}"
        title = _asked_as(_angle_names(options), name, emg, k) or title
        signals.append((Heading(title, unit, rate_hz, holds=Role.OTHER if other else None), emg.values[:, k]))
    return signals


def _angle_names(options: ReadOptions) -> list[str]:
    return [angle.name for angle in wanted_angles(options)]


def _title(name: str, stream: Stream, k: int) -> str:
    """What options can call a channel, whatever the other streams hold."""
    return name if len(stream.channels) == 1 else f"{name}.{stream.channels[k][0] or k + 1}"


def _asked_as(asked: list[str], name: str, stream: Stream, k: int) -> str:
    """The one of these names that means this channel, if any does."""
    label = stream.channels[k][0]
    own = {loosely(text) for text in (_title(name, stream, k), label, f"{name}.{label}", f"{name}.{k + 1}")}
    return next((text for text in asked if text and loosely(text) in own), "")


def _beside(name: str, stream: Stream, clock: _Clock, source: Source, left: list[str]) -> list[Signal]:
    """Another stream's joints and labels. A note names what is left out, and `left` gets that if it is numbers."""
    options, angles = source.options, _angle_names(source.options)
    times, values = _in_order(stream)
    signals, unused = [], []
    for k, (label, unit, _) in enumerate(stream.channels):
        title, is_cue = _title(name, stream, k), k == 0 and name.casefold() == options.label_column.casefold()
        if is_cue or _asked_as([options.label_column], name, stream, k):
            signals.append((Heading(options.label_column), _labels(times, values[:, k], stream, clock)))
        elif stream.numeric and (asked := _asked_as(angles, name, stream, k)):
            signals.append((Heading(asked, unit, holds=Role.OTHER), clock.sampled(times, values[:, k])))
        elif stream.numeric and describe(label or title, unit).role is Role.MOTION:
            signals.append((Heading(label or title, unit), clock.sampled(times, values[:, k])))
        else:
            unused.append(title)
    if unused:
        source.notes.append(_left_out(name, stream, unused))
        left += unused if stream.numeric else []
    return signals


def _left_out(name: str, stream: Stream, titles: list[str]) -> str:
    is_markers = not stream.numeric or "marker" in stream.kind.lower()
    if is_markers or (not stream.rate_hz and len(stream.channels) == 1 and len(np.unique(stream.values)) < 50):
        which = f"the markers of '{name}'" if len(titles) == len(stream.channels) else listed(titles)
        cue = name if len(titles) == len(stream.channels) else titles[0]
        return f"{which} were skipped; for labels, give --label-column '{cue}'"
    return f"left out of the stream '{name}' ({stream.kind or 'no type'}): {listed(titles)}; see --angle and --part"


def _in_order(stream: Stream) -> tuple[Array, Array]:
    """When each reading was taken, and the readings."""
    if stream.rate_hz and len(stream.stamps) > 2 and stream.stamps[-1] > stream.stamps[0]:
        numbers, rate = sample_numbers(stream.stamps)
        if abs(rate / stream.rate_hz - 1) < _REGULAR:
            return steadied(stream.stamps, numbers, rate), stream.values
    order = np.argsort(stream.stamps, kind="stable")
    return stream.stamps[order], stream.values[order]


def _labels(times: Array, cues: Array, stream: Stream, clock: _Clock) -> Array:
    """Each marker lasts until the next. Labels that are sent all the time end where they drop out."""
    texts = np.append("", label_texts(cues)).astype(object)
    labels: Array = texts[np.searchsorted(times, clock.times + 1e-6, "right")]
    if stream.rate_hz and len(times) > 2 and abs(np.median(np.diff(times)) * stream.rate_hz - 1) < _REGULAR:
        labels[np.isnan(clock.sampled(times, np.zeros(len(times))))] = ""
    return labels


FORMAT = Format(
    recognise=lambda source: source.head.startswith(b"XDF:"),
    read=lambda source: read_signals(source, load_isolated(_load, source)),
)
