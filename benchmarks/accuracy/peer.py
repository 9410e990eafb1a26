"""Score LibEMG's features and usual models on the same tasks. Needs an environment with libemg==2.0.3.

Windows are 200 ms, every 25 ms, behind a causal 20-450 Hz band where the rate allows it.
A motion sensor adds the mean and the waveform length of each axis. Tasks scored by attempt
also try rejection and longer votes. The last line is the best set-up, picked after the fact.
Adaptation data joins the training data.
"""

from __future__ import annotations

import argparse
from collections import Counter

import numpy as np
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from benchmarks.public.cases import Recording
from benchmarks.public.scoring import figure
from benchmarks.public.tasks import TASKS, cases


class SureLda(LinearDiscriminantAnalysis):
    """Rejects below a confidence of 0.9, LibEMG's default threshold."""

    def predict(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.predict_proba(values).max(axis=1) > 0.9, super().predict(values), "")


MODELS = {
    "LDA": LinearDiscriminantAnalysis,
    "sure LDA": SureLda,
    "SVM": lambda: make_pipeline(StandardScaler(), SVC()),
    "linear": LinearRegression,
    "forest": lambda: RandomForestRegressor(50, min_samples_leaf=3, max_features=0.5, random_state=0),
}
GESTURES = [("HTD", "LDA", 1), ("LS4", "LDA", 1), ("LS9", "LDA", 1), ("LS4", "SVM", 1), ("LS4", "LDA", 7)]
ATTEMPTS = [(group, name, votes) for group in ("HTD", "LS4") for name in ("LDA", "sure LDA") for votes in (7, 21)]
JOINTS = [("HTD", "linear", 1), ("HTD", "forest", 1)]


def features(recording: Recording, groups: set[str]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The feature rows of each group, and the index of each row's newest sample."""
    emg = recording.emg
    if recording.rate_hz >= 1000:
        emg = signal.sosfilt(signal.butter(4, [20, 450], "band", fs=recording.rate_hz, output="sos"), emg, axis=0)
    size, step = round(0.2 * recording.rate_hz), round(0.025 * recording.rate_hz)
    extractor, windows = FeatureExtractor(), get_windows(emg, size, step)
    names = {group: extractor.get_feature_groups()[group] for group in groups}
    found = extractor.extract_features(sorted(set().union(*names.values())), windows)
    rows = {group: np.nan_to_num(np.hstack([found[n] for n in names[group]]), posinf=0, neginf=0) for group in groups}
    if recording.thigh is not None:
        motion = extractor.extract_features(["MEAN", "WL"], get_windows(recording.thigh, size, step))
        rows = {group: np.hstack([values, *motion.values()]) for group, values in rows.items()}
    return rows, size - 1 + step * np.arange(len(windows))


def vote(values: np.ndarray, count: int) -> np.ndarray:
    if count == 1:
        return values
    return np.array([Counter(values[max(k + 1 - count, 0) : k + 1]).most_common(1)[0][0] for k in range(len(values))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    arguments = parser.parse_args()
    task = TASKS[arguments.task]
    setups = GESTURES if task.column == "label" else JOINTS
    setups = setups + ATTEMPTS * task.by_attempt
    known: dict[int, tuple[dict[str, np.ndarray], np.ndarray]] = {}

    def cached(recording: Recording, group: str) -> tuple[np.ndarray, np.ndarray]:
        if id(recording) not in known:
            known[id(recording)] = features(recording, {setup[0] for setup in setups})
        rows, newest = known[id(recording)]
        return rows[group], newest

    results = []
    for group, name, votes in setups:
        figures = []
        for case in cases(arguments.task):
            train = [(r, *cached(r, group)) for r in case.train + ([case.adapt] if case.adapt else [])]
            values = np.vstack([values for _, values, _ in train])
            targets = np.concatenate([r.target[newest] for r, _, newest in train])
            thin = -(-len(values) // 8000)
            model = MODELS[name]().fit(values[::thin], np.squeeze(targets[::thin]))
            decisions = []
            for recording in case.test:
                values, newest = cached(recording, group)
                guesses = vote(model.predict(values), votes).reshape(len(values), *recording.target.shape[1:])
                decisions.append((newest / recording.rate_hz, guesses))
            figures.append(figure(task, case.test, decisions))
        results.append(float(np.mean(figures)))
        print(f"{group} + {name}, vote of {votes}: {results[-1]:.2f}")
    print(f"{arguments.task} {(max if task.column == 'label' else min)(results):.4f}")


if __name__ == "__main__":
    main()
