"""The decoder node: `emg/features` in, `intent/raw` out."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from std_srvs.srv import SetBool

from emg_core.ros import topics
from emg_core.ros.node import OK, WARN, Health
from emg_decoders._ros.model_switch import ModelSwitch
from emg_decoders._ros.stream_node import IntentNode
from emg_decoders.decision import Decision
from emg_decoders.model import DecoderStream, Model
from emg_msgs.msg import Features


class DecoderNode(IntentNode[Model]):
    def __init__(self, **options: Any) -> None:
        super().__init__("decoder", Features, topics.FEATURES, topics.RAW_INTENT, **options)
        self._switch = ModelSwitch(self)
        self._streaming: Model | None = None
        self.create_service(SetBool, "~/freeze_alignment", self._freeze)

    def load(self, path: Path) -> tuple[Model, str]:
        model = Model.load(path)
        return model, model.id

    def _restart(self, model: Model) -> None:
        self._stream_of(model).resume()

    def _stream_of(self, model: Model) -> DecoderStream:
        """A model keeps its stream, so that its alignment outlasts gaps."""
        if model is not self._streaming:
            self._stream, self._streaming = DecoderStream(model), model
        return self._stream

    def _alignment(self) -> Any:
        return self._stream_of(self.core).alignment if self.core else None

    def _freeze(self, request: Any, response: Any) -> Any:
        if alignment := self._alignment():
            alignment.frozen = request.data
            response.success, response.message = True, "frozen" if request.data else "following"
        else:
            response.message = "no model that aligns itself is loaded"
        return response

    def _decide(self, message: Features) -> Decision:
        row = np.array(message.values)[None]
        return self._stream.process([message.provenance.sample_index], row, [message.activity])[0]

    def health(self) -> Health:
        health = super().health()
        health.values["outputs"] = json.dumps(self.core.outputs if self.core else [])
        if alignment := self._alignment():
            health.values.update(report := alignment.report())
            if health.level == OK and alignment.rival is not None and not alignment.frozen:
                unsure = [key for key, value in report.items() if str(value).startswith("unsure")]
                band = f"the armband {unsure[0].rpartition('/')[0] if unsure else ''}".rstrip()
                health.level, health.message = WARN, f"unsure how {band} is turned: make two trained gestures"
        return health
