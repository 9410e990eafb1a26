"""The titles of columns that belong to a named sensor: `thigh_acc_x_g`, `right/emg1`, `right/time@200Hz`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from emg_core.errors import EmgError
from emg_core.recording import Sensor, check_sensor_name
from emg_core.units import DEGREES_PER_SECOND, STANDARD_GRAVITY, normalise_unit

_AXIS = re.compile(
    r"(?P<sensor>.*?[^\W_])[\W_]+(?:imu)?(?P<kind>acc|gyr)(?:el|eleration|elerometer|o|oscope)?[\W_]*(?P<axis>[xyz])"
    r"(?: \d+)?(?:[\s_,]*[(\[](?P<bracketed>.*)[)\]]|[\s_,]+(?P<suffix>\S+))?",
    re.I,
)
_METRES_PER_SECOND_SQUARED = re.compile(r"m/\(?s(?:ec)?(?:\^?2|/s)\)?|mps2")
_STATED = re.compile(r"(.*?)\s*@\s*(\d+\.?\d*(?:e-?\d+)?)\s*hz(?: (raw|envelope))?", re.I)
_LONGEST_TITLE = 200


@dataclass(frozen=True)
class Feed:
    """What a column gives to a sensor."""

    sensor: str
    channel: str  # one of MOTION_AXES, or a device's channel; empty for the sensor's own time
    unit: str = ""  # of a device's channel, or of the time
    scale: float = 1.0  # to an axis' unit
    rate_hz: float | None = None  # a time column may state its device's rate and kind
    kind: str = ""


def is_sensor_name(name: str) -> bool:
    try:
        check_sensor_name(name)
    except EmgError:
        return False
    return True


def motion_feed(title: str, unit: str) -> Feed | None:
    """For a title with a sensor's name and an axis, in a unit that is known. A unit in the title wins."""
    match = _AXIS.fullmatch(title.strip()) if len(title) <= _LONGEST_TITLE else None
    if not match or not is_sensor_name(name := re.sub(r"[\W_]+", "_", match["sensor"]).strip("_")):
        return None
    unit, axis = match["bracketed"] or match["suffix"] or unit, match["axis"].lower()
    if match["kind"].lower() == "gyr":
        scale = DEGREES_PER_SECOND.get(normalise_unit(unit))
        return Feed(name, f"gyro_{axis}_dps", scale=scale) if scale else None
    unit = unicodedata.normalize("NFKC", unit).lower().strip("[] ")
    scale = 1 / STANDARD_GRAVITY if _METRES_PER_SECOND_SQUARED.fullmatch(unit) else {"g": 1.0, "mg": 1e-3}.get(unit)
    return Feed(name, f"acc_{axis}_g", scale=scale) if scale else None


def split_sensor(title: str) -> tuple[str, str]:
    """The name before the first slash, and the rest; or no name."""
    name, _, rest = title.strip().partition("/")
    return (name, rest) if rest and is_sensor_name(name) else ("", title)


def split_stated(title: str) -> tuple[str, float | None, str]:
    """A time column's title without the rate and the kind that it states, and those."""
    match = _STATED.fullmatch(title) if len(title) <= _LONGEST_TITLE else None
    return (match[1], float(match[2]), (match[3] or "").lower()) if match else (title, None, "")


def titles_of(name: str, sensor: Sensor) -> list[str]:
    """Its time, then its channels. Drifting times would not give a device's nominal rate, so that is stated."""
    info = sensor.info
    if sensor.is_motion:
        return [f"{name}/time", *(f"{name}_{axis}" for axis in info.channels)]
    unit = f" ({info.unit})" if info.unit else ""
    time = f"{name}/time@{str(float(info.rate_hz)).removesuffix('.0')}Hz {info.kind}".strip()
    return [time, *(f"{name}/{channel}{unit}" for channel in info.channels)]
