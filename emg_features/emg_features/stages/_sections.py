"""Running second-order sections, side by side, on a stream."""

from __future__ import annotations

import numpy as np
from scipy import signal

from emg_acquisition.recording import Array

_LONGEST_BY_MATRIX = 64


class FilterBank:
    """Each filter gets the same input. The output has all columns of the first filter, then of the next, and so on.

    A filter is linear in its input and its state, so a short block takes one matrix product. Live, that is several
    times quicker than a call of `sosfilt`.
    """

    def __init__(self, filters: list[Array]) -> None:
        self._filters = filters
        self._splits = np.cumsum([2 * len(sections) for sections in filters])
        self._steady = np.concatenate([signal.sosfilt_zi(sections).ravel() for sections in filters])[:, None]
        self._matrices: dict[int, Array] = {}

    def run(self, block: Array, state: Array | None) -> tuple[Array, Array]:
        """The output and the new state. With no state, the first value counts as always there, so nothing rings."""
        state = self._steady * block[0] if state is None else state
        length, count = len(block), len(self._filters)
        if length > _LONGEST_BY_MATRIX:
            outputs, state = self._by_sosfilt(block, state)
            return (outputs[0] if count == 1 else np.concatenate(outputs, axis=1)), state
        result = self._matrix(length) @ np.concatenate((block, state))
        return result[: count * length].reshape(length, -1), result[count * length :]

    def _by_sosfilt(self, block: Array, state: Array) -> tuple[list[Array], Array]:
        results = [
            signal.sosfilt(sections, block, axis=0, zi=own.reshape(len(sections), 2, -1))
            for sections, own in zip(self._filters, np.split(state, self._splits[:-1]), strict=True)
        ]
        return [output for output, _ in results], np.concatenate(
            [own.reshape(-1, block.shape[1]) for _, own in results]
        )

    def _matrix(self, length: int) -> Array:
        if length not in self._matrices:
            units = np.eye(length + len(self._steady))
            outputs, state = self._by_sosfilt(units[:length], units[length:])
            self._matrices[length] = np.concatenate((np.stack(outputs, axis=1).reshape(-1, len(units)), state))
        return self._matrices[length]
