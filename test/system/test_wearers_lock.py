import time

import pytest

from emg_core.ros import qos, topics
from emg_msgs.msg import Cue
from support.graph import wait_until
from support.signals import scenario


@pytest.mark.hazard(name="Daily activity taken for a gesture")
def test_the_wearer_locks_and_a_restart_keeps_it(observer, processes, models, tmp_path):
    names = processes.plan(scenario("grips"), model=models("grips"))
    processes.plans["exo_bridge"][0].parameters["memory"] = str(tmp_path)
    for name in names:
        processes.start_node(name)
    states, cues = observer.states(), observer.node.create_publisher(Cue, topics.CUE, qos.STREAM)

    def locked_by_squeezes():
        observer.arm()
        for label, seconds in [("neutral", 2.2), *[("close", 0.6), ("neutral", 1.0)] * 3]:  # the person's own pace
            cues.publish(Cue(label=label))
            time.sleep(seconds)
        return (tmp_path / "locked").exists()

    def reported(locked):
        health = observer.health().get("/exo_bridge")
        return health and ("locked", locked) in [(each.key, each.value) for each in health.values]

    wait_until(locked_by_squeezes, lambda: f"the lock; {states[-3:]}")
    wait_until(lambda: reported("true"), "the diagnostics")
    processes.interrupt("exo_bridge")
    states.clear()
    processes.start_node("exo_bridge")
    observer.arm()
    wait_until(lambda: any("locked by the wearer" in each.reason for each in states), "the lock to stand")
    observer.call("exo_bridge/disarm")
    assert observer.call("exo_bridge/unlock").success
    wait_until(lambda: reported("false") and not (tmp_path / "locked").exists(), "the lock to be freed")
