"""An outside decoder can do all that the suite's own do, and one that is no `Decoder` still works."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.base import BaseEstimator

from emg_decoders.adaptation import adapt
from emg_decoders.decoders import GESTURE_DECODERS
from emg_decoders.decoders.linear import LdaClassifier
from emg_decoders.model import DecoderStream
from emg_decoders.training import train
from support.signals import scenario, simulated


class Counting(LdaClassifier):
    """Its novelty is the number of gaps so far."""

    judges_itself = True

    def start(self):
        def stream(rows):
            stream.count = len(rows)
            return self._decide(rows)

        stream.gaps = 0
        return stream

    def novelty_of(self, stream):
        return np.full(stream.count, stream.gaps)

    def resumed(self, stream):
        stream.gaps += 1
        return stream

    def alignment_of(self, stream):
        return SimpleNamespace(frozen=False, rival=None, report=lambda: {"gaps": stream.gaps})

    def sittings_aligned(self, examples):
        return examples.select(examples.targets != "supination")

    def adapted_to(self, remembered, new, note):
        return self.refitted(new), new.thinned(20)


class Plain(BaseEstimator):
    required_features = ()

    def fit(self, X, y, lengths=None):
        self.inner = LdaClassifier().fit(X, y)
        self.classes_ = self.inner.classes_
        return self

    def start(self):
        return self.inner.predict_proba


@pytest.fixture
def trained(monkeypatch):
    def with_decoder(cls):
        recipe = replace(scenario("wrist").recipe("default"), decoder="outside", post_filters=())
        monkeypatch.setattr(GESTURE_DECODERS, "load", lambda name: cls)
        return train([simulated("wrist", 20)], recipe, scenario("wrist").decodes)

    return with_decoder


def with_a_gap():
    recording = simulated("wrist", 8, seed=2)
    emg = recording.emg.copy()
    emg[len(emg) // 2 :][:500] = np.nan
    return replace(recording, emg=emg)


def test_every_hook_of_an_outside_decoder_is_used(trained):
    model = trained(Counting)
    assert "supination" not in model.outputs
    decisions = model.decode(with_a_gap())
    assert (decisions[0].novelty, decisions[-1].novelty) == (0, 1)
    assert DecoderStream(model).alignment.report() == {"gaps": 0}
    assert len(adapt(model, [simulated("wrist", 4, seed=3)]).memory) <= 23


def test_a_decoder_that_is_no_subclass_trains_resumes_and_adapts(trained):
    adapted, recording = adapt(trained(Plain), [simulated("wrist", 12, seed=3)]), with_a_gap()
    assert type(adapted.decoder) is Plain
    assert np.mean([d.label == recording.targets["label"][d.index] for d in adapted.decode(recording)]) > 0.75
