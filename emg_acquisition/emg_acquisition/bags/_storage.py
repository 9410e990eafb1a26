"""The messages in a bag's files, MCAP, sqlite3 or ROS 1's, as far as they are whole."""

from __future__ import annotations

import contextlib
import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Container, Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from emg_acquisition.bags._mcap_file import MAGIC
from emg_acquisition.bags.writer import MARKER, VERSION
from emg_acquisition.formats._files.isolated import library_errors
from emg_core.errors import EmgError, import_extra

SQLITE_MAGIC = b"SQLite format 3\0"
ROS1_MAGIC = b"#ROSBAG V"
_DEFINITIONS = ("ros2msg", "ros2idl", "ros1msg")
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MAX_RECORD_BYTES = 1 << 30


class Stored(NamedTuple):
    topic: str
    type_name: str
    definition: str  # empty where the bag has none
    data: bytes
    logged_ns: int
    is_ros1: bool = False


class Every:
    """As `types`, all but those that start like one of these."""

    def __init__(self, *but: str) -> None:
        self._but = but

    def __contains__(self, kind: object) -> bool:
        return not str(kind).startswith(self._but)


def storage_files(path: Path) -> list[Path]:
    """The parts of a bag in order. A killed `ros2 bag record` leaves no metadata.yaml, so that is not asked."""
    if path.is_file() and path.name != "metadata.yaml":
        return [path]
    folder = path if path.is_dir() else path.parent
    parts = [part for part in folder.iterdir() if part.name.removesuffix(".zstd").endswith((".mcap", ".db3"))]
    return sorted(parts, key=lambda part: [(len(piece), piece) for piece in re.split(r"(\d+)", part.name)])


class Storage:
    def __init__(self, path: Path, notes: list[str]) -> None:
        self.topics: dict[str, str] = {}  # all that were met, with their types
        self._path = path
        self._notes = notes

    def messages(self, types: Container[str]) -> Generator[Stored, None, None]:
        for part in storage_files(self._path):
            with _unpacked(part) as plain:
                with plain.open("rb") as file:
                    head = file.read(len(ROS1_MAGIC))
                if head == ROS1_MAGIC:
                    yield from self._ros1(plain, types)
                    continue
                for stored in (self._mcap if head.startswith(MAGIC) else self._sqlite)(plain, types):
                    packed = stored.data.startswith(_ZSTD_MAGIC)
                    yield stored._replace(data=_zstd().decompress(stored.data)) if packed else stored

    def _ros1(self, path: Path, types: Container[str]) -> Iterator[Stored]:
        rosbag1 = import_extra("rosbags.rosbag1", "bags")
        with library_errors():
            try:
                with rosbag1.Reader(path) as bag:
                    self.topics.update((each.topic, each.msgtype) for each in bag.connections)
                    wanted = [each for each in bag.connections if each.msgtype in types]
                    for each, logged_ns, data in bag.messages(wanted) if wanted else ():
                        definition = getattr(each.msgdef, "data", each.msgdef)  # plain text in older releases
                        yield Stored(each.topic, each.msgtype, definition, bytes(data), logged_ns, True)
            except rosbag1.ReaderError as error:
                cause = str(error)[:100].rstrip(".")
                raise EmgError(f"this ROS 1 bag cannot be read ({cause}); try `rosbag reindex` on it") from error

    def _mcap(self, path: Path, types: Container[str]) -> Iterator[Stored]:
        records, errors = import_extra("mcap.records", "bags"), import_extra("mcap.exceptions", "bags")
        schemas: dict[int, tuple[str, str]] = {}
        channels: dict[int, Stored] = {}
        with path.open("rb") as file:
            reader = import_extra("mcap.stream_reader", "bags").StreamReader
            try:
                for record in reader(file, validate_crcs=True, record_size_limit=_MAX_RECORD_BYTES).records:
                    if isinstance(record, records.Message):
                        if (channel := channels[record.channel_id]).type_name in types:
                            yield channel._replace(data=record.data, logged_ns=record.log_time)
                    elif isinstance(record, records.Schema):
                        name = record.name.replace("/", "/msg/") if record.name.count("/") == 1 else record.name
                        schemas[record.id] = (name, record.data.decode() if record.encoding in _DEFINITIONS else "")
                    elif isinstance(record, records.Channel):
                        kind, definition = schemas.get(record.schema_id, ("", ""))
                        is_ros1 = record.message_encoding == "ros1"
                        channels[record.id] = Stored(record.topic, kind, definition, b"", 0, is_ros1)
                        self.topics[record.topic] = kind
                    elif isinstance(record, records.Metadata) and record.name == MARKER:
                        _check_version(record.metadata.get("version", ""))
            except EmgError:
                raise
            except (errors.McapError, struct.error, ValueError, KeyError, OverflowError, RuntimeError, _zstd_error()):
                self._note_damage(path)

    def _sqlite(self, path: Path, types: Container[str]) -> Iterator[Stored]:
        # A write-ahead log holds the newest messages. Without one, `immutable` reads from a read-only folder too.
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
        try:
            with contextlib.closing(sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)) as database:
                definitions = {}
                with contextlib.suppress(sqlite3.OperationalError):  # Humble stores none
                    query = "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
                    definitions = {kind: text for kind, form, text in database.execute(query) if form in _DEFINITIONS}
                topics = {
                    key: (name, kind) for key, name, kind in database.execute("SELECT id, name, type FROM topics")
                }
                self.topics.update(topics.values())
                wanted = [key for key, (_, kind) in topics.items() if kind in types]
                marks = ",".join("?" * len(wanted))
                query = f"SELECT topic_id, data, timestamp FROM messages WHERE topic_id IN ({marks}) ORDER BY id"
                for key, data, logged_ns in database.execute(query, wanted):
                    yield Stored(*topics[key], definitions.get(topics[key][1], ""), bytes(data), logged_ns)
        except sqlite3.Error:
            self._note_damage(path)

    def _note_damage(self, path: Path) -> None:
        if (note := f"{path.name} is cut short or damaged; it was read up to that point") not in self._notes:
            self._notes.append(note)


def _check_version(version: str) -> None:
    if version != str(VERSION):
        raise EmgError(
            f"it has recording format version {version:.20}, and this release reads {VERSION}: update emg-suite"
        )


def _zstd() -> Any:
    return import_extra("zstandard", "bags").ZstdDecompressor()


def _zstd_error() -> type[Exception]:
    return import_extra("zstandard", "bags").ZstdError


@contextlib.contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    if path.suffix != ".zstd":
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, path.stem)
        with path.open("rb") as packed, plain.open("wb") as file, contextlib.suppress(_zstd_error()):
            shutil.copyfileobj(_zstd().stream_reader(packed), file)  # what is missing shows when it is read
        yield plain
