"""What each column is, from its name and unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from emg_acquisition.formats._columns.labels import LIKELY_LABELS
from emg_acquisition.formats._columns.sensor_titles import Feed
from emg_core.errors import EmgError, unknown_name
from emg_core.likeness import words_of
from emg_core.recording import LABEL, UNNAMED_JOINT
from emg_core.targets import TORQUE
from emg_core.units import (
    DEGREES,
    DEGREES_PER_SECOND,
    EMG_UNITS,
    SECONDS,
    is_foreign,
    normalise_unit,
)

SKIP = "-"
TIME, TIMESTAMP = "time", "timestamp"
GYRO_NAMES = ("gyro_x_dps", "gyro_y_dps", "gyro_z_dps")
_TIMES = re.compile(
    r"t|_*times?|elapsed(_time)?|x_value|zeit|temps|tiempo|tempo|tijd|czas|waktu|(.*_)?time_series|(sample|rel\w*)_time"
)
_STAMPS = re.compile(r"(.*_)?time_?stamps?(_.*)?|(unix|epoch|system|host|pc|ros|bag)_?time|(.*[./_])?stamp")
_COUNTERS = re.compile(
    r"#|index|idx|counter|n?seq|sequence|(samples?|row|(sub_?)?frame|packet|package)(_?(index|num|number|no|id|#|counter))?"
    r"|(.*[./_])?header[./_]seq"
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
_MOVEMENT = re.compile(
    r"(?<!tri)(?<!rect)angles?(?![a-z])|velocit|goniom|winkel|(?<![a-z])(?:gonio|angular|euler|encoder|potentiometer|inclinometer"
    r"|[aá]ngulo|grf|moments|forces|torques|accelerations|pelvis_(?:t[xyz]|tilt|list))(?![a-z])"
)
# What ROS puts into a message beside its data.
_ROS_FIELD = re.compile(
    r"(?:^|[./_])(?:header[./_](?:frame_id|stamp)|stamp[./_]n?(?:ano)?secs?$|layout[./_](?:dim|data_off))|frame_id$"
)
_SQUARE_UNIT = re.compile(r"(.*\S)\s*\[([^\[\]]*[^\[\]\d\s][^\[\]]*)\]\s*", re.DOTALL)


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
    angle_unit: str = ""  # what the file says that its angles are in, if this is one


@dataclass(frozen=True)
class Column:
    role: Role
    name: str
    unit: str = ""
    rate_hz: float | None = None
    start_s: float = 0.0
    feed: Feed | None = None  # beside its role: a named sensor's gyroscope is the recording's too
    sign: float = 1.0
    angle_unit: str = ""
    unsaid: bool = False  # other channels are named EMG, and this one is not
    title: str = field(default="", compare=False)  # as the file has it
    why: str = field(default="", compare=False)  # it is not used

    @property
    def scale(self) -> float:
        """From a target's numbers to degrees, degrees a second or N·m, turned round if the user says so."""
        return self.sign * {**DEGREES, **DEGREES_PER_SECOND}.get(self.unit, 1.0)

    @property
    def essential(self) -> bool:
        return self.role in (Role.EMG, Role.TIME, Role.MOTION)

    @property
    def numeric(self) -> bool:
        return self.essential or self.feed is not None


def key_of(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.lower())


def last_kind(name: str) -> re.Match[str] | None:
    """The last word that says what a column measures: `EMG trigger` is a trigger."""
    return next(reversed(list(_KIND.finditer(key_of(name)))), None)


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
    key = key_of(name)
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
    kind = last_kind(name)
    is_other = foreign or (kind and not kind[1]) or (not unit and LIKELY_LABELS.fullmatch(key))
    is_other = is_other or _ROS_FIELD.search(key) or _MOVEMENT.search(words_of(name).rpartition("emg")[2])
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


def listed(names: Sequence[str]) -> str:
    """Names for a message, of which a file may have hundreds."""
    names = list(dict.fromkeys(names))
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")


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
