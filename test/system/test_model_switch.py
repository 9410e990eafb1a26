import pytest

from emg_msgs.msg import Intent
from emg_msgs.srv import LoadModel
from support.graph import wait_until
from support.signals import scenario


@pytest.mark.parametrize("executor", ["events", "classic"])
def test_all_nodes_switch_or_none(observer, processes, models, monkeypatch, tmp_path, executor):
    monkeypatch.setenv("EMG_EXECUTOR", executor)
    intents = observer.watch(Intent, "intent")
    processes.start_nodes(scenario("knee"))

    def load(path):
        return observer.call("load_model", LoadModel, path=str(path))

    def models_in_use():
        health = observer.health()
        nodes = [health[f"/{name}"] for name in ("features", "decoder", "post_filter")]
        return {entry.value for status in nodes for entry in status.values if entry.key == "model_id"}

    observer.wait_for_health("/acquisition", "streaming")
    first = wait_until(lambda: (reply := load(models("knee"))).success and reply, "the first model").model_id
    observer.arm()
    wait_until(lambda: observer.states() and "only while disarmed" in load(tmp_path / "absent").message, "the refusal")
    assert not load(models("knee", "paper")).success
    observer.call("exo_bridge/disarm")
    observer.wait_for_state("disarmed")
    (tmp_path / "cut.emg").write_bytes(models("knee").read_bytes()[:5000])
    wait_until(lambda: "damaged" in load(tmp_path / "cut.emg").message, "the damage to be named")
    assert "expects 1 channel" in load(models("elbow")).message
    assert models_in_use() == {first} == {intents[-1].provenance.model_id}

    second = load(models("knee", "paper")).model_id
    wait_until(lambda: models_in_use() == {second} == {intents[-1].provenance.model_id} != {first}, "the second model")
    processes.interrupt("post_filter")
    wait_until(lambda: not observer.node.count_publishers("/intent"), "the node to go")
    assert "post_filter is not running" in load(models("knee")).message
    assert models_in_use() == {second}
