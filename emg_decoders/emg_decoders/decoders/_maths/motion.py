"""The columns of motion sensors in a feature row, and the kinds of movement that they showed in training."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.spatial.transform import Rotation

from emg_core.recording import Array
from emg_decoders.decoders._maths.algebra import squared_distances

_NAME = re.compile(r"(?P<filter>motion[\d.e-]+):(?P<axis>(?P<sensor>[^/]+)/(?P<kind>acc|gyro)_(?P<xyz>[xyz])_\w+)")
_LEAST_SPREAD = {"acc": 0.03, "gyro": 3.0}  # g and °/s: the noise of a sensor that lay still must not be magnified
_SLIP_DEG, _MISWORN_DEG = 4, 60
_ROUNDS, _MOST_ROWS, _ROWS_A_CENTRE = 6, 10_000, 20


def is_motion(names: Sequence[str], size: int) -> Array:
    """For each of `size` columns. With no names, none is."""
    return np.array([bool(_NAME.fullmatch(name)) for name in names]) if names else np.zeros(size, bool)


def gyroscopes(names: Sequence[str]) -> Array:
    """The columns of the least smoothed readings."""
    parts = [(column, part) for column, name in enumerate(names) if (part := _NAME.fullmatch(name))]
    return np.array([c for c, part in parts if part["kind"] == "gyro" and part["filter"] == parts[0][1]["filter"]], int)


def learn_bands(names: Sequence[str], rows: Array) -> list[Array]:
    """For `bands_of`. Successive low-passes are nearly alike, so their differences take their place."""
    axes: dict[str, list[int]] = {}
    least = np.zeros(len(names))
    for column, name in enumerate(names):
        if part := _NAME.fullmatch(name):
            axes.setdefault(part["axis"], []).append(column)
            least[column] = _LEAST_SPREAD[part["kind"]]
    unit = np.eye(len(names))
    bands = [unit[end] for columns in axes.values() for end in (columns[0], columns[-1])]
    bands += [unit[faster] - unit[slower] for columns in axes.values() for faster, slower in pairwise(columns)]
    matrix = np.array(bands).T
    matrix /= np.hypot((rows @ matrix).std(axis=0), (least[:, None] * matrix).max(axis=0))
    return [matrix, rows.mean(axis=0) @ matrix]


def bands_of(learnt: Sequence[Array], rows: Array) -> Array:
    """Of about unit size, and compressed, or running would drown all else."""
    matrix, mean = learnt
    return np.arcsinh(rows @ matrix - mean)


def slipped(names: Sequence[str], rows: Array, random: np.random.Generator) -> Array:
    """Each row as if the sensors sat a little otherwise, as they do whenever they are put on."""
    rows = rows.copy()
    for vectors in _vectors(names):
        _turn(rows, vectors, random.normal(0, _SLIP_DEG, (len(rows), 3)))
    return rows


def misworn(names: Sequence[str], rows: Array, random: np.random.Generator) -> Array:
    """Each row as if one sensor were far turned: half of them about one of its own axes, as a strap allows."""
    # Slipped too, or a turn about gravity's axis would make the very pose of the training look wrong.
    rows, sensors, count = slipped(names, rows, random), _vectors(names), len(rows)
    axes = random.standard_normal((count, 3))
    axes[::2] = np.eye(3)[random.integers(3, size=len(axes[::2]))]
    turns = axes * (random.uniform(_MISWORN_DEG, 360 - _MISWORN_DEG, count) / np.linalg.norm(axes, axis=1))[:, None]
    chosen = random.integers(len(sensors), size=(count, 1))
    for k, vectors in enumerate(sensors):
        _turn(rows, vectors, turns * (chosen == k))
    return rows


def _vectors(names: Sequence[str]) -> list[Array]:
    """For each sensor, the columns of x, y and z of each vector; -1 for an axis that it lacks."""
    sensors: dict[str, dict[tuple[str, str], list[int]]] = {}
    for column, name in enumerate(names):
        if part := _NAME.fullmatch(name):
            vector = sensors.setdefault(part["sensor"], {}).setdefault((part["filter"], part["kind"]), [-1] * 3)
            vector["xyz".index(part["xyz"])] = column
    return [np.array(list(vectors.values())) for vectors in sensors.values()]


def _turn(rows: Array, vectors: Array, turns_deg: Array) -> None:
    present = vectors >= 0
    turned = (rows[:, vectors] * present) @ Rotation.from_rotvec(np.radians(turns_deg)).as_matrix()
    rows[:, vectors[present]] = turned[:, present]


def learn_centres(bands: Array, most: int) -> Array:
    """By k-means."""
    bands = bands[:: -(-len(bands) // _MOST_ROWS)]
    centres = bands[np.linspace(0, len(bands) - 1, min(most, len(bands) // _ROWS_A_CENTRE + 1)).astype(int)]
    for _ in range(_ROUNDS):
        _, owners, counts = np.unique(
            squared_distances(bands, centres).argmin(axis=1), return_inverse=True, return_counts=True
        )
        centres = sparse.csr_matrix((1 / counts[owners], (owners, np.arange(len(bands))))) @ bands
    return centres
