"""A small convolutional network over the window's samples. PyTorch trains it; NumPy runs it."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emg_core.errors import import_extra
from emg_core.recording import Array
from emg_decoders.decoders._maths.algebra import softmax, thinned
from emg_decoders.decoders._maths.motion import is_motion
from emg_decoders.decoders.base import Classifier
from emg_features.parts import require

_KERNEL = 5
_MAX_STEPS = 64
_BATCH = 128
_MAX_ROWS = 20_000


class CnnClassifier(Classifier):
    """Rectified, log-compressed samples → two convolutions over time with `hidden` maps each → mean → softmax.

    Without `feature_names`, each column counts as a channel with one sample.
    """

    required_features = ("samples",)

    def __init__(
        self, hidden: int = 32, epochs: int = 15, random_state: int = 0, feature_names: tuple[str, ...] = ()
    ) -> None:
        self.hidden = hidden
        self.epochs = epochs
        self.random_state = random_state
        self.feature_names = feature_names

    def _fit(self, rows: Array, classes: Array, lengths: list[int]) -> None:
        require(self.hidden >= 1 and self.epochs >= 1, "hidden and epochs must be at least 1")
        samples = Counter(name.partition(":")[2] for name in self.feature_names)
        require(
            len(set(samples.values())) <= 1 and not is_motion(self.feature_names, rows.shape[1]).any(),
            "the decoder cnn takes no motion sensor, and several devices only at one rate",
        )
        torch = import_extra("torch", "cnn")
        self.channels_ = len(samples) or rows.shape[1]
        kept = thinned(classes, _MAX_ROWS)
        sizes = self._magnitudes(rows[kept])
        self.floor_ = np.maximum(np.percentile(sizes.mean(axis=2), 10, axis=0), 1e-3 * sizes.mean() + 1e-30)[:, None]
        logs = np.log1p(sizes / self.floor_)
        self.mean_, self.spread_ = logs.mean(axis=(0, 2))[:, None], float(logs.std()) or 1.0
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(self.random_state)
            network = self._trained(torch, self._inputs(rows[kept]), classes[kept])
        self.layers_ = [parameter.detach().double().numpy() for parameter in network.parameters()]

    def _trained(self, torch: Any, inputs: Array, classes: Array) -> Any:
        network = torch_network(torch, self.channels_, self.hidden, len(self.classes_))
        x, y = torch.tensor(inputs, dtype=torch.float32), torch.tensor(classes)
        loss = torch.nn.CrossEntropyLoss(
            torch.tensor(1 / np.bincount(classes), dtype=torch.float32), label_smoothing=0.05
        )
        optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.01)
        steps = max(self.epochs * -(-len(x) // _BATCH), 200)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=steps)
        for _ in range(steps):
            batch = torch.randint(len(x), (_BATCH,))
            # On a log scale a shift is a gain: one for the effort, and one for each electrode.
            gains = 0.2 * torch.randn(_BATCH, 1, 1) + 0.1 * torch.randn(_BATCH, self.channels_, 1)
            optimiser.zero_grad()
            loss(network(x[batch] + gains), y[batch]).backward()
            optimiser.step()
            schedule.step()
        return network

    def _magnitudes(self, rows: Array) -> Array:
        sizes = np.abs(rows).reshape(len(rows), self.channels_, -1)
        pool = -(-sizes.shape[2] // _MAX_STEPS)
        return sizes[..., sizes.shape[2] % pool :].reshape(len(rows), self.channels_, -1, pool).mean(axis=3)

    def _inputs(self, rows: Array) -> Array:
        return (np.log1p(self._magnitudes(rows) / self.floor_) - self.mean_) / self.spread_

    def _decide(self, rows: Array) -> Array:
        return softmax(forward(self.layers_, self._inputs(rows)))


def torch_network(torch: Any, channels: int, hidden: int, classes: int) -> Any:
    nn = torch.nn
    return nn.Sequential(
        nn.Conv1d(channels, hidden, _KERNEL, stride=2, padding=_KERNEL // 2),
        nn.ReLU(),
        nn.Conv1d(hidden, hidden, _KERNEL, stride=2, padding=_KERNEL // 2),
        nn.ReLU(),
        nn.AdaptiveAvgPool1d(1),
        nn.Flatten(),
        nn.Linear(hidden, classes),
    )


def forward(layers: list[Array], x: Array) -> Array:
    """What `torch_network` computes, from its parameters in order. `x` is (rows, channels, time)."""
    for weights, biases in (layers[0:2], layers[2:4]):
        frames = sliding_window_view(np.pad(x, ((0, 0), (0, 0), (_KERNEL // 2,) * 2)), _KERNEL, axis=2)[:, :, ::2]
        x = np.maximum(np.tensordot(frames, weights, axes=([1, 3], [1, 2])) + biases, 0).transpose(0, 2, 1)
    return x.mean(axis=2) @ layers[4].T + layers[5]
