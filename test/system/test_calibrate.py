import os
import pty
import subprocess

import numpy as np

from emg_acquisition.formats import read_recording
from emg_decoders.gesture_metrics import holds
from support.graph import EMG


def test_gestures_in_a_terminal_with_a_redo(emg, tmp_path):
    ours, theirs = pty.openpty()
    options = ["--gestures", "flexion,thumbs up", "--repetitions", "1", "--hold", "1.5", "--rest", "0.5"]
    command = [*EMG, "calibrate", "wrist", "-o", tmp_path / "b", "--everyday", "0.5", *options]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        try:
            for answer in (b"1\n", b"\n"):
                screen = b""
                while b"Press Enter to finish" not in screen:
                    screen += os.read(ours, 4096)
                os.write(ours, answer)
            assert b"\a4. " in screen
            assert process.wait(20) == 0
        finally:
            process.kill()
            os.close(ours)
    recording = read_recording(tmp_path / "b")
    labels = recording.targets["label"]
    assert sorted(labels[start] for start, _ in holds(labels) if labels[start] not in ("", "neutral")) == [
        "flexion",
        "thumbs up",
    ]
    level = {name: np.abs(recording.emg[labels == name]).mean() for name in ("flexion", "neutral")}
    assert level["flexion"] > 2 * level["neutral"]
    assert emg("train", "wrist", tmp_path / "b", "-o", tmp_path / "m.emg")[0] == 0


def test_a_joint_against_its_sensor_into_a_persons_folder(processes, tmp_path):
    options = ["--person", "kim", "--data", tmp_path / "d", "--repetitions", 1, "--hold", 3, "--rest", 0.5]
    assert processes.emg("calibrate", "knee", *options).wait(90) == 0
    angle = read_recording(next(tmp_path.glob("d/kim/knee/recordings/*"))).targets["knee_deg"]
    assert np.nanmax(angle[-4000:]) > 45
    assert np.isnan(angle[2200:3800]).all()  # the strongest effort is not trained on
