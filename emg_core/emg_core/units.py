"""The spellings of the units that recordings use."""

from __future__ import annotations

import math
import re
import unicodedata

from emg_core.recording import VOLTS

EMG_UNITS = (*VOLTS, "counts")
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
DEGREES = {"deg": 1.0, "rad": math.degrees(1)}
DEGREES_PER_SECOND = {"dps": 1.0, "rad/s": math.degrees(1)}
STANDARD_GRAVITY = 9.80665  # m/s² in one g
SAME_MOMENT_S = 1e-6  # a reading this little after a sample still counts for it, live and in files alike

_SPELLINGS = {
    "V": "v volt volts",
    "mV": "mv millivolt millivolts mvolt mvolts",
    "uV": "uv microvolt microvolts uvolt uvolts",
    "counts": "counts count adc lsb",
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs millisec millis millisecond milliseconds",
    "us": "us usec micros microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
    "deg": "deg degs degree degrees °",
    "rad": "rad radian radians",
    "dps": "dps deg/s deg/sec degrees/s °/s °/sec d/s degrees/sec",
    "rad/s": "rad/s rad/sec",
}
_FOREIGN = re.compile(
    r"[uμm]S|(?i:m?g|[cm]?m(?:/\(?s(?:ec)?(?:\^?2|/s)?)?|k?n(?:[ .*·-]?m?m)?|kgf?|lbs?|newtons?|[km]?pa|mmhg|cmh2o"
    r"|[uμm]t|m?gauss|local_flux|microsiemens|k?ohms?|°c|degc|degrees celsius|bpm|hz|boolean|(?:deg|°|rad)/s\^?2"
    r"|m?l/(?:s|sec|min))"
)
# What a signal of any kind is said to be in before it is calibrated; or volts, with a prefix in a wrong encoding.
_ARBITRARY = re.compile(
    r"a\.? ?u\.?|arb.*|no[ _]?units?|nu|unitless|unknown|raw|bits?|ad[cu].*|norm.*|voltage|.{1,2}v", re.I
)
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def normalise_unit(text: str) -> str:
    """The one spelling of a unit, which may be in brackets, or "" if it is not known."""
    folded = unicodedata.normalize("NFKC", text).casefold().replace("\N{GREEK SMALL LETTER MU}", "u")
    return _UNITS.get(folded.strip("()[] \t"), "")


def is_arbitrary(text: str) -> bool:
    """Whether this unit says nothing about what was measured."""
    return _ARBITRARY.fullmatch(text.strip("()[] \t")) is not None


def is_foreign(text: str) -> bool:
    """Whether this is the unit of something that is neither EMG nor a joint's motion."""
    return _FOREIGN.fullmatch(unicodedata.normalize("NFKC", text).strip("()[] \t")) is not None
