"""The real pylsl, kept on loopback."""

import atexit
import ctypes
import functools
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

_CONFIG = """[ports]
IPv6 = disable
MulticastPort = {port}
BasePort = {base}
PortRange = 32
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
Interfaces = {{127.0.0.1}}
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = test{pid}
[tuning]
MulticastMinRTT = 0.02
UnicastMinRTT = 0.05
[log]
level = -3
"""


@functools.cache
def loopback_pylsl():
    """Call this before anything imports pylsl: liblsl reads its configuration once."""
    spec = importlib.util.find_spec("pylsl")
    library = spec and Path(spec.origin).parent / "lib" / "liblsl.so"
    if not (library and library.exists() and shutil.which("cc")):
        pytest.skip("needs pylsl with its own liblsl, and a C compiler", allow_module_level=True)
    assert "pylsl" not in sys.modules, "pylsl was loaded before it could be kept on loopback"
    folder = Path(tempfile.mkdtemp(prefix="lsl"))
    atexit.register(shutil.rmtree, folder)
    port = 61_000 + 33 * (os.getpid() % 130)  # parallel test runs that share ports hide each other's streams
    (folder / "lsl_api.cfg").write_text(_CONFIG.format(pid=os.getpid(), port=port, base=port + 1))
    os.environ["LSLAPICFG"] = str(folder / "lsl_api.cfg")
    shim, source = folder / "loopback.so", Path(__file__).with_name("lsl_loopback.c")
    link = ["-Wl,--no-as-needed", library, f"-Wl,-rpath,{library.parent}"]
    subprocess.run(["cc", "-shared", "-fPIC", "-o", shim, source, *link], check=True)
    ctypes.CDLL(str(shim), os.RTLD_DEEPBIND)  # liblsl loads with it, and takes `bind` from it
    os.environ["PYLSL_LIB"] = str(shim)  # its symbols include liblsl's, so pylsl cannot load a second copy
    return importlib.import_module("pylsl")
