"""How the gesture decoder follows its electrodes. The signals are simulated, so these are no accuracy figures."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emg_acquisition.simulation.person import SimulatedPerson
from emg_core.errors import EmgError
from emg_decoders.adaptation import adapt
from emg_decoders.decoders.aligned import AlignedClassifier
from emg_decoders.model import Model
from emg_decoders.training import train
from emg_tools.evaluation import evaluate
from support.signals import EDGE_S, cuts, scenario, simulated, simulated_model

GESTURES = scenario("hand").device_options("simulated").gestures


def turned(recording, electrodes=2):
    return replace(recording, emg=np.roll(recording.emg, electrodes, axis=1))


def only(seconds, **gestures):
    return SimulatedPerson(scenario("hand").device_options("simulated", gestures=gestures)).generate(200 * seconds)


def rows_of(recording, name="hand"):
    return simulated_model(name).front_end.start().process(recording.emg).values


def after(recording, name="hand"):
    stream = simulated_model(name).decoder.start()
    stream(rows_of(recording, name))
    return stream


@pytest.mark.parametrize(("electrodes", "flipped"), [(0, False), (1, False), (-2, False), (0, True)])
def test_it_finds_the_turn_unasked(electrodes, flipped):
    recording = turned(simulated("hand", 40, seed=5), electrodes)
    stream = after(replace(recording, emg=recording.emg[:, ::-1]) if flipped else recording)
    report = stream.alignment.report()
    assert (report["turn_deg"], report["flipped"], report["alignment"]) == (45 * electrodes, flipped, "settled")


def test_it_follows_a_band_that_slips_in_use():
    stream = after(simulated("hand", 40, seed=5))
    stream(rows_of(turned(simulated("hand", 40, seed=6), 1)))
    assert stream.alignment.report()["turn_deg"] == 45


def test_ten_minutes_of_one_gesture_do_not_turn_it():
    stream = after(only(600, flexion=GESTURES["flexion"]))
    assert stream.alignment.placement == 0 and not stream.alignment.has_moved


def test_an_untrained_movement_does_not_turn_it_though_it_is_a_trained_one_turned():
    odd = only(120, odd=np.roll(GESTURES["extension"], 1).tolist())
    assert not after(odd).alignment.has_moved
    assert evaluate(simulated_model("hand"), [odd])["confusion"]["odd"]["(rejected)"] > 0.95


def test_it_holds_until_a_second_gesture_settles_the_turn():
    stream, rows = (
        simulated_model("hand").decoder.start(),
        rows_of(turned(only(12, extension=GESTURES["extension"]), 1)),
    )
    probabilities = stream(rows)
    assert stream.alignment.report()["alignment"] == "unsure: holding" and stream.alignment.certainty < 0.5
    assert np.mean(~probabilities[-100:].any(axis=1)) > 0.5


def test_the_turn_outlasts_a_gap():
    recording = turned(simulated("hand", 60, seed=5))
    recording.emg[8000:8100] = np.nan
    late = [d for d in simulated_model("hand").decode(recording) if 8100 < d.index < 8900]
    labels, edge = recording.targets["label"], round(200 * EDGE_S)
    held = [d.label == labels[d.index] for d in late if labels[d.index - edge] == labels[d.index] != "neutral"]
    assert len(held) > 40 and np.mean(held) > 0.9


def test_frozen_it_stays():
    stream = simulated_model("hand").decoder.start()
    stream.alignment.frozen = True
    stream(rows_of(turned(simulated("hand", 40, seed=5))))
    assert stream.alignment.report().items() >= {"alignment": "frozen", "turn_deg": 0, "gain": 1.0}.items()


def test_drift_forgives_a_gesture_that_is_stronger_all_day():
    recording = simulated("hand", 25, seed=5)
    holds = recording.targets["label"] == "flexion"
    rows = rows_of(replace(recording, emg=np.where(holds[:, None], 2.5, 1) * recording.emg))
    strict, lenient = (copy.copy(simulated_model("hand").decoder).set_params(drift=d).start() for d in (0, 0.15))
    chosen = strict(rows).argmax(axis=1) == simulated_model("hand").outputs.index("flexion")
    lenient(rows)
    assert np.median(lenient.novelty[chosen]) < 0.9 * np.median(strict.novelty[chosen])


def test_a_gesture_follows_its_own_change_only_once_enough_others_were_seen():
    def own_change(gestures):
        changed = {**gestures, "flexion": (np.array(GESTURES["flexion"]) * [1.6, 1, 1, 1, 1, 1, 1, 0.6]).tolist()}
        return after(only(60, **changed)).alignment.own_changes()[simulated_model("hand").outputs.index("flexion")]

    assert not own_change({"extension": GESTURES["extension"]}).any()
    seen = own_change(GESTURES)
    assert (seen[:8].argmax(), seen[:8].argmin()) == (0, 7)


def test_separate_muscles_get_gains_and_no_turn():
    recording = simulated("wrist", 30, seed=5)
    report = after(replace(recording, emg=0.6 * recording.emg), "wrist").alignment.report()
    assert "turn_deg" not in report and 0.6 <= report["gain"] < 0.85


@settings(max_examples=8)
@given(st.lists(st.integers(1, 40), min_size=1, max_size=5))
def test_blocks_change_neither_decisions_nor_novelty(sizes):
    decoder, rows = simulated_model("hand").decoder, rows_of(turned(simulated("hand", 15, seed=5)))
    whole, pieces = decoder.start(), decoder.start()
    expected = np.column_stack((whole(rows), whole.novelty))
    got = np.concatenate([np.column_stack((pieces(block), pieces.novelty)) for block in cuts(rows, sizes)])
    np.testing.assert_allclose(got, expected, atol=1e-8)


@pytest.mark.parametrize("every_gesture", [False, True])
def test_adapting_knows_the_turn_from_the_first_decision(tmp_path, every_gesture):
    model, test = simulated_model("hand"), turned(simulated("hand", 30, seed=5))
    few = simulated("hand", 25, seed=6) if every_gesture else only(6, flexion=GESTURES["flexion"])
    adapt(model, [turned(few)]).save(tmp_path / "m.emg")
    adapted = Model.load(tmp_path / "m.emg")
    assert adapted.decoder.start().alignment.report()["turn_deg"] == 90
    figures = evaluate(adapted, [test], settle_s=EDGE_S)
    assert figures["accuracy"] > 0.98 and figures["clean_attempts"] == 1
    assert model.decoder.start().alignment.placement == 0


def test_sittings_are_aligned_to_each_other_before_training():
    sittings = [turned(simulated("hand", 25, seed=seed), seed) for seed in range(3)]
    pooled = train(sittings, scenario("hand").recipe("default"), scenario("hand").decodes)
    assert np.abs(pooled.decoder.means_ - simulated_model("hand").decoder.means_).max() < 0.4


def test_a_ring_refuses_features_that_mix_its_electrodes():
    names = (*(f"mav:e{k}" for k in range(8)), "logcov1")
    with pytest.raises(EmgError, match="each feature must belong to an electrode"):
        AlignedClassifier(ring=True, feature_names=names).fit(np.eye(9), np.arange(9) % 2)
