import json
import sys

import pytest

from emg_acquisition.devices import DEVICES


def test_each_device_says_what_is_missing(emg, monkeypatch):
    for library in ("serial", "bleak", "nidaqmx", "pylsl", "brainflow", "neurosdk"):  # so nothing is searched for
        for module in {library, *(name for name in sys.modules if name.startswith(f"{library}."))}:
            monkeypatch.setitem(sys.modules, module, None)
    code, output, _ = emg("devices", "--json")
    found = json.loads(output)
    assert code == 0 and list(found) == DEVICES.names()
    for name in ("arduino", "brainflow", "callibri", "lsl", "myo", "myo_dongle", "nidaq"):
        assert "the 'devices' extra" in found[name]["missing"]
    assert "ready" in emg("devices", "simulated")[1]


@pytest.mark.parametrize("name", sorted(set(DEVICES.names()) - {"replay", "simulated"}))
def test_a_wrong_option_is_named_before_anything_starts(emg, models, name):
    code, _, errors = emg("run", "knee", "--model", models("knee"), "--device", name, "--option", "prot=1")
    assert code == 1 and "'prot'" in errors
