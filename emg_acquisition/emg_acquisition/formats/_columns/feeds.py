"""Which columns belong to further devices and motion sensors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from emg_acquisition.formats._columns.roles import (
    GYRO_NAMES,
    Column,
    Heading,
    Role,
    describe,
)
from emg_acquisition.formats._columns.sensor_titles import Feed, motion_feed, split_sensor, split_stated
from emg_core.errors import EmgError


def with_feeds(columns: list[Column], headings: Sequence[Heading]) -> list[Column]:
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


def one_gyroscope(columns: list[Column], headings: Sequence[Heading], notes: list[str]) -> list[Column]:
    axes = [k for k, column in enumerate(columns) if column.role is Role.MOTION and column.name in GYRO_NAMES]
    first = {columns[k].name: k for k in reversed(axes)}
    spare = set(axes) - set(first.values())
    if spare:
        notes.append(f"of several gyroscopes the first is used ({headings[axes[0]].title}); --columns can pick another")
    return [
        replace(column, role=Role.SKIPPED, why="a further gyroscope") if k in spare else column
        for k, column in enumerate(columns)
    ]
