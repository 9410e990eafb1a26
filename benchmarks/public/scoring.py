"""The figure for a task's decisions, whoever made them.

Each decision counts from its time until the next one, so delay is scored too. Labels: accuracy in %, averaged over
classes, a rejection counting as neutral. Angles and speeds: RMSE over all samples and joints.

Tasks scored by attempt give the share of clean attempts in %. In a clean one the right gesture starts in time, covers
half the hold, and ends in time, and all other movement together lasts at most 0.1 s.
"""

from __future__ import annotations

import sys

import numpy as np

from benchmarks.public.cases import UNTRAINED, Recording, attempts
from benchmarks.public.tasks import Task

Decisions = tuple[np.ndarray, np.ndarray]  # times in seconds, values


def attempt_figures(task: Task, test: list[Recording], decisions: list[Decisions]) -> tuple[float, float, float]:
    """Per cent of attempts that are clean, and that hold a wrong movement; the median delay of the right one in ms."""
    clean, wrong, delays = [], [], []
    for recording, (times, labels) in zip(test, decisions, strict=True):
        rate_hz, allowed = recording.rate_hz, round(task.settle_s * recording.rate_hz)
        now = np.arange(len(recording.emg)) / rate_hz
        guesses = np.append("", labels)[np.searchsorted(times, now + 1e-6, side="right")]
        for rows in attempts(recording):
            truth, guess = recording.target[rows], guesses[rows]
            hold = np.flatnonzero(truth != "neutral")
            if len(hold) < 2 * allowed:  # cut short by the end of a file
                continue
            right = (guess == truth[hold[0]]) & (np.arange(len(guess)) <= hold[-1] + allowed)
            wrong.append(np.sum(~right & ~np.isin(guess, ["", "neutral"])) > 0.1 * rate_hz)
            clean.append(right[hold[:allowed]].any() and right[hold].mean() >= 0.5 and not wrong[-1])
            if right[hold].any():
                delays.append(right[hold].argmax() / rate_hz)
    return 100 * float(np.mean(clean)), 100 * float(np.mean(wrong)), 1000 * float(np.median(delays or [np.nan]))


def figure(task: Task, test: list[Recording], decisions: list[Decisions]) -> float:
    if task.by_attempt:
        return attempt_figures(task, test, decisions)[0]
    truths, guesses = [], []
    for recording, (times, values) in zip(test, decisions, strict=True):
        now = np.arange(len(recording.emg)) / recording.rate_hz
        changed = np.zeros(len(now))
        if task.column == "label":
            edges = np.flatnonzero(recording.target[1:] != recording.target[:-1]) + 1
            changed[edges] = now[edges]
        scored = now - np.maximum.accumulate(changed) >= task.settle_s
        newest = np.searchsorted(times, now[scored] + 1e-6, side="right") - 1
        if newest.min() < 0:
            sys.exit(f"no decision within the first {task.settle_s} s")
        truths.append(recording.target[scored])
        guesses.append(values[newest])
    truth, guess = np.concatenate(truths), np.concatenate(guesses)
    if task.column != "label":
        return float(np.sqrt(np.mean((truth - guess) ** 2)))
    guess = np.where(guess == "", "neutral", guess)
    accuracy = np.mean([np.mean(guess[truth == name] == name) for name in set(truth) - {UNTRAINED}])
    if UNTRAINED in truth:
        accuracy = (accuracy + np.mean(guess[truth == UNTRAINED] == "neutral")) / 2
    return float(100 * accuracy)
