"""The Trigno Control Utility on loopback."""

import contextlib
import select
import socket
import threading

import numpy as np

from emg_acquisition.devices.trigno import Trigno, TrignoOptions
from emg_core.settings import parse
from support.wired import WiredFake, reserved_port

_END = b"\r\n\r\n"


class FakeTrigno(WiredFake):
    """Sensors 2 and 5 are on, in columns 2 and 4 counted from 1. Sensor 5's gyroscope reads (its time in ms, 2, 3)."""

    rate_hz = 17 / 0.0135
    step, zero = 1e-5, 500

    def __init__(self):
        super().__init__()
        self.commands, self.aux_silent = [], False
        self.replies = {"FRAME INTERVAL?": "0.0135", "MAX SAMPLES EMG?": "17", "MAX SAMPLES AUX?": "2"}
        self.replies |= {"BACKWARDS COMPATIBILITY?": "YES", "SENSOR 7 PAIRED?": "YES"}
        for sensor, start, units in ((2, 2, ["g"] * 3), (5, 4, ["g"] * 3 + ["?/s"] * 3)):
            facts = {"PAIRED": "YES", "ACTIVE": "YES", "STARTINDEX": start, "EMGCHANNELCOUNT": 1}
            facts |= {"AUXCHANNELCOUNT": len(units)} | {f"CHANNEL {k} UNITS": u for k, u in enumerate(units, 2)}
            self.replies |= {f"SENSOR {sensor} {fact}?": str(value) for fact, value in facts.items()}
        self._holders = {name: reserved_port() for name in ("command_port", "emg_port", "aux_port")}
        self.ports = {name: holder.getsockname()[1] for name, holder in self._holders.items()}
        self.streaming = False
        self.plug()

    def driver(self, **options):
        return Trigno(parse(TrignoOptions, self.ports | options))

    def plug(self):
        listeners = {socket.create_server(("127.0.0.1", p), reuse_port=True): name for name, p in self.ports.items()}
        self._plugged = True
        self._thread = threading.Thread(target=self._serve, args=(listeners,), daemon=True)
        self._thread.start()

    def unplug(self):
        self._plugged = False
        self._thread.join()

    def close(self):
        self.unplug()
        for holder in self._holders.values():
            holder.close()

    def _serve(self, listeners):
        self._clients, pending = {}, b""
        with contextlib.ExitStack() as sockets:
            for listener in listeners:
                sockets.enter_context(listener)
            while self._plugged:
                command = self._clients.get("command_port")
                for ready in select.select([*listeners, *filter(None, [command])], [], [], 0.005)[0]:
                    if ready in listeners:
                        client = self._clients[listeners[ready]] = sockets.enter_context(ready.accept()[0])
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        client.settimeout(5)
                        if listeners[ready] == "command_port":
                            self._send("command_port", b"Delsys Trigno System Digital Protocol Version 3.6.0 " + _END)
                    elif ready is self._clients.get("command_port"):
                        *whole, pending = (pending + self._receive(ready)).split(_END)
                        for text in whole:
                            self._send("command_port", self._answer(text.decode()).encode() + _END)
                if self.streaming:
                    self._stream()

    def _receive(self, client):
        with contextlib.suppress(OSError):
            if data := client.recv(4096):
                return data
        del self._clients["command_port"]
        return b""

    def _send(self, port, data):
        with contextlib.suppress(KeyError, OSError):
            for piece in self.pieces(data) if self.split else [data]:
                self._clients[port].sendall(piece)

    def _answer(self, command):
        self.commands.append(command)
        if command in self.replies:
            return self.replies[command]
        if command.endswith(("PAIRED?", "ACTIVE?")):
            return "NO"
        if self.streaming and command != "STOP":
            return "CANNOT COMPLETE"
        if command == "BACKWARDS COMPATIBILITY OFF":
            self.replies["BACKWARDS COMPATIBILITY?"] = "NO"
        elif command in ("START", "STOP"):
            self.streaming, self.taken, self._frames = command == "START", self.measured(), 0
        elif command != "ENDIAN LITTLE":
            return "INVALID COMMAND"
        return "OK"

    def _stream(self):
        frames = (self.measured() - self.taken) // 17
        levels = self.take(17 * frames)[1]
        emg, aux = np.zeros((len(levels), 16), "<f4"), np.zeros((2 * frames, 144), "<f4")
        emg[:, [1, 3]] = (levels - self.zero) * self.step
        aux[:, 30], aux[:, 31:33] = 6.75 * (2 * self._frames + np.arange(1, 2 * frames + 1)), (2, 3)
        aux[:, 27:30] = 0.25, -0.5, 1
        self._frames += frames
        if self.garble:
            self._send("emg_port", b"?")
            self.garble = False
        if not self.aux_silent:
            self._send("aux_port", aux.tobytes())
        self._send("emg_port", emg.tobytes())
