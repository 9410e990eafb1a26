"""The post-filter node: `intent/raw` in, `intent` out."""

from __future__ import annotations

from typing import Any

from emg_acquisition.ros import topics
from emg_decoders._stream_node import IntentNode
from emg_decoders.decision import Decision
from emg_decoders.intent_message import read_intent
from emg_decoders.model import Model, PostFilterStream
from emg_msgs.msg import Intent


class PostFilterNode(IntentNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("post_filter", Intent, topics.RAW_INTENT, topics.INTENT, **options)

    def _restart(self, model: Model) -> None:
        self._stream = PostFilterStream(model)

    def _decide(self, message: Intent) -> Decision:
        return self._stream.apply(read_intent(message))
