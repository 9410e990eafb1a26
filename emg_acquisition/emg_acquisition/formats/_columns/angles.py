"""Which column is a joint's angle: the one that --angle names, and those that it could name."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from emg_acquisition.formats._columns.roles import Column, Heading, Role, describe, split_unit
from emg_acquisition.formats.options import ReadOptions
from emg_core.errors import EmgError, unknown_name
from emg_core.likeness import joint_in, names_a_muscle, words_of
from emg_core.targets import ANGLE, SPEED, joints_of
from emg_core.units import DEGREES, normalise_unit

_ANY_JOINT = "JOINT"
_ANGULAR = re.compile(r"angle|gonio|winkel|(?<![a-z])(?:ang|theta|joints?|encoder|pot|potentiometer|pro_sup)(?![a-z])")
_NO_ANGLE = re.compile(r"moment|torque|force|power|vel|speed|acc|gyr|mag|quat|marker|beta|effort|[\W_][yz]$")
_SIDEWAYS = re.compile(r"add|abd|rot|pro_sup|pronat|supinat|dev")
_AXIS = re.compile(r"(.*:)?(.+)\.([xyz])", re.I)
_DRIVEN = ("knee", "elbow", "wrist_flexion", "wrist_rotation")
_MOST_HINTS = 6


class NoSuchAngle(EmgError):
    """The file has nothing by the name that --angle gives."""


@dataclass(frozen=True)
class Angle:
    joint: str
    name: str
    sign: float = 1.0
    unit: str = ""  # as the user states it, in `knee_rad=NAME`


def wanted_angles(options: ReadOptions) -> list[Angle]:
    angles = []
    for key, text in options.angles.items():
        stem, _, ending = (joint := re.sub(r"[\s-]+", "_", str(key).strip().lower())).rpartition("_")
        unit = normalise_unit(ending) if stem and normalise_unit(ending) in DEGREES else ""
        joint, name = stem if unit else joint, str(text).strip().removeprefix("-").strip()
        if not (name and re.fullmatch(r"\w+", joint)) or key == _ANY_JOINT:
            raise EmgError(f"--angle takes a joint and a name, such as knee=knee_angle_r, got '{key}={text}'")
        angles.append(Angle(joint, name, -1.0 if str(text).strip().startswith("-") else 1.0, unit))
    if len({angle.joint for angle in angles}) < len(angles):
        raise EmgError("--angle names a joint twice; name each once")
    return angles


def loosely(name: str) -> str:
    """So that `RKneeAngles:Y` finds `RKneeAngles.y`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_") or name


def answers_to(angle: Angle, headings: Sequence[Heading]) -> list[int]:
    """The columns that have this name, as exactly as any has; or that are its parts; or that have this number."""
    names = [(h.title, split_unit(h.title)[0], describe(h.title, h.unit).name) for h in headings]
    bare = [re.sub(r"\s*\([^()]*\)$", "", heading.title) for heading in headings]
    wanted = loosely(angle.name)
    return (
        [k for k, heading in enumerate(headings) if heading.title == angle.name]
        or [k for k, own in enumerate(names) if wanted in map(loosely, (*own, bare[k]))]
        or [k for k, heading in enumerate(headings) if loosely(heading.title.rpartition(".")[0]) == wanted]
        or _axes_called(angle.name, [heading.title for heading in headings])
        or [k for k in range(len(headings)) if angle.name == str(k + 1)]
    )


def _axes_called(name: str, titles: Sequence[str]) -> list[int]:
    """An axis of a point may be given by its number, and the point with or without its subject, as in `Ann:RKNE`."""
    found = []
    for k, title in enumerate(titles):
        if match := _AXIS.fullmatch(title):
            endings = ("", match[3], str("xyz".index(match[3].lower()) + 1))
            asked = {loosely(name)} if match[1] else {loosely(name), loosely(name.partition(":")[2])}
            found += [k] * any(loosely(f"{match[2]}.{ending}") in asked for ending in endings)
    return found


def is_asked_for(heading: Heading, options: ReadOptions) -> bool:
    """For a format that passes on only some of its signals."""
    return any(answers_to(angle, [heading]) for angle in wanted_angles(options) if not angle.name.isdecimal())


def with_angles(
    columns: Sequence[Column], headings: Sequence[Heading], options: ReadOptions, notes: list[str]
) -> list[Column]:
    """The columns that --angle names as their joints' angles, in place of any that are called so."""
    chosen: dict[int, Column] = {}
    turned = set()
    for angle in wanted_angles(options):
        k = _the_column(angle, headings, notes)
        heading, old = headings[k], columns[k]
        if k in chosen:
            raise EmgError(f"--angle gives '{heading.title}' to two joints; give it to one")
        if old.role in (Role.TIME, Role.CLOCK, Role.LABEL) or heading.holds is Role.TEXT:
            held = "the time" if old.role in (Role.TIME, Role.CLOCK) else "labels or text"
            raise EmgError(f"--angle {angle.joint}: '{heading.title}' holds {held}; name another column")
        unit = _unit(angle, heading, old, notes)
        note_other_joint(heading.title, angle.joint, notes)
        chosen[k] = Column(Role.MOTION, angle.joint + ANGLE, unit, heading.rate_hz, heading.start_s, sign=angle.sign)
        if angle.sign < 0 and old.name == angle.joint + ANGLE:
            turned.add(angle.joint + SPEED)
    taken = {column.name for column in chosen.values()}

    def other(column: Column) -> Column:
        if column.role is Role.MOTION and column.name in taken:
            return replace(column, role=Role.SKIPPED, why="--angle names another column")
        return replace(column, sign=-1.0) if column.name in turned else column

    return [chosen.get(k) or other(column) for k, column in enumerate(columns)]


def _the_column(angle: Angle, headings: Sequence[Heading], notes: list[str]) -> int:
    found = answers_to(angle, headings)
    titles = [headings[k].title for k in found]
    if [title[-2:].lower() for title in titles] == [".x", ".y", ".z"]:  # gait models put flexion first
        notes.append(f"{angle.joint} is the first axis of {titles[0][:-2]}; .y or .z after the name gives another")
    elif len(found) > 1:
        one = titles[0] if len(set(titles)) == len(titles) else str(found[0] + 1)
        flag = shlex.quote(f"{angle.joint}={one}")
        raise EmgError(f"'{angle.name}' may be any of {', '.join(titles[:12])}; choose one, as in --angle {flag}")
    if not found:
        titles = sorted(filter(None, (heading.title for heading in headings)), key=lambda title: not _joint_of(title))
        raise NoSuchAngle(str(unknown_name("--angle name", angle.name, titles[:40])))
    return found[0]


def _unit(angle: Angle, heading: Heading, old: Column, notes: list[str]) -> str:
    marked = old.unit or heading.unit.strip()
    stated = (angle.unit, normalise_unit(marked), heading.angle_unit)
    if unit := next((unit for unit in stated if unit in DEGREES), ""):
        return unit
    cause = f"is marked as {marked}, but its numbers" if marked else "has no unit, so its numbers"
    flag = shlex.quote(f"{angle.joint}_rad={'-' * (angle.sign < 0)}{angle.name}")
    notes.append(f"'{heading.title}' {cause} were taken as degrees; for radians, give --angle {flag}")
    return "deg"


def note_other_joint(title: str, joint: str, notes: list[str]) -> None:
    named, meant = joint_in(title), joint_in(joint)
    if named and meant and meant not in words_of(title):
        notes.append(f"'{title}' is read as the {meant}'s angle, but its name says {named}; check that")


def _joint_of(name: str) -> str:
    """The joint whose angle this may be by its name; `JOINT` if it names none."""
    words, joint = words_of(name), joint_in(name)
    if _NO_ANGLE.search(words) or not (_ANGULAR.search(words) or (joint and not names_a_muscle(name))):
        return ""
    if joint == "wrist" or "pro_sup" in words:
        return "" if "dev" in words else "wrist_rotation" if _SIDEWAYS.search(words) else "wrist_flexion"
    return "" if joint and _SIDEWAYS.search(words) else joint or _ANY_JOINT


def angle_hint(names: Iterable[str], targets: Iterable[str] = ()) -> str:
    """A note with the flag for each of these names that may be an angle which the targets lack. Training quotes it."""
    known = joints_of(name for name in targets if name.endswith(ANGLE))
    likely = [(joint, name) for name in dict.fromkeys(names) if (joint := _joint_of(name)) and joint not in known]
    likely = [pair for pair in likely if pair[0] in _DRIVEN] or ([] if known else likely)
    # A comma would end the flag's value; the name is found without it.
    flags = [f"--angle {shlex.quote(joint + '=' + re.sub(' *, *', ' ', name))}" for joint, name in likely]
    return f"for a joint's angle, give {' or '.join(flags[:_MOST_HINTS])}" if flags else ""
