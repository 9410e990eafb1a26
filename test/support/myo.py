"""A Myo armband, and a BLED112 dongle at its wire protocol on a pty."""

import struct

from emg_acquisition.devices.myo.dongle import MyoDongle, MyoDongleOptions
from support.arduino import Pty
from support.scripted import ACC_G, GYRO_DPS, Script

ADDRESS = "C8:2F:00:11:22:33"
EMG_HANDLES = (0x2B, 0x2E, 0x31, 0x34)


def emg_packet(numbers):
    return b"".join(struct.pack("8b", n % 100, n // 100 % 100, *[-(n % 7)] * 6) for n in numbers)


def value_event(handle, value):
    return _frame(0x80, 4, 5, struct.pack("<BHBB", 1, handle, 1, len(value)) + value)


def _frame(kind, group, command, payload):
    return bytes([kind, len(payload), group, command]) + payload


class Armband(Script):
    """Sends only what was subscribed to and switched on. A radio adds `transmit(handle, value)`."""

    samples_per_packet = 2
    complaint = "Myo"
    kind_case = ({"mode": "envelope"}, "envelope")

    def __init__(self):
        super().__init__()
        self.commands = []
        self.disconnect()

    def disconnect(self):
        self.subscribed, self.mode, self.imu = set(), 0, 0

    def command(self, value):
        self.commands.append(bytes(value))
        if value[:2] == b"\x01\x03":
            self.mode, self.imu = value[2:4]

    def number_of(self, row):
        return round(row[0] + 100 * row[1])

    def notify(self, handle, value):
        if handle in self.subscribed:
            self.transmit(handle, value)

    def play(self, packet):
        if self.imu and packet % 2:
            counts = [round(2048 * g) for g in ACC_G] + [round(16 * dps) for dps in GYRO_DPS]
            self.notify(0x1C, struct.pack("<10h", *range(4), *counts))
        super().play(packet)

    def send(self, packet):
        if self.mode > 1:
            self.notify(EMG_HANDLES[packet % 4], emg_packet(self.numbers(packet)))
        elif self.mode and packet % 2:
            self.notify(0x27, struct.pack("<8HB", *range(300, 308), 0))

    def send_junk(self):
        self.notify(0x2B, b"\x01\x02\x03")


class Dongle(Armband):
    def __init__(self, path):
        super().__init__()
        self.pty, self.plugged, self.scanning, self.connected = Pty(path), True, False, False
        self.write_error = 0
        self._requests = b""

    def __exit__(self, *_):
        super().__exit__()
        if self.plugged:
            self.pty.unplug()

    def driver(self, **options):
        return MyoDongle(MyoDongleOptions(port=str(self.pty.path), **options))

    def transmit(self, handle, value):
        self.pty.write(value_event(handle, value))

    def send_junk(self):
        super().send_junk()
        if self.mode:
            self.pty.write(b"\x80\xff\x04" + value_event(0x23, b"\x03\x01\x00"))

    def sleep(self):
        super().sleep()
        self._drop_link(0x0208)

    def unplug(self):
        self.disconnect()
        self.plugged = self.connected = False
        self.pty.unplug()

    def plug(self):
        self.pty.plug()
        self.plugged = True

    def _drop_link(self, reason):
        self.disconnect()
        self.connected = False
        self.pty.write(_frame(0x80, 3, 4, struct.pack("<BH", 1, reason)))

    def poll(self):
        if not self.plugged:
            return
        self._requests += self.pty.read()
        while len(self._requests) >= 4 and len(self._requests) >= (end := 4 + self._requests[1]):
            request, self._requests = self._requests[:end], self._requests[end:]
            self._answer(tuple(request[2:4]), request[4:])
        if self.scanning and not self.asleep:
            self._advertise("010203040506", b"\x02\x01\x06")  # somebody's watch
            self._advertise(ADDRESS.replace(":", ""), bytes.fromhex("1106 4248124a7f2c4847b9de04a9010006d5"))

    def _advertise(self, address, data):
        head = b"\xc4\x00" + bytes.fromhex(address)[::-1] + b"\x00\xff"
        self.pty.write(_frame(0x80, 6, 0, head + bytes([len(data)]) + data))

    def _answer(self, command, payload):
        def respond(data):
            self.pty.write(_frame(0, *command, data))

        if command in ((6, 2), (6, 4)):
            self.scanning = command == (6, 2)
            respond(b"\0\0")
        elif command == (6, 3):
            respond(b"\0\0\x01")
            if len(payload) == 15 and payload[5::-1].hex(":").upper() == ADDRESS:
                self.connected = True
                self.pty.write(_frame(0x80, 3, 0, b"\x01\x05" + payload[:7] + bytes(7)))
        elif payload[0] != 1 or not self.connected:
            respond(payload[:1] + b"\x86\x01")
        elif command == (3, 0):
            respond(b"\x01\0\0")
            self._drop_link(0x0216)
        elif command == (4, 5):
            respond(b"\x01\0\0")
            self.pty.write(_frame(0x80, 4, 1, struct.pack("<BH", 1, self.write_error) + payload[1:3]))
            if payload[1] == 0x19:
                self.command(payload[4:])
            elif payload[4:] == b"\x01\x00":
                self.subscribed.add(payload[1] - 1)
