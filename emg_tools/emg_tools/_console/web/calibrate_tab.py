"""The tab that records a calibration, or starts from other people's."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from emg_core.errors import EmgError
from emg_tools._calibration.joints import SENSOR, TARGET
from emg_tools._calibration.people import people
from emg_tools._console.web.desk import TRAIN_TAB, Desk
from emg_tools._console.web.fields import FIELD, ProtocolFields
from emg_tools._console.workbench import CALIBRATION

_GESTURES_THEN = "the movements in random order, and moving about with no gesture"
_TORQUE_HINT = "Hold the limb still. The effort shown gets the whole gain, so a half-hearted one makes the drive eager."


class CalibrateTab:
    def __init__(self, desk: Desk, recipe: Callable[[], str]) -> None:
        self._desk, self._controls, self._bench = desk, desk.controls, desk.controls.workbench
        self._recipe = recipe
        self._gestures = self._bench.scenario.decodes.kind == "gesture"
        self._calibration_form = ui.element().classes("form")
        with self._calibration_form:
            self._protocol = ProtocolFields(self._bench.scenario)
            with ui.element().classes("row-of-fields") as for_gestures:
                by_preset = f'{FIELD} stack-label placeholder="as the preset"'
                self._everyday = ui.number("Moving about (s)").props(by_preset)
                self._postures = ui.number("Arm postures").props(by_preset)
            for_gestures.visible = self._gestures
            self._desk.button("Start calibration", self.calibrate)
            then = _GESTURES_THEN if self._gestures else "holds, small moves and changes of pace"
            hint = f"Rest and the strongest effort come first, then {then}."
            ui.label(_TORQUE_HINT if self._bench.scenario.decodes.torque else hint).classes("hint")
            with ui.element().classes("form apart") as self._others_form:
                self._others = ui.select([], label="Other people", value=[], multiple=True).props(f"{FIELD} use-chips")
                self._desk.button("Start from their recordings", self._start_from_others).props("outline")
                ui.label("In place of a calibration: this person gives only rest and one gesture.").classes("hint")
        with ui.element().classes("form") as self._calibration_run:
            self._finish = self._desk.button("Finish", self._finish_calibration)
            self._repetitions = ui.element().classes("repetitions")

    def refresh(self) -> None:
        self._calibration_form.visible = self._bench.activity != CALIBRATION
        self._calibration_run.visible = self._bench.activity == CALIBRATION
        self._list_repetitions()

    def offer_others(self, but: str) -> None:
        others = self._calibrated_people(but) if self._gestures else []
        self._others_form.visible = bool(others)
        if others != self._others.options:
            self._others.set_options(others, value=list(others))

    async def calibrate(self, mends: Sequence[str] = (), **changes: Any) -> None:
        postures = None if self._postures.value is None else round(self._postures.value)
        everyday_s = 0.0 if mends else self._everyday.value  # what is mended has it already
        protocol = self._protocol.chosen(everyday_s=everyday_s, postures=postures, **changes)
        name = self._desk.person().name
        self._desk.say("" if protocol.reference in (SENSOR, TARGET) else "Waiting for the reference…")
        await self._controls.calibrate(name, protocol, mends)
        self._desk.say("")

    async def _start_from_others(self) -> None:
        person, others = self._desk.person(), [self._bench.person(name) for name in self._others.value]
        if not others:
            raise EmgError("choose one or more other people")
        await self._controls.do(partial(self._bench.prepare, None))  # refuses now, and not after the training
        self._desk.say("Training on their recordings. The cues follow…")
        await self._desk.fit(person, await self._controls.trainer.train_on_others(person, others, self._recipe()))

    async def _finish_calibration(self) -> None:
        await self._controls.do(self._bench.stop)
        self._desk.tabs.value = TRAIN_TAB

    def _list_repetitions(self) -> None:
        run = self._bench.guide.run
        self._repetitions.clear()
        if run is None or self._bench.activity != CALIBRATION:
            return
        self._finish.text = "Finish" if run.step is None else "Finish early"
        with self._repetitions:
            for number, done in reversed(list(enumerate(run.repetitions))):
                with ui.element().classes("repetition redone" if done.redone else "repetition"):
                    ui.label(f"{done.step.full_title} · {done.step.repetition}")
                    ui.label(done.fault).classes("fault")
                    if not done.redone:
                        redo = partial(self._controls.do, partial(self._bench.redo, number))
                        self._desk.button("Redo", redo).props("flat dense")

    def _calibrated_people(self, but: str) -> list[str]:
        names = []
        for name in people(self._bench.data):
            with contextlib.suppress(EmgError):  # a card that was edited to an unusable name
                if name != but and self._bench.person(name).recordings():
                    names.append(name)
        return names
