"""Finds the file of the model that the decoder runs, and reads its trained patterns."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any

from rcl_interfaces.srv import GetParameters

from emg_core.errors import EmgError
from emg_core.ros.node import SuiteNode
from emg_features.archive import read_archive, reading
from emg_features.front_end import FrontEnd
from emg_tools._console.live.patterns import Patterns

_ASK_AGAIN_S = 3.0


class ModelInUse:
    """A file counts only if its digest is the one that the decoder reports."""

    def __init__(self, node: SuiteNode) -> None:
        self._loaded_here: deque[Path] = deque(maxlen=4)  # some loads may have been refused
        self._parameters: Any = node.create_client(GetParameters, "decoder/get_parameters")
        self._asked = -math.inf
        self._sought = ""
        self._found: tuple[str, Patterns | str] = ("", "")

    def patterns(self, model_id: str) -> Patterns | str:
        """Or why there are none."""
        found_id, found = self._found
        if found_id == model_id:
            return found
        if self._sought != model_id and time.monotonic() - self._asked > _ASK_AGAIN_S:
            self._ask(model_id)
        return "reading the model…"

    def about_to_load(self, path: Path) -> None:
        self._loaded_here.appendleft(path)
        if isinstance(self._found[1], str):  # it may be the very model whose file was not found
            self._found, self._sought = ("", ""), ""

    def _ask(self, model_id: str) -> None:
        def answered(call: Any) -> None:
            model, memory = [*(value.string_value for value in call.result().values), "", ""][:2]
            paths = [Path(memory, "decoder.emg")] * bool(memory) + [*self._loaded_here] + [Path(model)] * bool(model)
            self._sought = model_id
            # Not in the executor's thread, which also carries the e-stop.
            threading.Thread(target=self._read, args=(model_id, paths), name="patterns", daemon=True).start()

        if self._parameters.service_is_ready():
            self._asked = time.monotonic()
            self._parameters.call_async(GetParameters.Request(names=["model", "memory"])).add_done_callback(answered)

    def _read(self, model_id: str, paths: list[Path]) -> None:
        try:
            found: Patterns | str = read_patterns(model_id, paths)
        except EmgError as error:
            found = str(error)
        if self._sought == model_id:
            self._found = (model_id, found)


def read_patterns(model_id: str, paths: list[Path]) -> Patterns:
    """The decoder stays packed: it may need a library that the console should not import."""
    for path in paths:
        digest = ""
        with contextlib.suppress(EmgError):
            content, digest = read_archive(path)
        if digest == model_id:
            with reading(path):
                front_end, memory = FrontEnd.unpack(content["front_end"]), content["memory"]
            if not memory or content["kind"] != "gesture":
                raise EmgError("this model remembers no gestures")
            return Patterns(front_end, memory["rows"], memory["targets"])
    raise EmgError("the console cannot find this model's file; load it from this page")
