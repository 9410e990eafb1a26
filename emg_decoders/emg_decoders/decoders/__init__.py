"""Decoders: scikit-learn estimators that keep only plain arrays, so that a model file holds no pickle."""

from emg_core.registry import Registry

_HERE = "emg_decoders.decoders"

JOINT_DECODERS = Registry(
    "joint decoder",
    "emg_suite.joint_decoders",
    {
        "elbow_mlps": f"{_HERE}.elbow_mlps:ElbowMlps",
        "elm": f"{_HERE}.elm:ElmRegressor",
        "extra_trees": f"{_HERE}.forest:ExtraTreesRegressor",
        "follower": f"{_HERE}.follower:Follower",
        "forest": f"{_HERE}.forest:ForestRegressor",
        "fusion": f"{_HERE}._fusion:Fusion",
        "linear": f"{_HERE}.linear:LinearRegressor",
        "mlp": f"{_HERE}.mlp:MlpRegressor",
        "proportional": f"{_HERE}.proportional:Proportional",
        "rbf": f"{_HERE}.rbf:RbfRegressor",
        "svm": f"{_HERE}.svm:SvmRegressor",
        "tracker": f"{_HERE}.tracker:Tracker",
    },
)

GESTURE_DECODERS = Registry(
    "gesture decoder",
    "emg_suite.gesture_decoders",
    {
        "aligned": f"{_HERE}.aligned:AlignedClassifier",
        "cnn": f"{_HERE}.cnn:CnnClassifier",
        "elliptic": f"{_HERE}.elliptic:EllipticClassifier",
        "elm": f"{_HERE}.elm:ElmClassifier",
        "ensemble": f"{_HERE}.ensemble:EnsembleClassifier",
        "extra_trees": f"{_HERE}.forest:ExtraTreesClassifier",
        "forest": f"{_HERE}.forest:ForestClassifier",
        "fuzzy": f"{_HERE}.fuzzy:FuzzyClassifier",
        "lda": f"{_HERE}.linear:LdaClassifier",
        "mlp": f"{_HERE}.mlp:MlpClassifier",
        "rbf": f"{_HERE}.rbf:RbfClassifier",
        "svm": f"{_HERE}.svm:SvmClassifier",
    },
)

DECODERS = {"joint": JOINT_DECODERS, "gesture": GESTURE_DECODERS}
