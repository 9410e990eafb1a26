"""What every decoder must do."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from emg_decoders.decoders import DECODERS
from emg_features.archive import read_archive, write_archive
from emg_features.parts import pack, unpack
from support.signals import cuts

ALL = [(kind, name) for kind, registry in DECODERS.items() for name in registry.names()]


def problem(kind, seed):
    random = np.random.default_rng(seed)
    if kind == "joint":
        phase = np.arange(400) * 0.1
        rows = np.column_stack([np.sin(phase), np.cos(phase), np.sin(2 * phase)])
        return rows + 0.05 * random.standard_normal(rows.shape), 30 + 25 * np.sin(phase + 0.4)
    classes = np.arange(480) // 40 % 4
    centres = np.array([[0.03, 0.03, 0.03], [0.9, 0.1, 0.1], [0.05, 0.5, 0.1], [0.05, 0.2, 0.6]])
    rows = np.abs(centres[classes] + 0.02 * random.standard_normal((480, 3)))
    return rows, np.array(["neutral", "extension", "supination", "flexion"])[classes]


@pytest.fixture(scope="module", params=ALL, ids=["-".join(entry) for entry in ALL])
def case(request):
    kind, name = request.param
    if name == "cnn":
        pytest.importorskip("torch", reason="needs PyTorch: the cnn extra")
    return kind, DECODERS[kind].load(name)().fit(*problem(kind, 0))


def test_it_learns(case):
    kind, decoder = case
    assert decoder.score(*problem(kind, 1)) > 0.9


def test_a_clone_is_unfitted_and_learns_the_same(case):
    kind, decoder = case
    rows, targets = problem(kind, 0)
    copy = clone(decoder)
    with pytest.raises(NotFittedError):
        copy.predict(rows)
    assert copy.fit(rows, targets) is copy
    assert np.array_equal(rows, problem(kind, 0)[0])
    assert np.array_equal(copy.predict(rows), decoder.predict(rows))
    assert copy.predict(rows).shape == targets.shape


def test_it_survives_saving_and_loading(case, tmp_path):
    kind, decoder = case
    write_archive(tmp_path / "m.emg", {"decoder": pack(DECODERS[kind], decoder)})
    loaded = unpack(DECODERS[kind], read_archive(tmp_path / "m.emg")[0]["decoder"])
    rows, _ = problem(kind, 1)
    assert np.array_equal(loaded.predict(rows), decoder.predict(rows))


def test_it_is_causal_in_any_blocks(case):
    kind, decoder = case
    rows, _ = problem(kind, 1)
    stream = decoder.start()
    in_blocks = np.concatenate([stream(block) for block in cuts(rows, [1, 7, 30])])
    np.testing.assert_allclose(in_blocks, decoder.start()(rows), atol=1e-8)


def test_far_inputs_give_finite_outputs(case):
    kind, decoder = case
    outputs = decoder.start()(np.array([[0, 0, 0], [1e6, -1e6, 1e6], [0.5, 0.5, 0.5]]))
    assert np.isfinite(outputs).all()
    if kind == "gesture":
        assert outputs.min() >= 0 and outputs.sum(axis=1).max() <= 1 + 1e-9


def test_bad_input_is_named(case):
    kind, decoder = case
    rows, targets = problem(kind, 0)
    with pytest.raises(ValueError, match=r"2 features, but .* is expecting 3"):
        decoder.predict(rows[:, :2])
    with pytest.raises(ValueError, match="NaN"):
        clone(decoder).fit(rows * np.nan, targets)
