"""Training from the page, one job at a time."""

from __future__ import annotations

import asyncio
import contextlib
import json
import sys
from pathlib import Path

from emg_acquisition.errors import EmgError
from emg_tools._calibration.people import PersonFolder


class Trainer:
    def __init__(self, scenario: str) -> None:
        self._scenario = scenario
        self._process: asyncio.subprocess.Process | None = None
        self.busy = False
        self.person = ""  # whose model the report and the notes are about
        self.report = ""  # HTML, with the user's text escaped
        self.notes: list[str] = []

    async def train(self, person: PersonFolder, recordings: list[str], recipe: str) -> Path:
        """`recordings` are names from the person's list, never paths."""
        known = person.recordings()
        if self.busy:
            raise EmgError("a model is being trained already")
        if not recordings or not set(recordings) <= known.keys():
            raise EmgError("choose one or more of this person's recordings; calibrate first if there is none")
        model = person.new_path("models", ".emg")
        job = {
            "scenario": self._scenario,
            "recipe": recipe,
            "recordings": [str(known[name]) for name in recordings],
            "model": str(model),
        }
        self.busy, self.person, self.report, self.notes = True, person.name, "", []
        try:
            pipe = asyncio.subprocess.PIPE
            command = (sys.executable, "-m", "emg_tools._calibration.training_job")
            self._process = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, stderr=pipe, cwd="/"
            )
            output, errors = await self._process.communicate(json.dumps(job).encode())
        finally:
            self.busy = False
        if self._process.returncode:
            raise EmgError(f"training failed: {errors.decode(errors='replace').strip().rpartition(chr(10))[2]}")
        outcome = json.loads(output.splitlines()[-1])
        if "error" in outcome:
            raise EmgError(outcome["error"])
        self.report, self.notes = outcome["report"], outcome["notes"]
        return model

    def abort(self) -> None:
        if self._process and self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, RuntimeError):  # it, or its event loop, may just have ended
                self._process.terminate()
