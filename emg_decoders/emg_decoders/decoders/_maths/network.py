"""A network of rectified layers, trained by Adam."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emg_core.recording import Array

_BATCH, _EPOCHS, _FEWEST_STEPS, _MOST_STEPS = 128, 15, 1000, 5000
_RATE, _DECAY = 0.005, 0.1
_NOISE = 0.1  # on the inputs, so that no moment is learnt by heart
_MOMENTUM, _SCALE_MEMORY = 0.9, 0.99


def new_network(sizes: Sequence[int], random: np.random.Generator) -> list[Array]:
    """The layers, each with its biases as the last row."""
    layers = [np.pad(random.standard_normal((a, b)) / math.sqrt(a), ((0, 1), (0, 0))) for a, b in pairwise(sizes)]
    return [*layers[:-1], 0 * layers[-1]]


def trained_network(start: Sequence[Array], inputs: Array, targets: Array, random: np.random.Generator) -> list[Array]:
    """Inputs and targets are of about unit size."""
    inputs, targets = inputs.astype(np.float32), targets.astype(np.float32)
    steps = min(max(_EPOCHS * len(inputs) // _BATCH, _FEWEST_STEPS), _MOST_STEPS)
    weights = np.concatenate([layer.ravel() for layer in start]).astype(np.float32)
    gradient, momentum, scale = np.zeros((3, len(weights)), np.float32)
    ends = np.cumsum([layer.size for layer in start])
    layers, gradients = (
        [part.reshape(layer.shape) for part, layer in zip(np.split(flat, ends[:-1]), start, strict=True)]
        for flat in (weights, gradient)
    )
    noise = _NOISE * random.standard_normal((32 * _BATCH, inputs.shape[1]), np.float32)
    for step in range(1, steps + 1):
        batch = random.integers(len(inputs), size=_BATCH)
        seen = _activations(layers, inputs[batch] + noise[random.integers(len(noise), size=_BATCH)])
        error = (seen.pop() - targets[batch]) / _BATCH
        for layer, slope, below in zip(layers[::-1], gradients[::-1], seen[::-1], strict=True):
            slope[:-1], slope[-1] = below.T @ error, error.sum(axis=0)
            if layer is not layers[0]:
                error = (error @ layer[:-1].T) * (below > 0)
        gradient += 1e-12  # or an idle unit's moments would decay into slow subnormal numbers
        momentum += (1 - _MOMENTUM) * (gradient - momentum)
        scale += (1 - _SCALE_MEMORY) * (gradient * gradient - scale)
        rate = _RATE * min(20 * step / steps, 1 - step / steps)
        weights -= rate * (momentum / (np.sqrt(scale / (1 - _SCALE_MEMORY**step)) + 1e-8) + _DECAY * weights)
    return [layer.copy() for layer in layers]


def network_outputs(layers: Sequence[Array], inputs: Array) -> Array:
    return _activations(layers, inputs)[-1]


def _activations(layers: Sequence[Array], inputs: Array) -> list[Array]:
    seen = [inputs]
    for layer in layers[:-1]:
        seen.append(np.maximum(seen[-1] @ layer[:-1] + layer[-1], 0))
    return [*seen, seen[-1] @ layers[-1][:-1] + layers[-1][-1]]
