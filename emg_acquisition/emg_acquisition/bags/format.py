"""Bags as a recording format: a folder, its metadata.yaml, or one .mcap, .db3 or ROS 1 .bag file."""

from __future__ import annotations

import contextlib
import re
from collections import defaultdict
from dataclasses import replace

from emg_acquisition.bags import types
from emg_acquisition.bags._assembly import Assembly, nanoseconds
from emg_acquisition.bags._foreign import read_foreign
from emg_acquisition.bags._foreign_topics import absolute
from emg_acquisition.bags._joints import Joints
from emg_acquisition.bags._mcap_file import MAGIC
from emg_acquisition.bags._playing import playing_warning
from emg_acquisition.bags._sensors import Readings, joined, with_angles
from emg_acquisition.bags._storage import ROS1_MAGIC, SQLITE_MAGIC, Storage, storage_files
from emg_acquisition.formats._columns.angles import wanted_angles
from emg_acquisition.formats._columns.sensor_titles import is_sensor_name
from emg_acquisition.formats.source import Format, Source
from emg_core.errors import EmgError, unknown_name
from emg_core.recording import Recording
from emg_core.ros import topics

_TOPICS = {types.BLOCK: topics.RAW, types.CUE: topics.CUE, types.IMU: topics.IMU, types.JOINT_STATE: topics.REFERENCE}


def _recognise(source: Source) -> bool:
    if source.path.is_dir():
        return bool(storage_files(source.path))
    return source.head.startswith((MAGIC, ROS1_MAGIC, SQLITE_MAGIC, b"rosbag2_bagfile_information"))


def _read(source: Source) -> Recording:
    storage = Storage(source.path, source.notes)
    with contextlib.closing(storage.messages([types.BLOCK])) as blocks:
        is_ours = next(blocks, None) is not None
    if not is_ours:
        return read_foreign(source, storage)
    angles, joints = wanted_angles(source.options), Joints()
    namespaces: dict[str, Assembly] = defaultdict(Assembly)
    imus: dict[str, Readings] = defaultdict(Readings)
    for arrival, (topic, type_name, definition, data, *_) in enumerate(storage.messages(_TOPICS)):
        name = _TOPICS[type_name]
        is_input = f"/{topic}".endswith(f"/{name}") or type_name == types.BLOCK
        if is_input or (angles and type_name == types.JOINT_STATE):
            try:
                message = types.types_for(type_name, definition).deserialize_cdr(data, type_name)
            except EmgError:
                raise
            except Exception as error:  # rosbags raises its own errors, and plain ones, for bad bytes
                raise EmgError(f"a message on {topic} cannot be decoded ({error})") from error
            if angles and type_name == types.JOINT_STATE:
                joints.add(topic, message, nanoseconds(message), arrival)
        if is_input:
            namespace = "/" + topic.removesuffix(name).strip("/")
            namespaces[namespace].add(name, message, arrival)
            if type_name == types.IMU:
                imus[namespace].add(message, arrival)
    if warning := playing_warning(storage.topics, _TOPICS):
        source.notes.append(warning)
    with_emg = {name: assembly for name, assembly in namespaces.items() if assembly.info}
    firsts = [name for name in with_emg if not any(_sensor_name(name, other) for other in with_emg)]
    if not source.options.part and len(firsts) > 1:
        raise EmgError(f"this bag has EMG in the namespaces {', '.join(firsts)}; choose one with --part")
    chosen = "/" + source.options.part.strip("/") if source.options.part else firsts[0]
    if chosen not in with_emg and chosen.endswith(f"/{topics.RAW}"):  # the topic stands for its namespace
        chosen = chosen.removesuffix(f"/{topics.RAW}") or "/"
    if chosen not in with_emg:
        if re.split("[.:]", chosen)[0] in map(absolute, storage.topics):
            return read_foreign(source, storage)
        raise unknown_name("--part", chosen, with_emg)
    parts: dict[str, Assembly | Readings] = {**imus, **with_emg}  # a device's own gyroscope is no further sensor
    sensors = {name: parts[inner] for inner in sorted(parts) if (name := _sensor_name(inner, chosen))}
    recording = with_angles(joined(with_emg[chosen], sensors), with_emg[chosen], joints, angles)
    return _with_options(recording, source)


def _sensor_name(inner: str, outer: str) -> str:
    """Empty unless the namespace `inner` lies directly in `outer`."""
    parent, _, name = inner.rpartition("/")
    return name if (parent or "/") == outer and is_sensor_name(name) else ""


def _with_options(recording: Recording, source: Source) -> Recording:
    options, info = source.options, recording.info
    if options.rate_hz and abs(options.rate_hz / info.rate_hz - 1) > 0.01:
        raise EmgError(f"--rate is {options.rate_hz:g} Hz, but the bag says {info.rate_hz:g} Hz")
    if options.signal and info.kind not in ("", options.signal):
        raise EmgError(f"--signal is {options.signal}, but the bag says {info.kind}")
    return replace(recording, info=replace(info, kind=info.kind or options.signal, unit=info.unit or options.unit))


Bag = Format(recognise=_recognise, read=_read)
