"""LibEMG's times for speed.py, as JSON. Runs in an environment of its own, with libemg==2.0.3."""

from __future__ import annotations

import json
import statistics
import time

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows

extractor = FeatureExtractor()
LS9 = extractor.get_feature_groups()["LS9"]


def one_decision(channels: int, rate_hz: int) -> float:
    window, step = rate_hz // 5, rate_hz // 40
    signal = np.random.default_rng(0).standard_normal((8 * rate_hz, channels))
    features = extractor.extract_features(LS9, get_windows(signal, window, step))
    classifier = EMGClassifier("LDA")
    classifier.fit({"training_features": features, "training_labels": np.arange(len(features["RMS"])) // 20 % 4})
    times = []
    for first in range(0, len(signal) - window, step):
        started = time.perf_counter()
        windows = get_windows(signal[first : first + window], window, window)
        classifier.model.predict_proba(extractor.extract_features(LS9, windows, array=True))
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def whole_minute() -> float:
    signal = np.random.default_rng(0).standard_normal((120_000, 64))
    started = time.perf_counter()
    extractor.extract_features(LS9, get_windows(signal, 400, 50))
    return time.perf_counter() - started


if __name__ == "__main__":
    print(json.dumps([one_decision(8, 1000), one_decision(64, 2000), whole_minute()]))
