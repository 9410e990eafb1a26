"""The tab that trains a model, shows how it validated, and loads one."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from pathlib import Path

from nicegui import ui

from emg_core.errors import EmgError
from emg_tools._console.web.desk import CALIBRATE_TAB, Desk
from emg_tools._console.web.fields import FIELD


class TrainTab:
    def __init__(self, desk: Desk, calibrate: Callable[..., Awaitable[None]]) -> None:
        self._desk, self._controls, self._bench = desk, desk.controls, desk.controls.workbench
        self._calibrate = calibrate
        with ui.element().classes("form"):
            self._recordings = ui.select([], label="Recordings", value=[], multiple=True).props(f"{FIELD} use-chips")
            self.recipe = ui.select(list(self._bench.scenario.recipes), label="Recipe").props(FIELD)
            self.recipe.value = "default" if "default" in self.recipe.options else self.recipe.options[0]
            self._train_button = self._desk.button("Train and load", self._train)
            with ui.element().classes("row-of-fields"):
                self.models = ui.select([], label="Earlier models").props(FIELD)
                self._desk.button("Load", self._load_chosen).props("outline")
            with ui.element().classes("form alike") as self._alike:
                self._alike_text = ui.label()
                self._desk.button("Redo these two", self._redo_alike)
            self._notes = ui.label().classes("hint")
            self._report = ui.html(sanitize=False).classes("report")

    def refresh(self) -> None:
        self._train_button.enabled = not self._controls.trainer.busy

    def offer_files(self, recordings: list[str], latest: list[str], models: list[str]) -> None:
        if recordings != self._recordings.options:
            self._recordings.set_options(recordings, value=latest)
        if models != self.models.options:
            self.models.set_options(models, value=next(iter(models), None))

    def show_validation(self, name: str) -> None:
        trainer = self._controls.trainer
        own = trainer.person == name
        self._alike.visible = own and bool(trainer.alike)
        if trainer.alike:
            meant, taken, share = trainer.alike
            self._alike_text.text = (
                f"“{meant}” and “{taken}” are too alike: the first is taken for the second {100 * share:.0f} % "
                "of the time. Find a way to make them more distinct, then record just those again."
            )
        self._notes.text = " ".join(f"Note: {note}." for note in trainer.notes) if own else ""
        self._report.content = f"<h2>Validation</h2>{trainer.report}" if own and trainer.report else ""

    async def _redo_alike(self) -> None:
        trainer = self._controls.trainer
        if trainer.alike:
            await self._calibrate(trainer.recordings, gestures=trainer.alike[:2])
            self._desk.tabs.value = CALIBRATE_TAB

    async def _train(self) -> None:
        if self._bench.activity:
            raise EmgError(f"finish the {self._bench.activity} first")
        self._desk.say("Training…")
        model = await self._controls.trainer.train(self._desk.person(), self._recordings.value, self.recipe.value)
        try:
            await self._load(model)
        except EmgError as error:
            raise EmgError(f"the model {model.stem} is saved, but not loaded: {error}") from error

    async def _load_chosen(self) -> None:
        models = self._desk.person().models()
        if self.models.value not in models:
            raise EmgError("choose one of this person's models")
        await self._load(models[self.models.value])

    async def _load(self, model: Path) -> None:
        await self._controls.load_model(model)
        await self._desk.say_loaded(model)
