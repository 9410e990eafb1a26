"""Is a trained walk followed at another pace and effort? Real walks become envelopes, and are scaled and sped up."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from benchmarks.public.suite import cases, scenario_of
from emg_core.recording import Recording, StreamInfo
from emg_decoders.training import train

RATE_HZ = 100
SETTLED_S = 2.5
# The power of the gains, which are 2 to 3 for two of the four muscles; the pace.
CHANGES = {"None": (0, 1.0), "Faster": (0, 1.25), "Faster, stronger": (1, 1.25), "Slower, weaker": (-1, 0.8)}


def envelope(source: Any, gains: np.ndarray | float = 1.0, pace: float = 1.0) -> Recording:
    raw = signal.sosfiltfilt(signal.butter(2, 20, "highpass", fs=source.rate_hz, output="sos"), source.emg, axis=0)
    levels = np.abs(signal.sosfilt(signal.butter(2, 6, fs=source.rate_hz, output="sos"), np.abs(raw), axis=0))
    kept = np.arange(0, len(levels) - 1, pace * source.rate_hz / RATE_HZ).astype(int)
    info = StreamInfo(RATE_HZ, tuple("abcd"), kind="envelope")
    return Recording(info, gains * levels[kept], {"knee_deg": source.target[kept]})


def main() -> None:
    scenario, random = scenario_of("knee"), np.random.default_rng(0)
    found: dict[str, list[list[float]]] = {name: [] for name in CHANGES}
    for case in cases("knee"):
        model = train([envelope(case.train[0])], scenario.recipe("default"), scenario.decodes)
        gains = random.permutation([1, 1, *random.uniform(2, 3, 2)])
        for name, (power, pace) in CHANGES.items():
            walk = envelope(case.test[0], gains**power, pace)
            decisions = [d for d in model.decode(walk) if d.index >= 0.5 * RATE_HZ]
            errors = np.array([d.values["knee_deg"] - walk.targets["knee_deg"][d.index] for d in decisions])
            later = [d.held for d in decisions if d.index >= SETTLED_S * RATE_HZ] or [np.nan]
            found[name].append([np.sqrt(np.mean(errors**2)), np.mean([d.held for d in decisions]), np.mean(later)])
    print(f"| Change | RMSE | Held | Held after {SETTLED_S} s | The same, worst person |\n|---|---|---|---|---|")
    for name, people in found.items():
        rmse, held, settled = np.nanmean(people, axis=0)
        print(f"| {name} | {rmse:.1f}° | {held:.0%} | {settled:.0%} | {np.nanmax(people, axis=0)[2]:.0%} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
