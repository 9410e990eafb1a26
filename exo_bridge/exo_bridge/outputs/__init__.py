"""The messages of each kind of controller."""

from emg_acquisition.registry import Registry

OUTPUT_CLASSES = Registry(
    "output",
    "emg_suite.outputs",
    {
        "forward_position": "exo_bridge.outputs.positions:ForwardPosition",
        "trajectory": "exo_bridge.outputs.positions:Trajectory",
        "joint_state": "exo_bridge.outputs.positions:JointStateOutput",
        "twist": "exo_bridge.outputs.twist:Twist",
        "serial": "exo_bridge.outputs.servos:Servos",
    },
)
