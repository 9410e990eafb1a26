"""How much of the good public recordings the signal-quality checks would hold the joint for."""

from __future__ import annotations

from collections import Counter

from benchmarks.public.suite import TASKS, as_recording, cases, scenario_of, trained
from emg_acquisition.quality import QualityMonitor
from emg_features.live import LiveFeatures


def main() -> None:
    print("| Task | Decisions with a fault | Which |\n|---|---|---|")
    for task in TASKS:
        decisions, faulty, kinds = 0, 0, Counter[str]()
        for case in cases(task):
            front_end = trained(task, case.train, scenario_of(task).recipe("default")).front_end
            for recording in (as_recording(task, source) for source in case.test):
                monitor, live = QualityMonitor(recording.info), LiveFeatures(front_end)
                for first in range(0, len(recording), front_end.step):
                    block = recording.emg[first : first + front_end.step]
                    for row in live.process(0, recording.info, first, block, monitor.update(block)):
                        decisions, faulty = decisions + 1, faulty + bool(row.faults)
                        kinds.update({fault.rpartition(": ")[2] for fault in row.faults})
        print(f"| {task} | {100 * faulty / decisions:.2f} % | {', '.join(kinds) or 'none'} |", flush=True)


if __name__ == "__main__":
    main()
