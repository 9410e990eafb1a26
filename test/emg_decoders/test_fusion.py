"""Joints from motion sensors and muscles. The signals are made up, so these are no accuracy figures."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone

from emg_core.errors import EmgError
from emg_core.recording import MOTION_AXES, StreamInfo
from emg_decoders.decoders import JOINT_DECODERS
from emg_decoders.decoders._fusion import Fusion
from emg_decoders.decoders.proportional import Proportional
from emg_decoders.examples import Examples
from emg_decoders.selection import Lead
from emg_features._motion import Motion, MotionStream
from emg_features.archive import read_archive, write_archive
from emg_features.parts import pack, unpack
from support.signals import cuts, scenario

STEP_S = 0.04
MOTION = Motion(StreamInfo(1 / STEP_S, MOTION_AXES))
NAMES = ("mav:a", "mav:b", *(name.replace(":", ":thigh/") for name in MOTION.names()))


def doing(activity, seconds=8, seed=0, worn=(1, 1, 1)):
    """Rows and knee angles. In a walk only the thigh tells the knee, and in a seated kick only the muscles do."""
    random, times = np.random.default_rng(seed), np.arange(0, seconds, STEP_S)
    walks, kicks, phase = activity == "walk", activity == "kick", 5 * times
    thigh = 0.4 * walks * (0.7 + np.sin(phase)) + 1.5 * kicks
    knee = 30 * walks * (1 + np.sin(phase + 1)) + 40 * kicks * (1 + np.sin(phase / 2))
    readings = np.zeros((len(times), 6))
    readings[:, 0], readings[:, 2], readings[:, 4] = -np.cos(thigh), np.sin(thigh), 115 * walks * np.cos(phase)
    readings = (readings + random.normal(0, [0.01] * 3 + [1] * 3, readings.shape)) * (worn * 2)
    muscles = kicks * np.column_stack([np.sin(phase / 2), np.cos(phase / 2)]) + random.normal(0, 0.1, (len(times), 2))
    return np.hstack([muscles, MotionStream(MOTION, 1).process(times, readings)]), knee


def examples_of(*parts):
    rows, knee = (np.concatenate(each) for each in zip(*parts, strict=True))
    stretches = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
    return Examples(rows, knee[:, None], np.zeros(len(rows)), np.arange(len(rows)), stretches, 1, STEP_S, 1)


UNFITTED = Fusion(hidden=32, step_s=STEP_S, feature_names=NAMES, target_names=("knee_deg",))
TRAINING = examples_of(doing("walk", 24), doing("stand", 16), doing("kick", 24))


@pytest.fixture(scope="module")
def fusion():
    return UNFITTED.refitted(TRAINING)


def error(decoder, rows, knee):
    return np.sqrt(np.mean((decoder.predict(rows)[:, 0] - knee)[25:] ** 2))


@pytest.mark.parametrize("activity", ["walk", "kick"])
def test_it_reads_whichever_tells(fusion, activity):
    rows, knee = doing(activity, seed=1)
    assert error(fusion, rows, knee) < 0.25 * knee.std()
    _, speed, confidence, _ = fusion.start()(rows)[25:].T
    assert fusion.output_names_ == ["knee_deg", "knee_dps"]
    assert np.corrcoef(speed, np.gradient(knee)[25:])[0, 1] > 0.9 and confidence.min() > 0


def test_standing_keeps_still(fusion):
    angle, speed, confidence, _ = fusion.start()(doing("stand", seed=1)[0]).T
    assert np.ptp(angle) < 3 and np.abs(speed).max() < 10 and confidence.min() > 0


@pytest.mark.parametrize("worn", [(-1, -1, 1), (1, -1, -1)], ids=["upside down", "turned round"])
def test_a_sensor_worn_otherwise_holds(fusion, worn):
    angle, speed, confidence, _ = fusion.start()(doing("walk", seed=1, worn=worn)[0])[25:].T
    assert not (np.ptp(angle) or speed.any() or confidence.any())


def test_strange_muscles_hold_only_a_joint_that_rests_on_them(fusion):
    for activity in ("walk", "kick"):
        rows, _ = doing(activity, seed=1)
        rows[:, :2] = 6
        assert ((fusion.start()(rows)[50:, 2] == 0) == (activity == "kick")).all()


def test_an_untrained_stop_holds():
    walking = clone(UNFITTED).fit(*doing("walk", 20))
    assert not walking.start()(doing("stand", 3)[0])[12:, 1:3].any()


def test_a_stored_one_decides_the_same_in_any_blocks(fusion, tmp_path):
    write_archive(tmp_path / "m.emg", {"decoder": pack(JOINT_DECODERS, fusion)})
    stream = unpack(JOINT_DECODERS, read_archive(tmp_path / "m.emg")[0]["decoder"]).start()
    rows = np.vstack([doing("walk", 2)[0], np.full((1, len(NAMES)), 1e9), doing("kick", 2)[0]])
    outputs = np.concatenate([stream(block) for block in cuts(rows, [1, 7, 30])])
    assert np.isfinite(outputs).all() and np.array_equal(outputs, fusion.start()(rows))


def test_adapting_to_a_kick_keeps_the_walk(fusion):
    adapted, remembered = fusion.adapted_to(TRAINING, examples_of(doing("kick", 4, seed=2)), print)
    assert np.array_equal(remembered.rows[: len(TRAINING), 2:], TRAINING.rows[:, 2:])
    assert error(adapted, *doing("walk", seed=1)) < 5


def test_proportional_refuses_motion():
    with pytest.raises(EmgError, match="muscles alone"):
        Proportional(feature_names=NAMES).fit(*doing("walk"))


@pytest.mark.parametrize("name", ["knee", "elbow", "wrist_angles"])
def test_it_serves_motion_unless_another_is_asked_for(name):
    recipe = scenario(name).recipe("default")
    served = [recipe.with_decoder(asked).for_motion().decoder for asked in (None, "follower", "svm")]
    assert served == ["fusion", "follower", "svm"]


def test_a_lead_within_the_step_ends_at_its_last_sample():
    lead, wide = Lead(0.01, within_step=True), replace(TRAINING, step=20, indices=20 * TRAINING.indices)
    assert np.array_equal(lead(TRAINING).targets, TRAINING.targets)
    assert np.array_equal(lead(wide).targets, Lead(0.01)(wide).targets)
