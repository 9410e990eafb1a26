"""What the tabs of one page share: the person, the line of notices, and buttons that report there."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from nicegui import ui

from emg_core.errors import EmgError
from emg_tools._calibration.missing import lacking_in_file
from emg_tools._calibration.people import PersonFolder
from emg_tools._console.controls import Controls

CALIBRATE_TAB, TRAIN_TAB, TEST_TAB, PROGRESS_TAB = "1 Calibrate", "2 Train", "3 Test", "Progress"


class Desk:
    name: ui.input  # the page places these three
    tabs: ui.tabs
    notice: ui.label

    def __init__(self, controls: Controls, refresh: Callable[[], None]) -> None:
        self.controls = controls
        self._refresh = refresh

    def button(self, text: str, action: Callable[[], Awaitable[Any]]) -> Any:
        async def attempt() -> None:
            self._refresh()  # a quick click must not act on stale lists
            self.say("")
            try:
                await action()
                self._refresh()
            except EmgError as error:
                self.say(str(error), failed=True)

        return ui.button(text, on_click=attempt).props("no-caps unelevated")

    def say(self, text: str, failed: bool = False) -> None:
        self.notice.text = text[:1].upper() + text[1:]
        self.notice.classes(**{"add" if failed else "remove": "failed"})

    async def say_loaded(self, model: Path) -> None:
        if lacking := await asyncio.to_thread(lacking_in_file, self.controls.workbench.scenario, model):
            self.say(f"{model.stem} is loaded, but {lacking}. Calibrate those before arming.", failed=True)
        else:
            self.say(f"The model {model.stem} is loaded. Arm when the person is ready.")

    def person(self) -> PersonFolder:
        return self.controls.workbench.person(self.name.value or "")

    async def fit(self, person: PersonFolder, origin: Path) -> None:
        self.say(f"Fitting the model {origin.stem}…")
        await self.say_loaded(await self.controls.put_on_again(person, origin))
