"""EMG in a message of any type: which field holds it, and how its values become samples. Needs no ROS.

A message is one of rclpy's, or a dataclass such as the `rosbags` library gives.
"""

from __future__ import annotations

import array
import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from emg_core.errors import EmgError
from emg_core.recording import MAX_CHANNELS, Array

ORDERS = ("by_sample", "by_channel")
_CHANNEL_LABEL = re.compile(r"chan|^ch$|electrode|sensor|muscle", re.IGNORECASE)
_TIME_LABEL = re.compile(r"sample|time|frame", re.IGNORECASE)


def array_fields(message: Any) -> list[str]:
    """The dotted paths of the numeric arrays that could be a signal."""
    return list(_arrays(message, "", False))


def emg_field(message: Any, field: str = "") -> str:
    """`field` if it is a numeric array; without one, the message's only array, or its only one named for EMG."""
    fields = array_fields(message)
    if field and (field in fields or _is_numbers(_follow(message, field))):
        return field
    if not fields:
        raise EmgError("the message has no numeric array")
    if field:
        raise EmgError(f"the message has no numeric array '{field:.60}'; it has {', '.join(fields)}")
    likely = fields if len(fields) == 1 else [path for path in fields if "emg" in path.lower()]
    if len(likely) != 1:
        raise EmgError(f"the message has several numeric arrays; set 'field' to one of {', '.join(fields)}")
    return likely[0]


def samples_in(message: Any, field: str, channels: int = 0, order: str = "by_sample") -> Array:
    """(samples, channels). A table's shape is its own. A flat array is one sample, unless `channels` divides it."""
    values = _follow(message, field)
    try:
        with np.errstate(over="ignore"):
            values = np.array(values, np.float32, ndmin=1)
    except (TypeError, ValueError) as error:
        raise EmgError(f"{field} is not a table of numbers with rows of one length") from error
    labels = ["", ""]
    parent, _, name = field.rpartition(".")
    layout = _follow(message, f"{parent}.layout".lstrip(".")) if name == "data" else None
    if hasattr(layout, "dim") and hasattr(layout, "data_offset"):
        values, labels = _laid_out(values, layout)
    elif values.ndim == 2:
        labels = [parent.rpartition(".")[2], name]
    if not values.size:
        return np.empty((0, channels), np.float32)
    if values.ndim == 1:
        width = channels or len(values)
        if len(values) % width:
            raise EmgError(f"the {len(values)} values of {field} do not divide into {width} channels")
        values = values.reshape(width, -1).T if order == "by_channel" else values.reshape(-1, width)
    elif values.ndim > 2:
        raise EmgError(f"{field} has {values.ndim} dimensions; EMG has samples and channels")
    elif _channels_first(values.shape, labels, channels, order):
        values = values.T
    if channels and values.shape[1] != channels:
        raise EmgError(f"{field} has {values.shape[1]} channels, not {channels}")
    if values.shape[1] > MAX_CHANNELS:
        raise EmgError(f"{field} would be {values.shape[1]} channels, over {MAX_CHANNELS}; set 'channels'")
    return values


def _laid_out(values: Array, layout: Any) -> tuple[Array, list[str]]:
    """A MultiArray's values in its layout's shape. Many publishers leave that empty, or fill in only some of it."""
    values = values[layout.data_offset :]
    dimensions = [dimension for dimension in layout.dim if dimension.size]
    sizes, labels = [dimension.size for dimension in dimensions], [dimension.label for dimension in dimensions]
    if len(sizes) == 1 and _CHANNEL_LABEL.search(labels[0]) and sizes[0] == len(values):
        return values[None], ["sample", labels[0]]
    if len(sizes) < 2 or not len(values):
        return values, labels
    if np.prod(sizes, dtype=float) == len(values):
        return values.reshape(sizes), labels
    if len(sizes) == 2 and dimensions[1].stride > sizes[1] and sizes[0] * dimensions[1].stride == len(values):
        return values.reshape(sizes[0], -1)[:, : sizes[1]], labels  # padded rows
    raise EmgError(f"the layout says {' by '.join(map(str, sizes))}, but there are {len(values)} values")


def _channels_first(shape: tuple[int, ...], labels: list[str], channels: int, order: str) -> bool:
    for first, second in (
        [bool(_CHANNEL_LABEL.search(label)) for label in labels],
        [bool(_TIME_LABEL.search(label)) for label in labels[::-1]],
        [size == channels for size in shape],
    ):
        if first != second:
            return first
    return order == "by_channel"


def _names(message: Any) -> list[str]:
    if hasattr(message, "get_fields_and_field_types"):
        return list(message.get_fields_and_field_types())
    return [field.name for field in dataclasses.fields(message)] if dataclasses.is_dataclass(message) else []


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float, np.number)) and not isinstance(value, bool)


def _is_numbers(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iuf"
    if isinstance(value, (list, tuple)):
        return bool(value) and (_is_number(value[0]) or _is_numbers(value[0]))
    return isinstance(value, array.array)


def _arrays(message: Any, prefix: str, in_a_list: bool) -> Iterator[str]:
    for name in _names(message):
        value = getattr(message, name)
        if name in ("header", "layout", "stamp") or name.endswith("covariance") or name.isupper():
            continue
        if _is_numbers(value) or (in_a_list and _is_number(value)):
            yield prefix + name
        elif isinstance(value, (list, tuple)):
            yield from _arrays(value[0], f"{prefix}{name}.", True) if value else ()
        else:
            yield from _arrays(value, f"{prefix}{name}.", in_a_list)


def _follow(value: Any, path: str) -> Any:
    """Through a list of messages, a path gives the value of each. None where there is no such field."""
    if not path:
        return value
    if isinstance(value, (list, tuple)):
        return [_follow(item, path) for item in value]
    name, _, rest = path.partition(".")
    return _follow(getattr(value, name, None), rest)
