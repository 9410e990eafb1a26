"""Gestures from several sensors. The signals are simulated, so these are no accuracy figures."""

from dataclasses import replace

import numpy as np
import pytest

from emg_core.errors import EmgError
from emg_core.recording import MOTION_AXES, Sensor, StreamInfo
from emg_decoders.adaptation import adapt
from emg_decoders.decoders.aligned import AlignedClassifier
from emg_decoders.model import Model
from emg_decoders.training import Progress, train
from emg_features.sensors import Join
from support.signals import cuts, scenario, simulated

HAND = scenario("hand")
GESTURES = HAND.device_options("simulated").gestures
SILENT = ("close", "open")


def two_rings(seed, left=0, right=0, seconds=40):
    """The right ring has six electrodes, and rests in two gestures."""
    first = simulated("hand", seconds, seed=seed)
    labels, random = first.targets["label"], np.random.default_rng(seed)
    levels = np.array([[0] * 6 if k in (*SILENT, "neutral") else GESTURES[k][1:7] for k in labels]) + 0.03
    emg = np.roll(levels * random.standard_normal(levels.shape), right, axis=1)
    sensor = Sensor(replace(first.info, channels=tuple("abcdef")), emg, np.arange(len(emg)) / first.info.rate_hz)
    return replace(first, emg=np.roll(first.emg, left, axis=1), sensors={"right": sensor})


def rows_of(model, recording):
    return Join(model.front_end, recording)(model.front_end.start().process(recording.emg)).values


def turns(stream):
    return tuple(stream.alignment.report()[key] for key in ("turn_deg", "right/turn_deg"))


def accuracy(model, recording):
    """In the second half, and a second into each hold."""
    labels, late = recording.targets["label"], round(recording.info.rate_hz)
    steady = [d for d in model.decode(recording) if labels[d.index] == labels[d.index - late]]
    return np.mean([d.label == labels[d.index] for d in steady[len(steady) // 2 :]])


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("rings") / "m.emg"
    train([two_rings(0)], HAND.recipe("default"), HAND.decodes).save(path)
    return Model.load(path)


def test_two_rings_align_separately(model):
    worn, stream = two_rings(1, left=-2, right=1), model.decoder.start()
    stream(rows_of(model, worn))
    assert turns(stream) == (-90, pytest.approx(60, abs=12))
    assert accuracy(model, worn) > 0.9


def test_a_gesture_that_is_silent_on_a_device_is_rest_there(model):
    assert set(model.decoder.members_[1].classes_) == {"neutral", *GESTURES} - set(SILENT)


def test_freezing_holds_both(model):
    stream = model.decoder.start()
    stream.alignment.frozen = True
    stream(rows_of(model, two_rings(1, left=-2, right=1)))
    assert turns(stream) == (0, 0) and stream.alignment.report()["right/alignment"] == "frozen"


def test_blocks_change_nothing(model):
    rows, stream = rows_of(model, two_rings(1, right=1))[:600], model.decoder.start()
    in_blocks = np.concatenate([stream(block) for block in cuts(rows, [1, 7, 30])])
    np.testing.assert_allclose(in_blocks, model.decoder.start()(rows), atol=1e-8)


def test_adapting_finds_and_names_each_turn(model):
    progress, notes = Progress(), []
    progress.note = notes.append
    adapted = adapt(model, [two_rings(2, left=1, right=3)], progress)
    assert [abs(turn) for turn in turns(adapted.decoder.start())] == [45, 180]
    assert {"the armband is turned by 45°", "the armband right is turned by -180°"} <= set(notes)


def test_sittings_are_aligned_ring_by_ring(model):
    both = train([two_rings(0), two_rings(3, right=3)], HAND.recipe("default"), HAND.decodes)
    assert np.abs(both.decoder.members_[1].means_ - model.decoder.members_[1].means_).max() < 0.4


@pytest.mark.parametrize("name", ["wrist", "face"])
def test_a_recipe_with_a_member_takes_a_second_device_and_motion(name):
    def worn(seed):
        first = simulated(name, 20, seed=seed)
        times, still = np.arange(len(first.emg)) / first.info.rate_hz, np.arange(0, 20, 0.02)
        noise = np.random.default_rng(seed).normal(0, 0.01, (len(still), 6))
        second = Sensor(replace(first.info, channels=("a", "b")), first.emg[:, :2], times)
        return replace(first, sensors={"right": second, "arm": Sensor(StreamInfo(50, MOTION_AXES), noise, still)})

    model = train([worn(0)], scenario(name).recipe("default"), replace(scenario(name).decodes, motion=("arm",)))
    assert model.novelty and accuracy(model, worn(1)) > 0.9


def test_motion_chooses_among_gestures_but_starts_none():
    random, classes = np.random.default_rng(0), np.arange(600) // 50 % 3
    labels = np.array(["neutral", "up", "down"])[classes]
    rows = np.array([[0, 0, 0], [2, 1, 1], [2, 1, -1]])[classes] + random.normal(0, 0.1, (600, 3))
    names, columns = ("mav:a", "mav:b", "motion0:arm/acc_x_g"), {"": (0, 2), "arm": (2, 3)}
    decoder = AlignedClassifier(feature_names=names, sensor_columns=columns, align=False).fit(rows, labels)
    assert decoder.score(rows, labels) > 0.98
    rising = np.linspace(0, 1, 200)[:, None] * [2, 1, 0]
    rests = [(decoder.predict(rising + [0, 0, tilt]) == "neutral").tolist() for tilt in (0, 1, -1, 50)]  # noqa: RUF005
    assert 0 < sum(rests[0]) < 200 and rests == [rests[0]] * 4


def test_the_cnn_refuses_motion():
    recording = simulated("hand", 40)
    arm = Sensor(StreamInfo(50, MOTION_AXES), np.random.default_rng(0).random((2000, 6)), np.arange(2000) / 50)
    with pytest.raises(EmgError, match="cnn takes no motion"):
        train([replace(recording, sensors={"arm": arm})], HAND.recipe("paper"), replace(HAND.decodes, motion=("arm",)))
