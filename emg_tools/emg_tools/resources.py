"""Where the data files are: in a wheel, a checkout or a colcon install."""

from __future__ import annotations

import os
from pathlib import Path

from emg_acquisition.errors import EmgError

_PACKAGE = Path(__file__).resolve().parent


def config_dir() -> Path:
    """The folder that holds `<scenario>.yaml`."""
    return _find("the scenario files", wheel="config", checkout="launch/config", share="emg_bringup/config")


def messages_dir() -> Path:
    """The emg_msgs package: `package.xml`, `msg/` and, unless colcon installed it, `CMakeLists.txt`."""
    return _find("the message definitions", wheel="emg_msgs", checkout="emg_msgs", share="emg_msgs")


def ament_prefixes() -> list[Path]:
    """The sourced ROS installs and workspaces, overlays first."""
    return [Path(prefix) for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if prefix]


def _find(what: str, *, wheel: str, checkout: str, share: str) -> Path:
    candidates = [_PACKAGE / "data" / wheel]
    if (_PACKAGE.parent / "package.xml").is_file():
        candidates.append(_PACKAGE.parent.parent / checkout)
    candidates += [prefix / "share" / share for prefix in ament_prefixes()]
    for folder in candidates:
        if folder.is_dir():
            return folder
    raise EmgError(f"cannot find {what} (share/{share}); run `colcon build` and source install/setup.bash")
