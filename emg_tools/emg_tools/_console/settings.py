"""The console's parameters."""

from __future__ import annotations

import os
import re
import secrets
import socket
from dataclasses import dataclass
from importlib.util import find_spec

from emg_core.errors import EmgError, import_extra
from emg_core.settings import REQUIRED, setting

TOKEN_VARIABLE = "EMG_CONSOLE_TOKEN"  # not a parameter, which anyone on the ROS network can read
LOCAL_HOSTS = ("127.0.0.1", "localhost", "::1")
_TOKEN = re.compile(r"([\w-]{16,})?", re.ASCII)


@dataclass(frozen=True)
class ConsoleSettings:
    scenario: str = setting(REQUIRED, "The scenario's name or path")
    host: str = setting("127.0.0.1", "The address to listen on; any other than this host's own needs a token")
    port: int = setting(8080, "The port to listen on", low=1, high=65535)
    data: str = setting("~/emg-data", "The folder of people's recordings, models and results")

    def token(self) -> str:
        """The user's, or else a new one wherever other computers can reach the console."""
        return os.environ.get(TOKEN_VARIABLE) or ("" if self.host in LOCAL_HOSTS else secrets.token_urlsafe(24))

    def listen(self) -> socket.socket:
        try:
            return socket.create_server(
                (self.host, self.port), family=socket.AF_INET6 if ":" in self.host else socket.AF_INET
            )
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            raise EmgError(
                f"the console cannot listen on {self.host}:{self.port} ({cause}); choose another port or host"
            ) from error

    def check(self) -> None:
        """Fail before any node starts."""
        if find_spec("nicegui") is None:
            import_extra("nicegui", "console")
        if not _TOKEN.fullmatch(os.environ.get(TOKEN_VARIABLE, "")):
            raise EmgError(f"{TOKEN_VARIABLE} must be at least 16 letters, digits, - or _")
        self.listen().close()
