"""Decisions as `emg_msgs/Intent`, which is in SI units, and back."""

from __future__ import annotations

import array

from emg_acquisition.targets import ANGLE, SPEED, joint_degrees, joint_radians, joints_of
from emg_decoders.decision import Decision
from emg_msgs.msg import Intent


def fill_intent(message: Intent, decision: Decision) -> None:
    """Everything but the header and the provenance."""
    values = decision.values
    if values:
        message.joints = joints_of(values)
        message.position = array.array("d", joint_radians(values, message.joints, ANGLE))
        message.velocity = array.array("d", joint_radians(values, message.joints, SPEED))
        message.extra_names = [name for name in values if not name.endswith((ANGLE, SPEED))]
        message.extra_values = array.array("d", [values[name] for name in message.extra_names])
    else:
        message.label = decision.label
        message.confidence = decision.confidence
        message.probabilities = array.array("d", decision.probabilities)
        message.effort = decision.effort
        message.novelty = decision.novelty
    message.activity = decision.activity


def read_intent(message: Intent) -> Decision:
    values = joint_degrees(message.joints, message.position, message.velocity)
    values.update(zip(message.extra_names, message.extra_values, strict=False))
    return Decision(
        message.provenance.sample_index,
        values,
        message.label,
        message.confidence,
        list(message.probabilities),
        message.activity,
        message.effort,
        message.novelty,
    )
