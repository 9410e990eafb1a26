"""The streams in an XDF file, each whole again if its sender was restarted."""

from __future__ import annotations

import io
import logging
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emg_acquisition.formats._columns.roles import listed
from emg_acquisition.formats.source import Source
from emg_core.errors import import_extra
from emg_core.recording import Array

_NUMBER_FIELD = re.compile(rb"<(sample_count|channel_count|nominal_srate)>([^<]{1,40})</\1>")


@dataclass(frozen=True)
class Stream:
    kind: str
    rate_hz: float
    channels: list[tuple[str, str, str]]  # label, unit and type
    values: Array
    stamps: Array

    @property
    def numeric(self) -> bool:
        return self.values.dtype.kind in "iuf"


def read_streams(source: Source) -> dict[str, Stream]:
    """Those with samples, by name. One that runs beside another of its name gets its number after it."""
    streams: dict[str, Stream] = {}
    titles: dict[str, str] = {}
    loaded = _load(source)
    for number, each in enumerate((each for each in loaded if len(each["time_stamps"])), 1):
        title, stream = _text(each["info"], "name"), _stream(each)
        numbered = f"{title} {number}".strip()
        parts = [name for name in streams if titles[name] == title and _continues(streams[name], stream)]
        if parts and numbered.casefold() not in (
            source.options.part.casefold(),
            source.options.label_column.casefold(),
        ):
            streams[parts[0]] = _joined(streams[parts[0]], stream)
            source.notes.append(f"the stream '{parts[0]}' was restarted; its parts were joined")
        else:
            name = numbered if title in streams or not title else title
            streams[name], titles[name] = stream, title
    if empty := [_text(each["info"], "name") for each in loaded if not len(each["time_stamps"])]:
        source.notes.append(f"streams without samples: {listed(empty)}")
    return streams


def _load(source: Source) -> Any:
    class Complaints(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if "in footer" not in record.getMessage():  # which holds no samples
                source.notes.append("the file is damaged or cut short; what could be read is kept")

    logging.getLogger("pyxdf").addHandler(Complaints(logging.ERROR))
    content = _NUMBER_FIELD.sub(_plain_number, source.path.read_bytes())
    return import_extra("pyxdf", "formats").load_xdf(io.BytesIO(content), dejitter_timestamps=False)[0]


def _plain_number(field: re.Match[bytes]) -> bytes:
    """Writers spell `3000.0`, `3e+03` or `500,0`, which pyxdf refuses. The length stays, as the chunk states it."""
    key, text = field[1], field[2].replace(b",", b".")
    try:
        text = text if key == b"nominal_srate" else b"%d" % float(text)
    except (ValueError, OverflowError):
        text = b""
    if not 0 < len(text) <= len(field[2]):
        return b"<unread/>".ljust(len(field[0]))
    return b"<%b>%b</%b>" % (key, text.ljust(len(field[2])), key)


def _child(node: Any, key: str) -> Any:
    return (node.get(key) or [None])[0] if isinstance(node, dict) else None


def _text(node: Any, key: str) -> str:
    return str(_child(node, key) or "").strip()


def _stream(loaded: Any) -> Stream:
    info, values = loaded["info"], np.asarray(loaded["time_series"])
    nodes = (_child(_child(info, "desc"), "channels") or {}).get("channel", [])
    nodes = nodes if len(nodes) == values.shape[1] else [None] * values.shape[1]
    channels = [(_text(n, "label"), _text(n, "unit"), _text(n, "type")) for n in nodes]
    rate = float(_text(info, "nominal_srate") or 0)
    return Stream(_text(info, "type"), rate, channels, values, loaded["time_stamps"])


def _continues(one: Stream, other: Stream) -> bool:
    if len({(s.kind, s.rate_hz, tuple(s.channels), s.numeric) for s in (one, other)}) > 1:
        return False
    return bool(other.stamps.min() >= one.stamps.max() or other.stamps.max() <= one.stamps.min())


def _joined(*parts: Stream) -> Stream:
    ordered = sorted(parts, key=lambda part: float(part.stamps[0]))
    values, stamps = (np.concatenate([getattr(part, key) for part in ordered]) for key in ("values", "stamps"))
    return replace(parts[0], values=values, stamps=stamps)
