from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emg_acquisition.formats import read_recording
from emg_acquisition.quality import QualityMonitor
from emg_acquisition.simulation.faults import RAIL_V, ElectrodeFault
from emg_core.recording import StreamInfo
from emg_features.front_end import FrontEnd, FrontEndSettings
from emg_features.live import LiveFeatures
from support.signals import SCENARIOS, cuts, public_data, simulated, simulated_model


def spoilt(kind):
    recording = simulated("knee", 3)
    emg = recording.emg.copy()
    ElectrodeFault(kind, 1, from_s=1, for_s=1).apply(np.arange(len(emg)) / 1000, emg)
    return replace(recording, emg=emg)


def reports(recording, input_range=None, block=10):
    monitor = QualityMonitor(recording.info, input_range=input_range)
    return [monitor.update(samples) for samples in cuts(recording.emg, [block])]


@pytest.mark.hazard(name="Bad electrode")
@pytest.mark.parametrize(
    ("kind", "input_range", "fault"),
    [
        ("flat", None, "flat line"),
        ("clipping", None, "clipping"),
        ("clipping", (-RAIL_V, RAIL_V), "clipping"),
        ("lead_off", (-RAIL_V, RAIL_V), "lead-off"),
        ("hum", None, "mains hum"),
    ],
)
def test_a_fault_names_its_channel_and_clears(kind, input_range, fault):
    found = reports(spoilt(kind), input_range)
    assert not any(found[:100]) and not any(found[245:])
    assert found[122:200] == [[f"vastus_lateralis: {fault}"]] * 78


@settings(max_examples=15)
@given(st.integers(1, 700))
def test_block_size_changes_nothing(block):
    recording = spoilt("hum").cut(800, 2400)
    one_by_one = reports(recording, block=1)
    assert reports(recording, block=block)[:-1] == one_by_one[block - 1 : -1 : block]


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_good_simulated_signal_raises_no_alarm(name):
    assert not any(reports(simulated(name, 12), (-RAIL_V, RAIL_V), 100))


def test_real_walking_raises_no_alarm():
    for path in public_data("uci-lower-limb").glob("N_TXT/*mar.txt"):
        assert not any(reports(read_recording(path), block=100)), path


@pytest.mark.hazard(name="Bad electrode")
@pytest.mark.parametrize(("gain", "word"), [(1000, "above"), (0.001, "below")])
def test_a_signal_far_outside_the_training_range_is_named(gain, word):
    recording = simulated("knee", 1)
    rows = LiveFeatures(simulated_model("knee").front_end).process(
        0, recording.info, 0, recording.emg * [gain, 1, 1, 1]
    )
    assert rows and all(row.faults == [f"biceps_femoris: far {word} the training range"] for row in rows)


def test_faults_last_while_a_window_holds_them_and_unused_channels_do_not_count():
    recording, front_end = simulated("knee", 2), simulated_model("knee", "paper").front_end
    info = replace(recording.info, channels=(*recording.info.channels, "idle"))
    emg, live = np.pad(recording.emg, ((0, 0), (0, 1))), LiveFeatures(front_end)
    live.process(0, info, 0, emg[:1000], ["rectus_femoris: clipping"])
    rows = live.process(0, info, 1000, emg[1000:], ["idle: flat line"])
    assert [bool(row.faults) for row in rows] == [row.sample_index < 1000 + front_end.window for row in rows]


def test_an_envelope_may_rest_at_zero_only_if_it_did_in_training():
    info = StreamInfo(200, ("rests", "never"), kind="envelope")
    front_end = FrontEnd.design(FrontEndSettings(), info)
    front_end.fit([np.column_stack([np.r_[np.zeros(200), np.arange(200)], 50 + np.arange(400)])])
    zeros = np.zeros((400, 2))
    rows = LiveFeatures(front_end).process(0, info, 0, zeros, QualityMonitor(info).update(zeros))
    assert rows[-1].faults == ["never: flat at 0"]


@pytest.mark.parametrize("rate_hz", [200, 464, 1000])
@pytest.mark.parametrize("hz", [50, 60, 49.6, 60.4])
def test_hum_of_either_grid_is_named(rate_hz, hz):
    hum = np.sin(2 * np.pi * hz * np.arange(rate_hz) / rate_hz + 1)[:, None]
    noisy = hum + 0.1 * np.random.default_rng(0).standard_normal(hum.shape)
    assert QualityMonitor(StreamInfo(rate_hz, ("a",), "mV")).update(noisy) == ["a: mains hum"]
