"""Guards against the ways in which Fast DDS stalls or crashes a node. Call both before the first node is made."""

from __future__ import annotations

import contextlib
import os
import re
import stat
import sys
import time
from pathlib import Path

from emg_core.resources import ament_prefixes

_PORT = re.compile(r"fast(dds|rtps)_port\d+")
_ABANDONED_S = 1.0  # making a port takes under a millisecond
# Boost.Interprocess keeps a segment's state in its first word.
_FINISHED, _CORRUPT = 2, 3
_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")  # from Kilted, and before
_TRANSPORT_VARIABLES = ("FASTDDS_BUILTIN_TRANSPORTS", "ROS2_EASY_MODE")
_PROFILES_IN_THE_FOLDER = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")


def use_our_profile() -> None:
    """Unless the user has set up Fast DDS. The profile gives its reasons."""
    configured = any(map(os.environ.get, _PROFILE_VARIABLES + _TRANSPORT_VARIABLES))
    reads_the_folder = os.environ.get("SKIP_DEFAULT_XML_FILE") != "1"
    if configured or (reads_the_folder and any(map(os.path.exists, _PROFILES_IN_THE_FOLDER))):
        return
    renamed = any((prefix / "share/fastdds").is_dir() for prefix in ament_prefixes())  # then the old name warns
    os.environ[_PROFILE_VARIABLES[0 if renamed else 1]] = str(Path(__file__).with_name("fast_dds.xml"))


def clear_unfinished_ports(folder: Path = Path("/dev/shm")) -> None:
    """Remove this user's ports whose maker was killed halfway. A process that opens one spins on it for ever."""
    for path in folder.glob("fast*_port*"):
        with contextlib.suppress(OSError):  # ports come and go meanwhile
            if _PORT.fullmatch(path.name) and _is_abandoned(path):
                _clear(path)
                print(f"note: removed {path}, which a killed process left unfinished", file=sys.stderr)


def _is_abandoned(path: Path) -> bool:
    if not _is_unfinished(path):
        return False
    age_s = time.time() - path.stat().st_mtime
    time.sleep(min(max(_ABANDONED_S - age_s, 0.0), _ABANDONED_S))  # its maker may still be at work
    return _is_unfinished(path)


def _is_unfinished(path: Path) -> bool:
    facts = path.lstat()
    if not stat.S_ISREG(facts.st_mode) or facts.st_uid != os.geteuid():
        return False
    with path.open("rb") as port:
        return int.from_bytes(port.read(4), sys.byteorder) < _FINISHED


def _clear(path: Path) -> None:
    with path.open("r+b") as port:
        path.unlink()
        port.write(_CORRUPT.to_bytes(4, sys.byteorder))  # frees the processes that already wait on it
