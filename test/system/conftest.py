import itertools
import os

import pytest

from emg_tools.ros_env import ensure_ros, stay_on_this_host

_USER_SET_A_DOMAIN = bool(os.environ.get("ROS_DOMAIN_ID"))
_DOMAINS = itertools.count(stay_on_this_host())
ensure_ros()


@pytest.fixture(autouse=True)
def own_domain(monkeypatch):
    """DDS remembers a killed node for a while, so each test gets a new domain."""
    if not _USER_SET_A_DOMAIN:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(next(_DOMAINS) % 100 + 1))


@pytest.fixture
def observer(own_domain):
    from support.graph import Observer

    observer = Observer()
    yield observer
    observer.close()


@pytest.fixture
def processes(own_domain, tmp_path):
    from support.graph import Processes

    processes = Processes(tmp_path)
    yield processes
    processes.close()
