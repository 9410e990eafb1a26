"""How the public recordings of joints are read and split."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.public.cases import Case, Recording, numeric_rows


def _filled(column: np.ndarray) -> np.ndarray:
    return column[np.isfinite(column)]


def _upsample(values: np.ndarray, rate_hz: float, to_hz: float, count: int) -> np.ndarray:
    return np.interp(np.arange(count) / to_hz, np.arange(len(values)) / rate_hz, values)


def _knee_file(path: Path) -> Recording:
    """Flexion is made positive."""
    rows = numeric_rows(path, "\t")
    rows = rows[np.isfinite(rows[:, :5]).all(axis=1)][:-100]
    negative = path.stem[:-3] in {"3N", "4N", "6N", "1A", "8A", "9A"} or path.stem in {"7Npie", "7Nsen"}
    return Recording(1000, rows[:, :4], -rows[:, 4] if negative else rows[:, 4])


def knee(data: Path) -> Iterator[Case]:
    """One walk: the first 60 % trains, the rest tests."""
    for path in sorted(data.glob("uci-lower-limb/*/*mar.txt")):
        train, test = _knee_file(path).split(0.6)
        yield Case(path.stem, [train], [test])


def knee_exercises(data: Path) -> Iterator[Case]:
    """Walking, flexing while standing and extending while seated, with holds: the first 60 % of each trains."""
    for path in sorted(data.glob("uci-exercises/*pie.txt")):
        person = path.stem[:-3]
        walk = data / "uci-lower-limb" / f"{person[-1]}_TXT" / f"{person}mar.txt"
        parts = [_knee_file(file).split(0.6) for file in (walk, path, path.with_name(f"{person}sen.txt"))]
        yield Case(person, [train for train, _ in parts], [test for _, test in parts])


def wrist_angles(data: Path) -> Iterator[Case]:
    """Self-paced wrist flexion and rotation, alone and together: takes 1 and 3 train, takes 2, 4 and 5 test."""
    for path in sorted(data.glob("wrist-angles/*.npz")):
        sides: dict[bool, list[Recording]] = {True: [], False: []}
        for name, clip in sorted(np.load(path).items()):
            two_joints = clip.shape[1] == 6
            angles = clip[:, -2:] if two_joints else clip[:, -2:-1]
            sides[name[-1] in "13"].append(Recording(464 if two_joints else 538, clip[:, :-2] * 1.0, angles * 1.0))
        yield Case(path.stem, sides[True], sides[False])


def elbow_angle(data: Path) -> Iterator[Case]:
    """One set of curls with a goniometer: the first 60 % trains."""
    for path in data.glob("biceps-goniometer/Carl_1.txt"):
        rows = numeric_rows(path, "\t")
        emg = _filled(rows[:, 0]) * 3 / 4000
        angle = _upsample(_filled(rows[:, 1]) * -180 / 4000, 50, 1000, len(emg))
        train, test = Recording(1000, emg[:, None], angle - angle.min()).split(0.6)
        yield Case(path.stem, [train], [test])


def _curl(path: Path) -> Recording:
    rows = numeric_rows(path, ",", skip=7)
    emg = _filled(rows[:, 6])
    gyro = np.column_stack([_filled(rows[:, axis]) for axis in (3, 4, 5)])
    gyro_y = _upsample(gyro[:, 1], 370.3704, 2148.1481, len(emg))
    return Recording(2148.1481, emg[:, None], gyro_y)


def elbow_speed(data: Path) -> Iterator[Case]:
    """Three sets of curls with a wrist gyroscope: two train, the third tests."""
    paths = sorted(data.glob("curl-emg-gyro/*_10_*.csv"))
    for person in sorted({path.name[:4] for path in paths}):
        sets = [_curl(path) for path in paths if path.name.startswith(person)][:3]
        yield Case(person, sets[:2], sets[2:])


def knee_daily(data: Path) -> Iterator[Case]:
    """Knee speed in walking, running, stairs, sitting down, standing up and stops: every second take trains."""
    for path in sorted(data.glob("leg-daily/*.npz")):
        takes = []
        for _, clip in sorted(np.load(path).items()):
            thigh = clip[:, 2:8] * np.repeat([2, 2000], 3) / 32768
            takes.append(Recording(58.8, clip[:, :2] - 127.0, clip[:, 8] * (2000 / 32768) - thigh[:, 4], thigh))
        yield Case(path.stem, takes[::2], takes[1::2])
