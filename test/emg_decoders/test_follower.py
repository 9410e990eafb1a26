"""The default joint decoder on real knees, and its hold on any input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_acquisition.formats import read_recording
from emg_core.targets import with_joint_targets
from emg_decoders.decoders.follower import Follower
from emg_decoders.model import Model
from emg_decoders.training import train
from support.signals import public_data, scenario, simulated_model


def knee(relative):
    return with_joint_targets(read_recording(public_data(relative)), "knee")[0]


def trained(recording):
    return train([recording], scenario("knee").recipe("default"), scenario("knee").decodes)


def test_a_flexed_knee_stays_flexed_for_longer_than_any_trained_hold():
    whole = knee("uci-exercises/3Apie.txt")
    cut = int(0.6 * len(whole))
    rest = whole.cut(cut, len(whole))
    angles = np.array(
        [(rest.targets["knee_deg"][d.index], d.values["knee_deg"]) for d in trained(whole.cut(0, cut)).decode(rest)]
    )
    held = angles[angles[:, 0] > 90, 1]
    assert len(held) > 200 and held[25:].min() > 80


def test_play_steadies_a_hold_and_lets_a_small_change_arrive():
    def noisy(levels, seed):
        return np.column_stack([levels, -levels]) + 0.15 * np.random.default_rng(seed).standard_normal((len(levels), 2))

    levels = np.repeat(np.tile([0, 0.4, 0.5, 1, 0.5, 0.4], 3), 200)
    trial = noisy(np.repeat([0.4, 0.5], 500), 1)
    loose, steady = (Follower(play=play).fit(noisy(levels, 0), 100 * levels).predict(trial) for play in (0, 0.2))
    assert steady[300:500].std() < 0.5 * loose[300:500].std()
    assert steady[800:].mean() == pytest.approx(loose[800:].mean(), abs=1) and steady[800:].mean() > 46


@pytest.mark.hazard(name="Untrained movement")
def test_seated_exercise_moves_nothing_on_a_model_that_knows_only_walking():
    decisions = trained(knee("uci-lower-limb/A_TXT/5Amar.txt")).decode(knee("uci-exercises/5Asen.txt"))[50:]
    assert np.ptp([d.values["knee_deg"] for d in decisions]) < 1
    assert max(d.confidence for d in decisions) == 0


@given(st.integers(0, 1000), st.floats(0, 100), st.floats(-5, 5))
def test_with_no_confidence_the_angle_repeats_and_the_speed_is_0(seed, size, offset):
    decoder = simulated_model("knee").decoder
    rows = offset + size * np.random.default_rng(seed).standard_normal((40, decoder.n_features_in_))
    angle, speed, confidence, novelty = decoder.start()(rows).T
    held = np.flatnonzero(confidence[1:] == 0) + 1
    assert np.array_equal(angle[held], angle[held - 1]) and not speed[held].any()
    assert (confidence[novelty >= 1] == 0).all() and (confidence <= 1).all() and (novelty > 0).all()


def test_long_training_is_merged_into_fewer_states():
    phase = np.arange(3000) * 0.1
    rows = np.column_stack([np.sin(phase), np.cos(phase)]) + 0.2 * np.random.default_rng(0).standard_normal((3000, 2))
    decoder = Follower(max_states=100).fit(rows[:2500], np.sin(phase[:2500] + 1), [1000, 1, 1499])
    assert len(decoder.templates_) <= 100 and decoder.score(rows[2500:], np.sin(phase[2500:] + 1)) > 0.95


def test_a_model_that_extends_the_knee_when_still_warns(request):
    with pytest.warns(UserWarning, match="Train it again"):
        Model.load(request.config.rootpath / "test/stored/v1/knee-default.emg")
