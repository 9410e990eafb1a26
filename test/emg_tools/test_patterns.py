from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from emg_core.errors import EmgError
from emg_core.recording import MOTION_AXES, Sensor, StreamInfo
from emg_decoders.gesture_metrics import holds
from emg_decoders.model import Model
from emg_decoders.training import train
from emg_tools._console.live.model_in_use import read_patterns
from support.signals import scenario, simulated

STORED = Path(__file__).parents[1] / "stored/v1"


def patterns_of(path):
    return read_patterns(Model.load(path).id, [STORED / "absent.emg", STORED / "knee-paper.emg", path])


def nearest_in_each_hold(patterns, recording, turn_deg=0.0, flipped=False):
    """Pairs of the cued gesture, and the trained one that the present pattern looks most like."""
    labels, pairs = recording.targets["label"], []
    for start, stop in holds(labels)[:-1]:
        if labels[start] not in ("", "neutral"):
            end = start + 3 * (stop - start) // 4
            samples = recording.emg[end - round(patterns.needs_s * recording.info.rate_hz) : end]
            shown = patterns.snapshot(recording.info, samples, turn_deg, flipped)
            name, _ = min(shown["trained"], key=lambda pair: np.linalg.norm(np.subtract(pair[1], shown["present"])))
            pairs.append((labels[start], name))
    assert len(pairs) > 1
    return np.array(pairs).T.tolist()


@pytest.mark.parametrize("name", ["wrist-default", "wrist-paper", "face-paper"])
def test_a_stored_model_has_patterns_that_its_gestures_match(name):
    recording = simulated(name.partition("-")[0], 20, rate_hz=200)
    cued, nearest = nearest_in_each_hold(patterns_of(STORED / f"{name}.emg"), recording)
    assert cued == nearest


def test_a_turned_or_flipped_band_is_shown_as_trained(models):
    patterns, turned = patterns_of(models("hand")), simulated("hand", 25, turn_deg=90)
    cued, nearest = nearest_in_each_hold(patterns, turned)
    assert cued != nearest
    assert nearest_in_each_hold(patterns, turned, 90)[1] == cued
    assert nearest_in_each_hold(patterns, replace(turned, emg=turned.emg[:, ::-1]), -90, True)[1] == cued


@pytest.mark.parametrize(("count", "feature"), [(1, "rms"), (40, "wl"), (3, "samples"), (3, "zc")])
def test_any_number_of_electrodes_and_any_level(tmp_path, count, feature):
    source = simulated("hand", 25)
    info = replace(source.info, channels=tuple(f"e:{k}" for k in range(count)))
    recording = replace(source, info=info, emg=source.emg[:, np.arange(count) % 8])
    recipe = replace(scenario("hand").recipe("paper"), features=(feature,), decoder="lda", window_s=0.1)
    train([recording], recipe, scenario("wrist").decodes).save(tmp_path / "m.emg")
    if feature == "zc":
        with pytest.raises(EmgError, match="no level"):
            patterns_of(tmp_path / "m.emg")
        return
    patterns = patterns_of(tmp_path / "m.emg")
    shown = patterns.snapshot(info, recording.emg[:200], 0, False)
    assert {len(shown["present"]), *(len(levels) for _, levels in shown["trained"])} == {count}
    assert max(shown["present"]) < 30 < max(max(levels) for _, levels in shown["trained"])  # it starts at rest
    for unusable in (recording.emg[:3], np.full((200, count), np.nan)):
        assert patterns.snapshot(info, unusable, 0, False)["present"] is None


def test_a_model_with_sensors_shows_its_first_device(tmp_path):
    alone = simulated("wrist", 20, rate_hz=200)
    times, noise = np.arange(len(alone)) / 200, np.random.default_rng(0).normal(size=(len(alone), 6))
    sensors = {
        "right": Sensor(alone.info, alone.emg[:, ::-1], times),
        "arm": Sensor(StreamInfo(200, MOTION_AXES), noise, times),
    }
    goal = replace(scenario("wrist").decodes, motion=("arm",))
    recipe = scenario("wrist").recipe("paper").with_decoder("lda")
    train([replace(alone, sensors=sensors)], recipe, goal).save(tmp_path / "m.emg")
    patterns = patterns_of(tmp_path / "m.emg")
    cued, nearest = nearest_in_each_hold(patterns, alone)
    assert cued == nearest
    assert patterns.snapshot(alone.info, alone.emg, 0, False)["note"] == "of the first device"


def test_another_models_file_is_never_shown():
    with pytest.raises(EmgError, match="cannot find"):
        read_patterns("0123", [STORED / "wrist-default.emg"])
