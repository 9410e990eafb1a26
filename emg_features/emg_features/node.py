"""The features node: `emg/raw` in, `emg/features` out."""

from __future__ import annotations

import array
from pathlib import Path
from typing import Any

from emg_acquisition.errors import EmgError
from emg_acquisition.ros import qos, topics
from emg_acquisition.ros.messages import block_info, block_samples, from_nanoseconds, to_nanoseconds
from emg_acquisition.ros.node import ERROR, OK, WARN, Health
from emg_features.archive import read_archive, reading
from emg_features.front_end import FrontEnd
from emg_features.live import LiveFeatures
from emg_features.matching import match
from emg_features.model_node import ModelNode
from emg_msgs.msg import EmgBlock, Features


class FeaturesNode(ModelNode[LiveFeatures]):
    def __init__(self, **options: Any) -> None:
        self._last_block: EmgBlock | None = None
        super().__init__("features", **options)
        self._publisher = self.create_publisher(Features, topics.FEATURES, qos.STREAM)
        self._message = Features()  # reused: building one costs more than filling it
        self.create_subscription(EmgBlock, topics.RAW, self._on_block, qos.STREAM)

    def load(self, path: Path) -> tuple[LiveFeatures, str]:
        content, model_id = read_archive(path)
        with reading(path):
            core = LiveFeatures(FrontEnd.unpack(content["front_end"]))
        if self._last_block:
            match(core.front_end.info, block_info(self._last_block))
        return core, model_id

    def _on_block(self, block: EmgBlock) -> None:
        self._last_block = block
        if self.core is None:
            return
        try:
            info, samples = block_info(block), block_samples(block)
            rows = self.core.process(block.stream_id, info, block.first_index, samples, block.faults)
        except EmgError as error:
            self.refuse(str(error))
            return
        self.accept()
        for row in rows:
            message, provenance = self._message, self._message.provenance
            offset_ns = round((row.sample_index - block.first_index) * 1e9 / block.rate_hz)
            message.header.stamp = from_nanoseconds(to_nanoseconds(block.header.stamp) + offset_ns)
            provenance.stream_id = block.stream_id
            provenance.sample_index = row.sample_index
            provenance.segment = row.segment
            provenance.period_s = self.core.front_end.step_s
            provenance.origin = block.origin
            provenance.model_id = self.model_id
            provenance.faults = row.faults
            message.values = array.array("d", row.values.tobytes())
            message.activity = row.activity
            self._publisher.publish(message)

    def health(self) -> Health:
        health = super().health()
        if self.core is None or health.level == ERROR:
            return health
        health.values["lost_samples"] = self.core.lost_samples
        if health.level == OK and self._message.provenance.faults:
            return Health(ERROR, "bad signal: " + "; ".join(self._message.provenance.faults), health.values)
        if health.level == OK and self.core.note:
            return Health(WARN, self.core.note, health.values)
        return health
