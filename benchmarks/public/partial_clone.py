"""Single files of one commit, without the rest of their repository."""

from __future__ import annotations

import io
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from emg_core.errors import EmgError

_SETTINGS = ("gc.auto=0", "maintenance.auto=false", "fetch.negotiationAlgorithm=noop", "protocol.version=2")
_ENVIRONMENT = {
    "LC_ALL": "C",
    "GIT_TERMINAL_PROMPT": "0",  # GitHub asks for a password where a repository is gone
    "GIT_HTTP_LOW_SPEED_LIMIT": "100",  # bytes a second, for the seconds below: a stall ends with an error
    "GIT_HTTP_LOW_SPEED_TIME": "60",
}
_UNFILTERED = b"filtering not recognized by server"


class PartialClone:
    """What has arrived stays in `folder`, and is not fetched again. One process at a time may use that."""

    def __init__(self, folder: Path, url: str, commit: str) -> None:
        if not shutil.which("git"):
            raise EmgError("git is not installed; sudo apt install git")
        self._folder, self._url, self._commit = folder, url, commit
        for stale in list(folder.rglob("*.lock")):  # of a git that was killed
            stale.unlink()
        self._git("init", "--bare", "--quiet", "--template=")
        self._git("config", "remote.origin.url", url)
        if not self._git("for-each-ref", f"refs/pinned/{commit}"):
            self._fetch([f"{commit}:refs/pinned/{commit}"], "--depth=1")
        listed = self._git("rev-list", "--objects", "--missing=print", commit).splitlines()
        self._absent = {line[1:].decode() for line in listed if line.startswith(b"?")}

    def blobs(self) -> dict[str, str]:
        """Each file's path, and the name of its content."""
        entries = self._git("ls-tree", "-r", "-z", self._commit).decode(errors="replace").split("\0")[:-1]
        return {path: about.split()[2] for about, _, path in (entry.partition("\t") for entry in entries)}

    def read(self, blobs: list[str]) -> list[bytes]:
        if wanted := self._absent.intersection(blobs):
            self._fetch(sorted(wanted))
            self._absent -= wanted
        output, contents = io.BytesIO(self._git("cat-file", "--batch", lines=blobs)), []
        for _ in blobs:
            header = output.readline().split()
            if len(header) != 3:
                raise EmgError(f"{self._url} did not send {header[0].decode()}")
            contents.append(output.read(int(header[2]) + 1)[:-1])
        return contents

    def _fetch(self, wanted: list[str], *options: str) -> None:
        self._git("fetch", "--quiet", "--no-tags", "--filter=blob:none", *options, "--stdin", "origin", lines=wanted)

    def _git(self, *arguments: str, lines: Iterable[str] = ()) -> bytes:
        command = ["git", f"--git-dir={self._folder}", *(word for each in _SETTINGS for word in ("-c", each))]
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output:
            given.write("".join(f"{line}\n" for line in lines).encode())
            given.seek(0)
            environment, complaints = os.environ | _ENVIRONMENT, []
            with subprocess.Popen(
                [*command, *arguments], stdin=given, stdout=output, stderr=subprocess.PIPE, env=environment
            ) as git:
                for line in git.stderr or ():
                    complaints.append(line)
                    if _UNFILTERED in line:  # git would go on to take every file
                        git.terminate()
                        break
            said = b"".join(complaints)
            if _UNFILTERED in said:
                shutil.rmtree(self._folder, ignore_errors=True)
                raise EmgError(f"{self._url} cannot send single files; it needs git's uploadpack.allowFilter")
            if git.returncode:
                cause = " ".join(said.decode(errors="replace").split())[:400] or f"exit code {git.returncode}"
                raise EmgError(f"git {arguments[0]} failed for {self._url} ({cause}); run this again to go on")
            output.seek(0)
            return output.read()
