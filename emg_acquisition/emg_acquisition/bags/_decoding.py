"""Messages of any type, from ROS 1 or ROS 2, by the definitions that a bag holds."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from emg_acquisition.bags._storage import Stored
from emg_acquisition.bags.types import own_types
from emg_core.errors import EmgError, import_extra

_IDL_TITLE = re.compile(r"^=+\nIDL: .*\n", re.M)
_TYPE_NAME = re.compile(r"\w+/msg/\w+", re.ASCII)


class Decoder:
    def __init__(self, bag: Path) -> None:
        self._folder = bag if bag.is_dir() else bag.parent
        self._typesys = import_extra("rosbags.typesys", "bags")
        self._stores: dict[tuple[str, str, bool], Any] = {}

    def __call__(self, stored: Stored) -> Any:
        key = (stored.type_name, stored.definition, stored.is_ros1)
        try:
            if key not in self._stores:
                self._stores[key] = self._store(*key)
            store = self._stores[key]
            return (store.deserialize_ros1 if stored.is_ros1 else store.deserialize_cdr)(stored.data, stored.type_name)
        except EmgError:
            raise
        except Exception as error:  # rosbags raises its own errors, and plain ones, for bad bytes
            raise EmgError(f"a message on {stored.topic} cannot be decoded ({error!s:.200})") from error

    def _store(self, name: str, definition: str, is_ros1: bool) -> Any:
        typesys, known = self._typesys, own_types().fielddefs
        if not (is_ros1 or definition) and name in known:
            return own_types()
        if _IDL_TITLE.search(definition) or re.search(r"^\s*module \w+\s*\{", definition, re.M):
            parts = filter(str.strip, _IDL_TITLE.split(definition))
            found = {kind: fields for part in parts for kind, fields in typesys.get_types_from_idl(part).items()}
        else:
            found = typesys.get_types_from_msg(definition or self._installed(name), name)
        store = typesys.get_typestore(typesys.Stores.EMPTY)
        needed, used = [name], {}
        while needed:
            if (kind := needed.pop()) not in used:
                used[kind] = (
                    found.get(kind) or known.get(kind) or typesys.get_types_from_msg(self._installed(kind), kind)[kind]
                )
                needed += re.findall(rf"'({_TYPE_NAME.pattern})'", repr(used[kind]))
        store.register({kind: fields for kind, fields in used.items() if kind not in store.fielddefs})
        return store

    def _installed(self, name: str) -> str:
        """Humble's sqlite3 bags hold no definitions."""
        if not _TYPE_NAME.fullmatch(name):
            raise EmgError(f"'{name:.60}' is no ROS message type")
        file = f"{name.rpartition('/')[2]}.msg"
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        for path in (self._folder / file, *(Path(prefix, "share", f"{name}.msg") for prefix in prefixes)):
            if path.is_file():
                return path.read_text(encoding="utf-8")
        raise EmgError(f"the bag does not define {name}; source its workspace, or copy {file} into the bag's folder")
