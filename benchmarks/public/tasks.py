"""The accuracy tasks. Like the scorer, they need only NumPy, so that LibEMG's environment can run them too."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.public import gesture_cases as gestures
from benchmarks.public import joint_cases as joints
from benchmarks.public.cache import downloaded
from benchmarks.public.cases import Case, Recording


@dataclass(frozen=True)
class Task:
    scenario: str
    column: str  # several are joined by commas
    sets: str  # the folders of the cache that it reads, joined by spaces
    cases: Callable[[Path], Iterator[Case]]
    settle_s: float  # not scored after the start and, for labels, after each change
    options: tuple[str, ...] = ()
    by_attempt: bool = False  # scored as clean attempts; `settle_s` is then the time allowed to start and to stop


ENVELOPE = ("--signal", "envelope")
TASKS = {
    "knee": Task("knee", "knee_deg", "uci-lower-limb", joints.knee, 0.5),
    "elbow-angle": Task("elbow", "elbow_deg", "biceps-goniometer", joints.elbow_angle, 0.5),
    "elbow-speed": Task("elbow", "elbow_dps", "curl-emg-gyro", joints.elbow_speed, 0.5),
    "wrist": Task("wrist", "label", "myo-wrist", gestures.wrist, 1.0),
    "wrist-redonned": Task("hand", "label", "myo-wrist", gestures.wrist_redonned, 1.0),
    "hand": Task("hand", "label", "myo-gestures", gestures.hand, 0.3),
    "face": Task("face", "label", "face-envelopes", gestures.face, 0.5, ENVELOPE),
    "knee-exercises": Task("knee", "knee_deg", "uci-lower-limb uci-exercises", joints.knee_exercises, 0.5),
    "wrist-angles": Task(
        "wrist_angles", "wrist_flexion_deg,wrist_rotation_deg", "wrist-angles", joints.wrist_angles, 0.5
    ),
    "hand-unknown": Task("hand", "label", "myo-gestures", gestures.hand_unknown, 0.3),
    "new-person": Task("hand", "label", "myo-gestures", gestures.new_person, 0.3),
    "shift": Task("hand", "label", "myo-shift", gestures.shift, 0.3),
    "shift-one-gesture": Task("hand", "label", "myo-shift", gestures.shift_one_gesture, 0.3),
    "effort": Task("hand", "label", "forearm-effort", gestures.effort, 0.3),
    "days": Task("hand", "label", "myo-days", gestures.days, 0.3),
    "grips": Task("grips", "label", "prosthesis-grips", gestures.grips, 1.0, ENVELOPE, by_attempt=True),
    "grips-posture": Task("grips", "label", "prosthesis-grips", gestures.grips_posture, 1.0, ENVELOPE, by_attempt=True),
    "grips-days": Task("grips", "label", "prosthesis-grips", gestures.grips_days, 1.0, ENVELOPE, by_attempt=True),
    "wrist-attempts": Task("hand", "label", "myo-wrist", gestures.wrist_attempts, 1.5, by_attempt=True),
    "knee-daily": Task("knee", "knee_dps", "leg-daily", joints.knee_daily, 0.5, ("--motion", "thigh")),
}


@cache
def cases(task: str) -> list[Case]:
    return list(TASKS[task].cases(downloaded(*TASKS[task].sets.split())))


def columns(recording: Recording, column: str) -> list[str]:
    """A recording with fewer joints than its task has the last ones."""
    return column.split(",")[-recording.target[0].size :]
