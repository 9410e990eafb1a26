"""XDF: several streams, each with stamps of its own."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from emg_acquisition.formats import xdf as xdf_format
from emg_acquisition.formats._time.sender_stamps import sample_numbers

NOISE = np.random.default_rng(2).normal(size=(1000, 6))
SECONDS = np.arange(3000) / 500


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(xdf_format, "load_isolated", lambda load, source: load(source))


def noted(recording, text):
    return any(text in note for note in recording.notes)


def xdf(*streams, footer=""):
    """Each stream is its name, type, rate, channels as (label, unit), stamps and rows."""
    pytest.importorskip("pyxdf")

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, channels, stamps, rows) in enumerate(streams, 1):
        is_text, key = isinstance(rows[0], str), struct.pack("<I", number)
        described = "".join(f"<channel><label>{n}</label><unit>{unit}</unit></channel>" for n, unit in channels)
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(channels)}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{'string' if is_text else 'float32'}"
            f"</channel_format><desc><channels>{described}</channels></desc></info>"
        )
        values = [bytes([1, len(row)]) + row.encode() if is_text else row.astype("<f4").tobytes() for row in rows]
        samples = b"".join(struct.pack("<Bd", 8, stamp) + value for stamp, value in zip(stamps, values, strict=True))
        content += chunk(2, key + header.encode()) + chunk(3, key + struct.pack("<BI", 4, len(rows)) + samples)
        content += chunk(6, key + footer.encode()) if footer else b""
    return content


ELECTRODES = [("a", "microvolts"), ("b", "microvolts")]


def test_xdf_gives_the_emg_with_its_gaps_angles_and_markers(read):
    kept = np.delete(np.arange(1000), [100, 500, 501, 502])
    content = xdf(
        ("cap", "EEG", 500, ELECTRODES, 90 + np.arange(1000) / 500, NOISE[:, 2:4]),
        ("band", "EMG", 500, ELECTRODES, 90 + kept / 500 + 2e-5 * NOISE[kept, 5], NOISE[kept, :2]),
        ("cues", "Markers", 0, [("", "")], [90.499, 90.999], ["Rest", "fist"]),
        ("gonio", "Mocap", 50, [("knee", "degrees")], 89 + np.arange(200) / 50, np.arange(200.0)[:, None]),
    )
    assert noted(read(content), "--label-column 'cues'")
    recording = read(content, label_column="cues")
    assert (recording.info.rate_hz, recording.info.channels, recording.info.unit) == (500, ("a", "b"), "uV")
    assert len(recording) == 1000 and noted(recording, "4 missing row(s) in 2 gap(s)")
    assert_allclose(recording.emg[kept], NOISE[kept, :2], atol=1e-6)
    assert recording.targets["label"][[249, 250, 499, 503]].tolist() == ["", "neutral", "neutral", "fist"]
    assert_allclose(recording.targets["knee_deg"][kept], 50 + kept / 10, atol=0.01)


def test_an_xdf_stream_that_is_slower_than_it_says_gets_no_gaps(read, refusal):
    stamps = 90 + np.arange(1000) // 10 / 20 + np.arange(1000) % 10 / 256  # LSL dates a chunk by the stated rate
    content = xdf(("board", "EEG", 256, ELECTRODES, stamps, NOISE[:, :2]))
    assert "no EMG" in (message := refusal(content)) and "--part" in message
    recording = read(content, part="board", rate_hz=200)
    assert (recording.info.rate_hz, len(recording)) == (200, 1000) and noted(recording, "states 256 Hz")


def knee(times):
    return 32 - 30 * np.cos(2 * np.pi * times)


def amplifier(stamps=100 + SECONDS):
    return "amp", "EMG", 500, ELECTRODES, stamps, NOISE.reshape(-1, 2)[: len(stamps)]


def goniometer(times, channels=(("knee", "degrees"),), rate=100, name="goniometer"):
    return name, "Angle", rate, channels, 100 + times, knee(times)[:, None] * np.arange(1, len(channels) + 1)


@pytest.mark.usefixtures("in_process")
class TestStreams:
    @pytest.mark.parametrize(("rate", "restarts"), [(100, False), (0, False), (100, True)])
    def test_a_dropout_in_an_angle_stays_a_gap(self, read, rate, restarts):
        parts = np.arange(200) / 100, np.arange(501, 600) / 100
        streams = [goniometer(times, rate=rate) for times in (parts if restarts else [np.concatenate(parts)])]
        angle = read(xdf(amplifier(), *streams)).targets["knee_deg"]
        assert np.isnan(angle[1000:2500]).all()
        assert_allclose(angle[np.r_[:995, 2506:2995]], knee(SECONDS)[np.r_[:995, 2506:2995]], atol=0.02)

    def test_labels_that_are_sent_all_the_time_drop_out_too(self, read):
        times = np.r_[:200, 500:600] / 100
        content = xdf(amplifier(), ("task", "Misc", 100, [("cue", "")], 100 + times, 1.0 + (times > 3)[:, None]))
        assert read(content, label_column="cue").targets["label"][[500, 1500, 2700]].tolist() == ["1", "", "2"]

    def test_a_stream_without_channel_names_is_noted_and_can_be_the_angle(self, read):
        content = xdf(amplifier(), goniometer(np.arange(600) / 100, [("", "")], name="knee_angle"))
        assert noted(read(content), "--angle knee=knee_angle")
        angle = read(content, angles={"knee": "-knee_angle"}).targets["knee_deg"]
        assert_allclose(angle[:2995], -knee(SECONDS[:2995]), atol=0.02)

    def test_one_channel_of_a_stream_can_be_the_angle(self, read, refusal):
        content = xdf(amplifier(), goniometer(np.arange(600) / 100, [("x", "mV"), ("y", "mV")], name="pots"))
        assert noted(read(content), "pots.x, pots.y")
        assert "name one: pots.x, pots.y" in refusal(content, angles={"knee": "pots"})
        assert "pots.x" in refusal(content, angles={"knee": "pot.x"})
        for name in ("y", "pots.y", "pots.2"):
            recording = read(content, angles={"knee": name})
            assert recording.info.channels == ("a", "b") and noted(recording, "pots.x")
            assert_allclose(recording.targets["knee_deg"][:2995], 2 * knee(SECONDS[:2995]), atol=0.04)

    @pytest.mark.parametrize("count", ["3000.0", "3e+03", "1e+06", "many", "<"])
    def test_a_footer_does_not_spoil_intact_samples(self, read, count):
        recording = read(xdf(amplifier(), footer=f"<info><sample_count>{count}</sample_count></info>"))
        assert (recording.info.rate_hz, recording.emg.shape, recording.notes) == (500, (3000, 2), ())

    def test_restarted_markers_are_one_stream(self, read):
        cues = [([100, 101], ["rest", "open"]), ([102, 103, 104], ["rest", "close", "rest"])]
        content = xdf(amplifier(), *(("cues", "Markers", 0, [("", "")], *part) for part in cues))
        labels = read(content, label_column="cues").targets["label"]
        assert labels[::500].tolist() == ["neutral", "open", "neutral", "close", "neutral", "neutral"]

    def test_a_restarted_amplifier_has_a_gap_and_two_at_once_stay_apart(self, read, refusal):
        content = xdf(amplifier(100 + SECONDS[:1000]), amplifier(103 + SECONDS[:1000]))
        assert read(content).segments() == [(0, 1000), (1500, 2500)]
        assert len(read(content, part="amp 2")) == 1000
        assert "choose one with --part" in refusal(xdf(amplifier(), amplifier()))

    def test_a_stall_loses_no_sample_and_shifts_no_angle(self, read):
        stamps = 100 + SECONDS
        stamps[1000:1030] += 0.06
        recording = read(xdf(amplifier(stamps), goniometer(np.arange(600) / 100)))
        assert (recording.info.rate_hz, recording.segments()) == (500, [(0, 3000)])
        assert_allclose(recording.targets["knee_deg"][:2995], knee(SECONDS[:2995]), atol=0.02)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.sampled_from(["burst", "late", "early", "chunks"]),
    st.integers(5, 100),
    st.lists(st.integers(2, 18), min_size=1, max_size=4, unique=True),
    st.sampled_from([0, 1, 3, 60, 2000]),
    st.sampled_from([0, 2e-5]),
)
def test_only_what_a_sender_does_not_make_up_for_is_lost(how, length, stalls, lost, jitter):
    numbers = np.arange(20_000) + lost * (np.arange(20_000) >= 10_500)
    late = {
        "burst": np.arange(length, 0, -1),  # all stamped at once
        "late": np.full(length, length),
        "early": np.full(length, -length),
        "chunks": length - np.arange(length) // 5 * 5,  # each dated back from when it was sent
    }[how]
    stamps = 100 + numbers / 1000 + np.random.default_rng(0).normal(0, jitter, len(numbers))
    for start in stalls:
        if how != "early" or start <= 10:  # soon after a gap, early stamps look like making up for it
            stamps[1000 * start :][:length] += late / 1000
    found, rate = sample_numbers(stamps)
    assert np.array_equal(found, numbers) and rate == pytest.approx(1000, rel=1e-4)
