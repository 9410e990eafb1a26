"""How hard the muscles work, on a scale learnt in training."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from emg_acquisition.recording import Array


@dataclass(frozen=True)
class ActivityScale:
    """Each channel's window MAV in training: its quiet level, its span above that, and its extremes."""

    quiet: Array
    span: Array
    lowest: Array
    highest: Array

    @classmethod
    def learn(cls, levels: Array) -> ActivityScale:
        quiet, strong = np.percentile(levels, [5, 99], axis=0)
        span = np.where(strong > quiet, strong - quiet, 1.0)
        # Channels peak in different movements, so their mean needs a scale of its own.
        joint_peak = np.percentile(np.maximum((levels - quiet) / span, 0).mean(axis=1), 99)
        return cls(quiet, span * (joint_peak or 1.0), levels.min(axis=0), levels.max(axis=0))

    def activity(self, levels: Array) -> Array:
        """0 at rest and 1 at the strongest effort in training, for each row of levels."""
        return np.add.reduce(np.maximum((levels - self.quiet) / self.span, 0), axis=1) / len(self.quiet)
