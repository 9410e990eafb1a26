"""What the bridge would command for a model's decisions: its own core, on a made-up clock, with an ideal joint."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from emg_core.recording import Array
from emg_core.targets import ANGLE, SPEED
from emg_decoders.decision import Decision
from exo_bridge.bridge import DISARMED, Bridge
from exo_bridge.intent import Intent
from exo_bridge.settings import BridgeSettings, FollowSettings

LATENCY_S = 0.004  # from the newest sample to the bridge, as benchmarks/timing/latency.py measures it


def followers(settings: BridgeSettings, outputs: Iterable[str]) -> dict[str, str]:
    """For each decoded angle among `outputs`, the first of the robot's joints that follows it."""
    found: dict[str, str] = {}
    for name in outputs:
        for joint, rule in settings.follow.items():
            if rule.source + ANGLE == name and rule.use in ("auto", "angle") and rule.gain:
                found.setdefault(name, joint)
    return found


def as_decoded(rule: FollowSettings, robot_deg: Array) -> Array:
    """The decoded angles that these positions of the robot's joint stand for."""
    return (robot_deg - rule.offset_deg) / (rule.sign * rule.gain)


def commanded(
    settings: BridgeSettings, decisions: Sequence[Decision], step: int, rate_hz: float, samples: int
) -> dict[str, Array]:
    """For each angle that a joint follows, the command in force at each sample; NaN where there is none.

    Decisions come every `step` samples. After a gap the bridge starts afresh.
    """
    joints = followers(settings, decisions[0].values)
    if not joints:
        return {}
    settings = replace(
        settings,
        joints={joint: settings.joints[joint] for joint in joints.values()},
        physics={},
        follow={joint: settings.follow[joint] for joint in joints.values()},
    )
    degrees = np.full((samples, len(joints)), np.nan)
    breaks = (np.flatnonzero(np.diff([decision.index for decision in decisions]) != step) + 1).tolist()
    for start, stop in zip([0, *breaks], [*breaks, len(decisions)], strict=True):
        run = decisions[start:stop]
        times, positions = _run(settings, run, step, rate_hz)
        covered = np.arange(run[0].index, min(run[-1].index + step, samples))
        degrees[covered] = np.degrees(positions)[np.searchsorted(times, covered / rate_hz, side="right") - 1]
    return {name: as_decoded(settings.follow[joint], degrees[:, k]) for k, (name, joint) in enumerate(joints.items())}


def _run(
    settings: BridgeSettings, decisions: Sequence[Decision], step: int, rate_hz: float
) -> tuple[list[float], list[list[float]]]:
    """The times of the ticks, and their commands. The first decision is held beforehand, to see the ramp out."""
    bridge, period_s, tick_s = Bridge(settings), step / rate_hz, 1 / settings.rate_hz
    first, earlier = decisions[0], math.ceil(settings.ramp_s / period_s) + 1
    waiting = [*(replace(first, index=first.index - k * step) for k in range(earlier, 0, -1)), *decisions][::-1]
    measured = {
        joint: bridge.axes[joint].limits.clip(
            math.radians(rule.offset_deg + rule.sign * rule.gain * first.values[rule.source + ANGLE])
        )
        for joint, rule in settings.follow.items()
    }
    start_s = waiting[-1].index / rate_hz + LATENCY_S + tick_s / 2  # a decision waits half a tick on average
    times = np.arange(start_s, (decisions[-1].index + step) / rate_hz, tick_s).tolist()
    positions = []
    for now in times:
        while waiting and (arrival := waiting[-1].index / rate_hz + LATENCY_S) <= now:
            bridge.receive_intent(_intent(waiting.pop(), period_s), arrival)
        bridge.receive_feedback(measured, now)
        if bridge.state == DISARMED:
            bridge.arm(now)
        command = bridge.tick(now)
        if command:
            measured = dict(zip(measured, command.positions, strict=True))
        positions.append(command.positions if command else [math.nan] * len(measured))
    return times, positions


def _intent(decision: Decision, period_s: float) -> Intent:
    angles, speeds = (
        {name.removesuffix(end): math.radians(value) for name, value in decision.values.items() if name.endswith(end)}
        for end in (ANGLE, SPEED)
    )
    return Intent(
        angles,
        speeds,
        age_s=LATENCY_S,
        period_s=period_s,
        sample_index=decision.index,
        confidence=decision.confidence,
        novelty=decision.novelty,
    )
