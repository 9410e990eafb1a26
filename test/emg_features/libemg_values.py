"""Writes libemg_values.json. Run it with the Python of an environment that has libemg==2.0.3."""

import json
from pathlib import Path

import numpy as np
from libemg.feature_extractor import FeatureExtractor

window = np.random.default_rng(0).normal(0.01, 0.05, (1, 1, 64)).round(5)
names = ["MAV", "IAV", "RMS", "WL", "DASDV", "ZC", "SSC", "WAMP", "LS", "MEAN", "SKEW", "KURT", "AR"]
features = FeatureExtractor().extract_features(names, window, {"WAMP_threshold": 0.05})
values = {"window": window.ravel().tolist(), **{name: features[name].ravel().tolist() for name in names}}
Path(__file__).with_suffix(".json").write_text(json.dumps(values) + "\n")
