"""What each column is, from its name and unit."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from emg_acquisition.formats._columns.labels import LIKELY_LABELS
from emg_acquisition.formats._columns.sensor_titles import Feed, motion_feed, split_sensor, split_stated
from emg_acquisition.formats._second.unplaced import SecondOptions
from emg_acquisition.formats._text.cells import is_missing
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError, unknown_name
from emg_core.recording import LABEL, MAX_CHANNELS, MAX_RATE_HZ, UNNAMED_JOINT, VOLTS
from emg_core.targets import TORQUE
from emg_core.units import (
    DEGREES,
    DEGREES_PER_SECOND,
    EMG_UNITS,
    SECONDS,
    is_arbitrary,
    is_foreign,
    normalise_unit,
)

SKIP = "-"
TIME, TIMESTAMP = "time", "timestamp"
GYRO_NAMES = ("gyro_x_dps", "gyro_y_dps", "gyro_z_dps")
_TIMES = re.compile(
    r"t|times?|elapsed(_time)?|x_value|zeit|temps|tiempo|tempo|tijd|czas|waktu|(.*_)?time_series|(sample|rel\w*)_time"
)
_STAMPS = re.compile(r"(.*_)?time_?stamps?(_.*)?|(unix|epoch|system|host|pc)_?time")
_COUNTERS = re.compile(
    r"#|index|idx|counter|n?seq|sequence|(samples?|row|(sub_?)?frame|packet|package)(_?(index|num|number|no|id|#|counter))?"
)
_UNIT_IN_TITLE = re.compile(r"(.*)(?:[(\[\uff08]([^()\[\]\uff08]*)[)\]\uff09]|,([^,]*))", re.DOTALL)
_MOTION = {**dict.fromkeys(DEGREES, "deg"), **dict.fromkeys(DEGREES_PER_SECOND, "dps")}
_GYRO_AXIS = re.compile(r"gyr[a-z]*?[\W_\d]*([xyz])(?![a-z])")
_BIOSIGNALS = "ecg|ekg|eeg|eog"
# Whole words only, so that `accessory` and `flexor digitalis` stay muscles.
_KIND = re.compile(
    rf"(emg)|(?<![a-z])(?:({_BIOSIGNALS})|(?:imu)?(?:acc|accel|acceleromet[a-z]+|acceleration|gyro?|gyroscope|mag)[xyz]?"
    r"|magnetometer|quat|quaternion|orientation|[xyz]_axis|[ag][xyz]$|[fm]\d*[xyz][\d+]*$|force|torque|moment|pressure|load_cell"
    r"|digital(?=$|_?(?:\d|in|out|ch))|markers?|events?|trig|trigger|sync|ttl|status|battery|rssi|temperature|ppg"
    r"|resp|footswitch|switch|not_used|comments?|annotations?|eda|gsr|spo2|sao2|pleth|abp|airflow|cop[xyz]?|glove"
    r"|^(?:(?:re)?repetition|rep|subject|trial|session|exercise)(?:_?(?:id|no|num))?$"
    r"|sampl(?:e|ing)_?(?:rate|freq[a-z]*))(?![a-z])"
)
# C3 or V1 may be any channel, so a name that only the scalp or the chest has must stand beside it.
_MONTAGES = (
    (re.compile(r"(?:fp[12z]|[fcpo]z)\b"), re.compile(r"(?:fp|af|f[ct]?|cp?|tp?|po?|[oiam])(?:\d\d?|z)\b")),
    (re.compile(r"(?:ml(?:ii|iii)|av[rlf])$"), re.compile(r"(?:(?:ml)?i{1,3}|av[rlf]|v[1-6xyz])$")),
)
_SQUARE_UNIT = re.compile(r"(.*\S)\s*\[([^\[\]]*[^\[\]\d\s][^\[\]]*)\]\s*", re.DOTALL)
_OWN_RATE = re.compile(r"(.+)@\s*(\d+\.?\d*)\s*(?:hz)?", re.I)


class Role(Enum):
    EMG = auto()
    TIME = auto()
    CLOCK = auto()  # times of day, as text
    LABEL = auto()
    MOTION = auto()  # a joint's angle, speed or torque, or an axis of the gyroscope
    COUNTER = auto()
    OTHER = auto()  # another sensor, which --channels can still ask for
    TEXT = auto()  # remarks, under a name that would otherwise mean EMG
    UNNAMED = auto()
    SKIPPED = auto()


@dataclass(frozen=True)
class Heading:
    """What a file says about one column."""

    title: str = ""
    unit: str = ""
    rate_hz: float | None = None
    start_s: float = 0.0
    holds: Role | None = None  # TEXT, CLOCK or OTHER, where the content or the format shows it


@dataclass(frozen=True)
class Column:
    role: Role
    name: str
    unit: str = ""
    rate_hz: float | None = None
    start_s: float = 0.0
    feed: Feed | None = None  # beside its role: a named sensor's gyroscope is the recording's too

    @property
    def essential(self) -> bool:
        return self.role in (Role.EMG, Role.TIME, Role.MOTION)

    @property
    def numeric(self) -> bool:
        return self.essential or self.feed is not None


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.lower())


def _last_kind(name: str) -> re.Match[str] | None:
    """The last word that says what a column measures: `EMG trigger` is a trigger."""
    return next(reversed(list(_KIND.finditer(_key(name)))), None)


def split_unit(title: str) -> tuple[str, str]:
    """The name, and what follows it in square brackets: a unit, even if it is not a known one."""
    match = _SQUARE_UNIT.fullmatch(title[:1000])
    return (match[1], match[2].strip()) if match else (title.strip(), "")


def describe(title: str, unit: str = "") -> Column:
    """The column with this title. A unit in the title wins over `unit`."""
    name = title.strip()
    if (match := _UNIT_IN_TITLE.fullmatch(name)) and match[1].strip():
        stated = match[2] or match[3] or ""
        if normalise_unit(stated) or is_foreign(stated):
            name, unit = match[1].strip(), stated
    foreign, unit = is_foreign(unit), normalise_unit(unit)  # mS is both: a conductance, or a time in odd case
    if name in ("", SKIP):
        return Column(Role.SKIPPED if name else Role.UNNAMED, name)
    key = _key(name)
    if key == LABEL:
        return Column(Role.LABEL, LABEL)
    if time := _as_time(key, unit):
        return time
    if unit not in EMG_UNITS:
        if _COUNTERS.fullmatch(key):
            return Column(Role.COUNTER, name)
        if motion := _as_motion(key, unit):
            return motion
        foreign |= unit in SECONDS
        suffix = normalise_unit(key.rpartition("_")[2])
        unit = suffix if suffix in ("mV", "uV") else ""
    kind = _last_kind(name)
    is_other = foreign or (kind and not kind[1]) or (not unit and LIKELY_LABELS.fullmatch(key))
    return Column(Role.OTHER if is_other else Role.EMG, name, unit)


def _as_time(key: str, unit: str) -> Column | None:
    stem, _, ending = key.rpartition("_")
    suffix = normalise_unit(ending)
    time_unit = unit if unit in SECONDS else suffix if suffix in SECONDS else ""
    if _STAMPS.fullmatch(key):
        return Column(Role.TIME, TIMESTAMP, time_unit)
    if (
        _TIMES.fullmatch(stem if stem and suffix in SECONDS else key)
        or (suffix in SECONDS and not stem and (len(key) > 2 or key == "ms"))
        or (time_unit and (key == "x" or "time" in key))
    ):
        return Column(Role.TIME, TIME, time_unit)
    return None


def _as_motion(key: str, unit: str) -> Column | None:
    stem, _, ending = key.rpartition("_")
    suffix = normalise_unit(ending)
    if stem and "_" + ending == TORQUE:
        return Column(Role.MOTION, stem.removesuffix("_torque") + TORQUE, "Nm")
    motion = suffix if suffix in _MOTION else unit
    if motion in DEGREES_PER_SECOND and (axis := _GYRO_AXIS.search(key)):
        return Column(Role.MOTION, f"gyro_{axis[1]}_dps", motion)
    if motion in _MOTION:
        joint = (stem or UNNAMED_JOINT) if suffix in _MOTION else key
        return Column(Role.MOTION, f"{joint}_{_MOTION[motion]}", motion)
    return None


def assign_roles(
    headings: Sequence[Heading], options: ReadOptions, notes: list[str], is_text: bool = True
) -> list[Column]:
    """The columns of a file, renamed by --columns and narrowed by --channels.

    A text's columns were mostly picked by hand. A binary file holds every input, so it is trusted less.
    """
    headings = _as_the_user_names(headings, options, notes)
    titles = {heading.title for heading in headings}
    columns = [_column(heading, titles) for heading in headings]
    if columns[0].role is Role.UNNAMED:  # as pandas writes its index
        columns[0] = Column(Role.COUNTER, "")
    columns = _with_sensors(_without_montages(_without_other_units(columns, headings)), headings)
    columns = _one_gyroscope(columns, headings, notes)
    labelled = options.label_in_name or any(column.role is Role.LABEL for column in columns)
    unitless = [column for column, heading in zip(columns, headings, strict=True) if is_missing(heading.unit)]
    hint = "" if labelled else _label_hint(unitless, options.channels)
    columns = _keep_channels(columns, options.channels, notes, is_text)
    columns = [replace(column, feed=None) if column.role is Role.EMG else column for column in columns]
    if isinstance(options, SecondOptions):  # it needs no EMG, and its joining tells what was left out
        return columns
    _check_usable(columns, listed([column.name for column in columns if column.role is Role.OTHER]))
    others = listed([column.name for column in columns if column.role is Role.OTHER and not column.feed])
    if others and not options.channels:
        notes.append(f"not EMG by name or unit, so skipped: {others}; --channels can ask for them")
    if hint:
        notes.append(hint)
    if not (options.channels or options.columns):
        _note_doubtful(columns, notes, is_text)
    return columns


def _as_the_user_names(headings: Sequence[Heading], options: ReadOptions, notes: list[str]) -> Sequence[Heading]:
    if options.columns:
        headings = _renamed(headings, options.columns)
    elif not any(heading.title for heading in headings):
        if not (options.label_in_name or options.label_column.isdecimal() or isinstance(options, SecondOptions)):
            raise EmgError(
                f"found no header row; name the {len(headings)} columns with --columns, such as time,biceps,label, "
                "or say where the class is: --label-column NUMBER or --label-in-name"
            )
        headings = [replace(heading, title=f"ch{k}") for k, heading in enumerate(headings, 1)]
        notes.append("there is no header row, so every column of numbers is taken for EMG; see --columns")
    if options.label_column:
        headings = _with_label(headings, options.label_column)
    return headings


def _check_usable(columns: list[Column], others: str) -> None:
    used = Counter(column.name for column in columns if column.role in (Role.EMG, Role.MOTION, Role.LABEL))
    for name, count in used.items():
        if count > 1:
            raise EmgError(f"{count} columns stand for '{name}'; rename or skip all but one with --columns")
    channels = sum(column.role is Role.EMG for column in columns)
    if not channels:
        seen = f" (not EMG by name or unit: {others})" if others else ""
        way_on = "name it with --channels" if others else "rename it with --columns"
        raise EmgError(f"no EMG in this file: looked for EMG columns, found 0{seen}; if one is EMG after all, {way_on}")
    if channels > MAX_CHANNELS:
        raise EmgError(f"expected 1 to {MAX_CHANNELS} EMG columns, found {channels}; keep fewer with --channels")


def _with_label(headings: Sequence[Heading], wanted: str) -> list[Heading]:
    """The column of this name or number as the label, in place of one that is called so."""
    titles = [heading.title for heading in headings]
    matches = [k for k, title in enumerate(titles) if title == wanted] or [
        k for k, title in enumerate(titles) if _key(wanted) in (_key(title), _key(describe(title).name))
    ]
    if not matches and wanted.isdecimal() and 0 < int(wanted) <= len(titles):
        matches = [int(wanted) - 1]
    if not matches:
        raise unknown_name("--label-column", wanted, filter(None, titles[:20] + titles[20:][-20:]))
    if len(matches) > 1:
        raise EmgError(f"{len(matches)} columns are called '{wanted}'; give a number: --label-column {matches[0] + 1}")
    return [
        replace(h, title=LABEL if k in matches else SKIP) if k in matches or _key(h.title) == LABEL else h
        for k, h in enumerate(headings)
    ]


def _label_hint(columns: list[Column], channels: Sequence[str]) -> str:
    skipped = [c for c in columns if c.role in (Role.OTHER, Role.TEXT) and c.name not in channels]
    likely = [c.name for c in skipped if c.name.lower() == "y" or LIKELY_LABELS.fullmatch(_key(c.name))]
    likely = likely or [c.name for c in skipped if c.role is Role.TEXT]
    return f"'{likely[0]}' may hold the labels; if so, give --label-column {shlex.quote(likely[0])}" if likely else ""


def _without_other_units(columns: list[Column], headings: Sequence[Heading]) -> list[Column]:
    """A unit that is not known is another sensor's. Where nothing is in volts, `a.u.` or the name EMG outweighs it."""
    volts = any(column.role is Role.EMG and column.unit in VOLTS for column in columns)

    def is_other(column: Column, heading: Heading) -> bool:
        unit = heading.unit or (split_unit(heading.title)[1] if volts else "")
        if column.role is not Role.EMG or column.unit or is_missing(unit):
            return False
        return volts or not (is_arbitrary(unit) or "emg" in column.name.lower())

    return [replace(c, role=Role.OTHER) if is_other(c, h) else c for c, h in zip(columns, headings, strict=True)]


def _without_montages(columns: list[Column]) -> list[Column]:
    """The electrodes of an EEG and the leads of an ECG, which are named by their places."""
    for telling, places in _MONTAGES:
        # Fz is a force too, and then no longer a candidate.
        names = [column.name.lower() if column.role is Role.EMG else "" for column in columns]
        if any(map(telling.match, names)):
            columns = [
                replace(column, role=Role.OTHER) if places.match(name) and "emg" not in name else column
                for column, name in zip(columns, names, strict=True)
            ]
    return columns


def _note_doubtful(columns: list[Column], notes: list[str], is_text: bool) -> None:
    """Where some channels say EMG, the rest may be any other sensor, unless a text gives them one volt unit."""
    channels = [column for column in columns if column.role is Role.EMG]
    units = {column.unit for column in channels if "emg" in column.name.lower()}
    alike = units & VOLTS.keys() if is_text else set()
    unsaid = [column.name for column in channels if "emg" not in column.name.lower() and column.unit not in alike]
    if units and unsaid:
        notes.append(f"read as EMG, though not named so like the others: {listed(unsaid)}; see --channels")


def listed(names: Sequence[str]) -> str:
    """Names for a message, of which a file may have hundreds."""
    names = list(dict.fromkeys(names))
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")


def _column(heading: Heading, titles: set[str]) -> Column:
    # pandas numbers a repeated title: X[s], X[s].1
    title, dot, copy = heading.title.rpartition(".")
    if not (title and copy.isdigit() and title in titles):
        title, dot, copy = heading.title, "", ""
    column = replace(describe(title, heading.unit), rate_hz=heading.rate_hz, start_s=heading.start_s)
    if heading.holds is Role.CLOCK and column.role not in (Role.SKIPPED, Role.LABEL):
        return replace(column, role=Role.CLOCK, name=heading.title)
    if column.role in (Role.EMG, Role.OTHER):
        column = replace(column, name=column.name + dot + copy)
    if column.role is Role.EMG and heading.holds and not (heading.holds is Role.TEXT and column.unit):
        return replace(column, role=heading.holds)
    return column


def _renamed(headings: Sequence[Heading], names: Sequence[str]) -> list[Heading]:
    given, width = len(names), len(headings)
    rated = {match[1].strip(): match[0] for match in map(_OWN_RATE.fullmatch, names) if match}
    own = [[name for name in rated if name in (h.title, describe(h.title, h.unit).name)] for h in headings]
    if given == len(rated) == sum(map(len, own)) < width:  # only rates: the other columns stay as they are
        return [
            replace(heading, rate_hz=_renamed([heading], [rated[name[0]]])[0].rate_hz) if name else heading
            for heading, name in zip(headings, own, strict=True)
        ]
    if given > width or any(heading.title for heading in headings[given:]):
        raise EmgError(f"--columns names {given} columns, but the file has {width}; write - for one to skip")
    renamed = []
    for heading, name in zip(headings, [*names, *[""] * (width - given)], strict=True):
        rate = heading.rate_hz
        if match := _OWN_RATE.fullmatch(name):
            name, rate = match[1], float(match[2])
            if not 0 < rate <= MAX_RATE_HZ:
                raise EmgError(f"--columns: the rate of '{name}' must be above 0 and at most {MAX_RATE_HZ:g} Hz")
        unit = describe(heading.title, heading.unit).unit  # a new name keeps the unit of the old one
        holds = None if heading.holds is Role.OTHER else heading.holds
        renamed.append(Heading(name, unit, rate, heading.start_s, holds))
    return renamed


def _with_sensors(columns: list[Column], headings: Sequence[Heading]) -> list[Column]:
    """Marks the columns of further devices and motion sensors.

    Many a channel has a slash in its name, as `Dev1/ai0` has. So `right/emg1` is a further device's only beside
    `right/time` or `emg1`, and only if EMG is left for the first device.
    """
    times: dict[str, tuple[int, Feed]] = {}
    inner: dict[int, tuple[str, Column]] = {}
    axes: dict[int, Feed] = {}
    for k, heading in enumerate(headings):
        if heading.holds in (Role.TEXT, Role.CLOCK):
            continue
        name, rest = split_sensor(heading.title)
        bare, rate_hz, kind = split_stated(rest)
        if name and (time := describe(bare, heading.unit)).role is Role.TIME:
            times.setdefault(name, (k, Feed(name, "", time.unit, rate_hz=rate_hz, kind=kind)))
        elif axis := motion_feed(heading.title, heading.unit):
            axes[k] = axis
        elif name:
            inner[k] = (name, describe(rest, heading.unit))
    plain = {column.name for k, column in enumerate(columns) if column.role is Role.EMG and k not in inner}
    stated = {name for name, (_, feed) in times.items() if feed.rate_hz}
    inner = {
        k: (name, column)
        for k, (name, column) in inner.items()
        if (column.role in (Role.EMG, Role.OTHER) if name in stated else columns[k].role is column.role is Role.EMG)
    }
    devices = {name for name, column in inner.values() if name in times or column.name in plain}
    feeds = {k: Feed(name, column.name, column.unit) for k, (name, column) in inner.items() if name in devices}
    for (name, channel), count in Counter((feed.sensor, feed.channel) for feed in feeds.values()).items():
        if count > 1:
            raise EmgError(f"{count} columns stand for '{name}/{channel}'; rename or skip all but one with --columns")
    once = {(axis.sensor, axis.channel): k for k, axis in reversed(axes.items()) if axis.sensor not in devices}
    feeds |= {k: axes[k] for k in once.values()}
    named = {feed.sensor for feed in feeds.values()}
    feeds |= dict(time for name, time in times.items() if name in named)
    apart = {k for k, feed in feeds.items() if feed.sensor in devices or feed.sensor in times}
    if apart and not any(column.role is Role.EMG and k not in apart for k, column in enumerate(columns)):
        feeds, apart = {k: feed for k, feed in feeds.items() if k not in apart}, set()
    return [replace(c, role=Role.SKIPPED if k in apart else c.role, feed=feeds.get(k)) for k, c in enumerate(columns)]


def _one_gyroscope(columns: list[Column], headings: Sequence[Heading], notes: list[str]) -> list[Column]:
    axes = [k for k, column in enumerate(columns) if column.role is Role.MOTION and column.name in GYRO_NAMES]
    first = {columns[k].name: k for k in reversed(axes)}
    spare = set(axes) - set(first.values())
    if spare:
        notes.append(f"of several gyroscopes the first is used ({headings[axes[0]].title}); --columns can pick another")
    return [replace(column, role=Role.SKIPPED) if k in spare else column for k, column in enumerate(columns)]


def find_channels(wanted: Sequence[str], names: Sequence[str]) -> tuple[str, ...]:
    """The channels that --channels means: each the exact name, or else the only one in another letter case."""
    found = []
    for one in wanted:
        bare = describe(one).name.casefold()
        matches = [one] if one in names else [name for name in names if name.casefold() == bare]
        if len(matches) != 1:
            raise unknown_name("--channels name", one, names)
        found += matches
    if len(set(found)) < len(found):
        raise EmgError("--channels names a channel twice; name each once")
    return tuple(found)


def _keep_channels(columns: list[Column], wanted: Sequence[str], notes: list[str], is_text: bool) -> list[Column]:
    signals = (Role.EMG, Role.OTHER, Role.TEXT)
    if wanted:
        kept = find_channels(wanted, [column.name for column in columns if column.role in signals])
    elif not is_text or any(column.role is Role.EMG for column in columns):
        return columns
    else:  # people do record muscles through ECG and EEG inputs
        kept = tuple(c.name for c in columns if c.role is Role.OTHER and (kind := _last_kind(c.name)) and kind[2])
        if not kept:
            return columns
        notes.append(f"no channel is EMG by its name: {listed(kept)} read in its place")
    return [
        replace(c, role=Role.EMG if c.name in kept else Role.SKIPPED if wanted else c.role) if c.role in signals else c
        for c in columns
    ]
