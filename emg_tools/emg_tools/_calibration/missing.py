"""Says which gestures a calibration or a model lacks, before anyone arms."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from emg_features.archive import read_archive, reading
from emg_tools._calibration.guided_run import GuidedRun
from emg_tools._calibration.protocol import EVERYDAY, scenario_gestures
from emg_tools.scenario import Scenario


def left_out_of(run: GuidedRun) -> str:
    """What a finished calibration was to record and did not; empty if nothing."""
    kept = [each.step for each in run.repetitions if not each.redone]
    wanted, labels = run.protocol.gestures, [step.label for step in kept]
    parts = []
    if missing := [name for name in wanted if name not in labels]:
        parts.append(f"{len(missing)} of {len(wanted)} gestures are missing: {', '.join(missing)}")
    if run.protocol.repetitions > 1 and (once := [name for name in wanted if labels.count(name) == 1]):
        parts.append(f"recorded only once, which is too few to validate: {', '.join(once)}")
    if run.protocol.everyday_s and not any(step.kind == EVERYDAY for step in kept):
        parts.append("no everyday movement was recorded, so moving about may move the joints")
    return "; ".join(parts)


def lacking(scenario: Scenario, decoded: Collection[str]) -> str:
    """What the scenario cannot do with a model of these classes; empty if nothing."""
    wanted = scenario_gestures(scenario)
    missing = [name for name in wanted if name not in decoded]
    if not missing:
        return ""
    lock = ", so the wearer's lock cannot be used" * any(name in missing for name in scenario.bridge.lock.gestures)
    return f"the model lacks {len(missing)} of the scenario's {len(wanted)} gestures: {', '.join(missing)}{lock}"


def lacking_in_file(scenario: Scenario, model: str | Path) -> str:
    if not model or scenario.decodes.kind != "gesture":
        return ""
    content, _ = read_archive(Path(model))
    with reading(Path(model)):
        return lacking(scenario, content["outputs"])
