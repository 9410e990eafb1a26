"""Decoders: scikit-learn estimators that keep only plain arrays, so that a model file holds no pickle."""

from emg_acquisition.registry import Registry

_HERE = "emg_decoders.decoders"

JOINT_DECODERS = Registry(
    "joint decoder",
    "emg_suite.joint_decoders",
    {
        "elm": f"{_HERE}.elm:ElmRegressor",
        "mlp": f"{_HERE}.mlp:MlpRegressor",
        "rbf": f"{_HERE}.rbf:RbfRegressor",
    },
)

GESTURE_DECODERS = Registry("gesture decoder", "emg_suite.gesture_decoders", {})

DECODERS = {"joint": JOINT_DECODERS, "gesture": GESTURE_DECODERS}
