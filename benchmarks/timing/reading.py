"""How much longer a recording ten times as long takes to read, for each format, as a Markdown table.

Needs the `formats` extra. Usage: python -m benchmarks.timing.reading [--samples N]
"""

from __future__ import annotations

import argparse
import json
import resource
import tempfile
from collections.abc import Callable
from pathlib import Path

import ezc3d
import h5py
import nptdms
import numpy as np
import openpyxl
import pyedflib
from scipy.io import savemat

from emg_acquisition.formats import read_recording
from emg_core.recording import Array

RATE_HZ = 1000
NAMES = ["a", "b", "c", "d"]
Writer = Callable[[Path, Array], None]


def text(header: str, row: str) -> Writer:
    def write(path: Path, emg: Array) -> None:
        rows = (
            row.format(
                *values,
                t=k / RATE_HZ,
                count=k % 256,
                frame=k // 10,
                sub=k % 10,
                slow=values[0] if k < len(emg) / 5 else "",
            )
            for k, values in enumerate(emg.round(5).tolist())
        )
        path.write_text("\n".join([header, *rows]))

    return write


def edf(path: Path, emg: Array) -> None:
    headers = pyedflib.highlevel.make_signal_headers(NAMES, "mV", RATE_HZ, -2, 2)
    pyedflib.highlevel.write_edf(str(path), emg.T.copy(), headers, file_type=pyedflib.FILETYPE_EDFPLUS)


def c3d(path: Path, emg: Array) -> None:
    file = ezc3d.c3d()
    for group, rate, labels in (("POINT", RATE_HZ // 20, ["toe"]), ("ANALOG", RATE_HZ, NAMES)):
        file["parameters"][group]["RATE"]["value"], file["parameters"][group]["LABELS"]["value"] = [rate], labels
    file["data"]["points"], file["data"]["analogs"] = np.ones((4, 1, len(emg) // 20)), emg.T[None]
    file.write(f"{path}.c3d")
    Path(f"{path}.c3d").rename(path)


def tdms(path: Path, emg: Array) -> None:
    with nptdms.TdmsWriter(str(path)) as file:
        for block in np.split(emg, len(emg) // RATE_HZ):
            clock = {"wf_increment": 1 / RATE_HZ}
            file.write_segment([nptdms.ChannelObject("emg", n, block[:, k], clock) for k, n in enumerate(NAMES)])


def mat73(path: Path, emg: Array) -> None:
    with h5py.File(path, "w", userblock_size=512) as file:
        file["emg"], file["fs"] = emg.T, [[RATE_HZ]]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def npz(path: Path, emg: Array) -> None:
    with path.open("wb") as file:
        np.savez(file, emg=emg, fs=RATE_HZ)


def xlsx(path: Path, emg: Array) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [["Rate", RATE_HZ], NAMES, *emg.round(5).tolist()]:
        sheet.append(row)
    book.save(path)


COMMAS, TABS = "{},{},{},{}", "{}\t{}\t{}\t{}"
DEVICE = {"sampling rate": RATE_HZ, "column": ["nSeq", *NAMES], "sensor": ["EMG"] * 4}
WRITERS: dict[str, Writer] = {
    "CSV": text("time,a,b,c,d", "{t}," + COMMAS),
    "Biometrics": text(
        "\n".join(f"Channel {k}: '{n}', 1 values, engineering units: mV" for k, n in enumerate(NAMES)), TABS
    ),
    "EMGworks": text(
        "Label: a Sampling frequency: 1000 Number of points: 1 start: 0 Unit: V Domain Unit: s\n"
        + ",".join(f"X[s],{name}" for name in NAMES),
        ",".join(["{t},{}"] * 4),
    ),
    "Trigno Discover": text(
        "Application:, Trigno Discover\nGYRO X (deg/s),a,b,c,d\n200 Hz" + ",1000 Hz" * 4, "{slow}," + COMMAS
    ),
    "LVM": text("LabVIEW Measurement\nWriter_Version\t2\nChannels\t4\nX_Value\ta\tb\tc\td\tComment", "{t}\t" + TABS),
    "OpenBCI": text("%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 1000 Hz", "{count}," + COMMAS),
    "OpenSignals": text(f"# OpenSignals Text File Format\n# {json.dumps({'device': DEVICE})}", "{count}\t" + TABS),
    "Vicon": text("Devices\n1000\n,,EMG\nFrame,Sub Frame,a,b,c,d\n,,V,V,V,V", "{frame},{sub}," + COMMAS),
    "BIOPAC": text("trial.acq\n1 msec/sample\n4 channels\n" + "\n".join(f"{name}\nmV" for name in NAMES), TABS),
    "LabChart": text("Interval=\t0.001 s\nChannelTitle=\ta\tb\tc\td", "{t}\t" + TABS),
    "EDF": edf,
    "C3D": c3d,
    "TDMS": tdms,
    "MAT 5": lambda path, emg: savemat(path, {"emg": emg, "fs": RATE_HZ}, appendmat=False),
    "MAT 7.3": mat73,
    "NPZ": npz,
    "xlsx": xlsx,
}


def processor_seconds() -> float:
    """Time on the processor, which other programs disturb less. Some formats are read in a child process."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def reading_seconds(write: Writer, path: Path, samples: int) -> float:
    write(path, np.random.default_rng(0).uniform(-1, 1, (samples, len(NAMES))))
    times = []
    for _ in range(2):
        start = processor_seconds()
        recording = read_recording(path)
        times.append(processor_seconds() - start)
        if recording.emg.shape != (samples, len(NAMES)):
            raise SystemExit(f"{recording.format}: read {recording.emg.shape} of {samples} samples")
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=20_000, help="of the shorter file, in whole thousands")
    samples = parser.parse_args().samples
    print(f"| Format | {samples:,} samples (s) | {10 * samples:,} samples (s) | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, write in WRITERS.items():
            short, long = (reading_seconds(write, Path(folder, f"{name}-{n}"), n) for n in (samples, 10 * samples))
            print(f"| {name} | {short:.3f} | {long:.3f} | {long / short:.1f} |", flush=True)


if __name__ == "__main__":
    main()
