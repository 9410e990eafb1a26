"""How the public recordings of gestures are read and split."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.public.cases import UNTRAINED, Case, Recording, attempts, numeric_rows


def _join(rate_hz: float, holds: list[tuple[str, np.ndarray]]) -> Recording:
    labels = np.concatenate([np.full(len(emg), name) for name, emg in holds])
    return Recording(rate_hz, np.vstack([emg for _, emg in holds]).astype(float), labels)


WRIST = {0: "neutral", 1: "flexion", 2: "extension", 6: "supination"}


def _wrist_session(folder: Path) -> list[Recording]:
    tables = [numeric_rows(folder / f"{gesture}.txt", ",") for gesture in (1, 2, 6)]
    return [Recording(200, t[:, :8], np.array([WRIST[int(k)] for k in t[:, 8]])) for t in tables]


def _three_channels(train: list[Recording]) -> list[int]:
    """The ring electrodes that best stand for extension, supination and flexion, in that order."""
    emg = np.abs(np.vstack([r.emg for r in train]))
    labels = np.concatenate([r.target for r in train])
    level = np.array([emg[labels == k].mean(axis=0) for k in ("extension", "supination", "flexion")])
    share = level / level.sum(axis=0)
    chosen: dict[int, int] = {}
    for movement in (0, 2, 1):
        ranked = np.argsort(-share[movement] * np.sqrt(level[movement]))
        chosen[movement] = next(int(c) for c in ranked if c not in chosen.values())
    return [chosen[movement] for movement in range(3)]


def wrist(data: Path) -> Iterator[Case]:
    """Three electrodes, one session: the first half of each file trains."""
    for folder in sorted(data.glob("myo-wrist/*-*")):
        halves = [recording.split(0.5) for recording in _wrist_session(folder)]
        channels = _three_channels([train for train, _ in halves])
        train, test = ([replace(r, emg=r.emg[:, channels]) for r in side] for side in zip(*halves, strict=True))
        yield Case(folder.name, train, test)


def wrist_redonned(data: Path) -> Iterator[Case]:
    """All eight electrodes: session 1 trains, sessions 2 and 3 test."""
    for first in sorted(data.glob("myo-wrist/*-1")):
        person = first.name[:-2]
        later = [r for n in (2, 3) for r in _wrist_session(first.with_name(f"{person}-{n}"))]
        yield Case(person, _wrist_session(first), later)


HAND = ("neutral", "radial", "flexion", "ulnar", "extension", "close", "open")


def _hand_round(folder: Path) -> Recording:
    holds = [np.fromfile(folder / f"classe_{k}.dat", "<i2").reshape(-1, 8) for k in range(28)]
    return _join(200, [(HAND[k % 7], emg) for k, emg in enumerate(holds)])


def hand(data: Path) -> Iterator[Case]:
    """Seven Myo gestures, the holds of a round joined into one stream: one round trains, two test."""
    for person in sorted(data.glob("myo-gestures/EvaluationDataset/*")):
        train, *test = (_hand_round(person / name) for name in ("training0", "Test0", "Test1"))
        yield Case(person.name, [train], test)


def hand_unknown(data: Path) -> Iterator[Case]:
    """As `hand`, with two gestures left out of training. Holding still for them counts as much as all the rest."""
    for number, case in enumerate(hand(data)):
        unknown = [HAND[1 + (number + k) % 6] for k in (0, 3)]
        train = [r[~np.isin(r.target, unknown)] for r in case.train]
        test = [replace(r, target=np.where(np.isin(r.target, unknown), UNTRAINED, r.target)) for r in case.test]
        yield Case(case.name, train, test)


def shuffled(rate_hz: float, holds: list[tuple[str, np.ndarray]]) -> Recording:
    return _join(rate_hz, [holds[k] for k in np.random.default_rng(len(holds)).permutation(len(holds))])


def new_person(data: Path) -> Iterator[Case]:
    """One round of each other person trains; `emg adapt` gets 3 s of rest and of flexion from the new one."""
    cases = list(hand(data))
    for case in cases:
        own = case.train[0]
        brief = _join(200, [(name, own.emg[own.target == name][:600]) for name in ("neutral", "flexion")])
        edges = [np.flatnonzero(r.target[1:] != r.target[:-1]) + 1 for r in case.test]
        holds = [
            (r.target[k], emg)
            for r, at in zip(case.test, edges, strict=True)
            for k, emg in zip([0, *at], np.split(r.emg, at), strict=True)
        ]
        yield Case(case.name, [other.train[0] for other in cases if other is not case], [shuffled(200, holds)], brief)


SHIFT = ("close", "open", "neutral", "extension", "flexion")


def _shift_holds(path: Path, *prefixes: str) -> list[tuple[str, np.ndarray]]:
    return [(SHIFT[int(name[-1])], emg) for name, emg in sorted(np.load(path).items()) if name.startswith(prefixes)]


def shift(data: Path) -> Iterator[Case]:
    """The armband is really turned after training. No labels follow: two minutes of holds in random order."""
    for path in sorted(data.glob("myo-shift/*.npz")):
        yield Case(
            path.stem, [_join(200, _shift_holds(path, "training"))], [shuffled(200, _shift_holds(path, "trial"))]
        )


def shift_one_gesture(data: Path) -> Iterator[Case]:
    """As `shift`, but `emg adapt` first gets 3 s of rest and of flexion."""
    for path in sorted(data.glob("myo-shift/*.npz")):
        brief = [hold for hold in _shift_holds(path, "trial_1_0") if hold[0] in ("neutral", "flexion")]
        test = shuffled(200, _shift_holds(path, "trial_2", "trial_3", "trial_4"))
        yield Case(path.stem, [_join(200, _shift_holds(path, "training"))], [test], _join(200, brief))


EFFORT = ("neutral", "flexion", "extension", "pronation", "supination", "pinch", "open")


def effort(data: Path) -> Iterator[Case]:
    """Trained at a comfortable effort; tested at 20, 50 and 80 % of the strongest."""
    for path in sorted(data.glob("forearm-effort/*.npz")):
        clips = [(name.split("_"), emg) for name, emg in sorted(np.load(path).items())]
        train = [(EFFORT[int(k) - 1], emg) for (level, k, _), emg in clips if level == "Medium"]
        test = [(EFFORT[int(k) - 1], emg) for (level, k, _), emg in clips if level.endswith("0P")]
        yield Case(path.stem, [shuffled(1000, train)], [shuffled(1000, test)])


FACE = {"Neutro": "neutral", "Sorriso": "smile", "Aberto": "open", "Surpreso": "surprise", "Grumpy": "frown"}


def face(data: Path) -> Iterator[Case]:
    """Two envelope channels, five expressions: rounds 1-5 train, rounds 6-10 test."""
    for path in sorted(data.glob("face-envelopes/*_padrao.json")):
        rounds = [
            [(FACE[name], np.array(emg).T) for name, emg in holds.items()]
            for holds in json.loads(path.read_text("utf-8")).values()
        ]
        train, test = (_join(333, [hold for holds in side for hold in holds]) for side in (rounds[:5], rounds[5:]))
        yield Case(path.stem, [train], [test])


DAYS = ("neutral", "flexion", "extension", "radial", "ulnar", "pronation", "supination", "close")


def days(data: Path) -> Iterator[Case]:
    """Day 1 trains. Nine days of the next month test, with the band in three places and no labels."""
    for path in sorted(data.glob("myo-days/*.npz")):
        clips: dict[int, list[tuple[str, np.ndarray]]] = {}
        for name, emg in sorted(np.load(path).items()):
            day, movement, _ = map(int, name.split("_"))
            clips.setdefault(day, []).append((DAYS[movement - 1], emg))
        yield Case(path.stem, [shuffled(200, clips.pop(1))], [shuffled(200, holds) for holds in clips.values()])


def repetitions(recordings: list[Recording], wanted: range) -> Recording:
    """These attempts at each movement, counted from 1, joined at rest in random order."""
    seen: Counter[str] = Counter()
    kept = []
    for part in (recording[rows] for recording in recordings for rows in attempts(recording)):
        name = part.target[part.target != "neutral"][0]
        seen[name] += 1
        if seen[name] in wanted:
            kept.append(part)
    kept = [kept[k] for k in np.random.default_rng(len(kept)).permutation(len(kept))]
    return Recording(kept[0].rate_hz, np.vstack([p.emg for p in kept]), np.concatenate([p.target for p in kept]))


GRIPS = np.array(["", "neutral", "close", "pinch", "tripod", "point", "open"])


def _grips(path: Path, day: int, posture: int, wanted: range) -> Recording:
    clip = np.load(path)[f"{day}_{posture}"]
    return repetitions([Recording(100, clip[:, :4] * 1.0, GRIPS[clip[:, 4]])], wanted)


def grips(data: Path) -> Iterator[Case]:
    """Five grips on four prosthesis electrodes, from rest to rest: five attempts at each train, the later ones test."""
    for path in sorted(data.glob("prosthesis-grips/*.npz")):
        yield Case(path.stem, [_grips(path, 8, 1, range(1, 6))], [_grips(path, 8, 1, range(6, 17))])


def grips_posture(data: Path) -> Iterator[Case]:
    """Trained as `grips`, with the elbow bent; tested with the arm stretched out in three ways."""
    for path in sorted(data.glob("prosthesis-grips/*.npz")):
        yield Case(path.stem, [_grips(path, 8, 1, range(1, 6))], [_grips(path, 8, p, range(1, 6)) for p in (2, 3, 4)])


def grips_days(data: Path) -> Iterator[Case]:
    """Trained in four postures on one day. On each later day, `emg adapt` gets one attempt at each grip."""
    for path in sorted(data.glob("prosthesis-grips/*.npz")):
        train = [_grips(path, 5, posture, range(1, 4)) for posture in (1, 2, 3, 4)]
        for day in (6, 7, 8):
            brief, test = (_grips(path, day, day - 4, wanted) for wanted in (range(1, 2), range(2, 10)))
            yield Case(f"{path.stem}, day {day}", train, [test], brief)


def wrist_attempts(data: Path) -> Iterator[Case]:
    """The sittings of `wrist_redonned`, with the attempts in random order."""
    for case in wrist_redonned(data):
        yield Case(case.name, case.train, [repetitions(case.test[k : k + 3], range(1, 7)) for k in (0, 3)])
