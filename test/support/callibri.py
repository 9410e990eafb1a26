"""libneurosdk2's C functions with Callibri sensors behind them, for the real pyneurosdk2 to call."""

import ctypes
import importlib
import weakref

from emg_acquisition.devices.callibri import Callibri, CallibriOptions
from support.scripted import ACC_G, GYRO_DPS, Script

_START_SIGNAL, _STOP_SIGNAL, _START_MEMS, _STOP_MEMS = 0, 1, 4, 5


class Sensor:
    def __init__(self, name, address, first_number):
        self.name, self.address, self.first_number = name, address, first_number
        self.on, self.connected, self.signal, self.motion = True, False, False, False
        self.rate = self.preset = self.fixed_rate = None
        self.callbacks = {}

    def call(self, kind, packet):
        callback, owner = self.callbacks[kind]
        if (sensor := owner()) is not None:
            callback(None, ctypes.pointer(packet), 1, sensor)


class _Library:
    """A function that the fake does not define succeeds and does nothing."""

    def __init__(self, sdk):
        self._sdk = sdk

    def __getattr__(self, name):
        def function(*arguments):  # unlike a method, it takes `argtypes`
            return getattr(self._sdk, name, lambda *_: 1)(*arguments)

        return function


class NeuroSdk(Script):
    """Sensor k measures k + 1 microvolts for each sample since the start of the test."""

    packet_hz = 125
    samples_per_packet = 8
    complaint = "emg2"
    kind_case = ({}, "raw")

    def __init__(self):
        super().__init__()
        self.library = _Library(self)
        self.sensors = [Sensor("Callibri_Red", "AA:01", 65_440), Sensor("Callibri_Blue", "AA:02", 1000)]
        self.refusal = b""
        self._native = importlib.import_module("neurosdk.__cmn_types")

    def driver(self, **options):
        return Callibri(CallibriOptions(**{"sensors": ("AA:01", "callibri_blue"), **options}))

    def number_of(self, row):
        return round(row[0] * 1e6)

    def sleep(self):
        self.sensors[1].on = self.sensors[1].signal = False

    def wake(self):
        self.sensors[1].on = True

    def send(self, packet):
        for k, sensor in enumerate(self.sensors):
            self._signal(sensor, packet, [1e-6 * (k + 1) * n for n in self.numbers(packet)])
            if sensor.motion:
                point = self._native.NativePoint3D
                sensor.call("motion", self._native.NativeMEMSData(packet, point(*ACC_G), point(*GYRO_DPS)))

    def send_junk(self):
        self._signal(self.sensors[0], 0, [])

    def _signal(self, sensor, packet, samples):
        if sensor.signal:
            number, values = (sensor.first_number + packet) % 65_500, (ctypes.c_double * len(samples))(*samples)
            sensor.call("signal", self._native.NativeCallibriSignalData(number, values, len(samples)))

    def sensorsScanner(self, _scanner, found, count, _status):
        visible = [sensor for sensor in reversed(self.sensors) if sensor.on and not sensor.connected]
        for k, sensor in enumerate(visible):
            found[k].SensFamily, found[k].Name, found[k].Address = 1, sensor.name.encode(), sensor.address.encode()
        count.contents.value = len(visible)

    def createSensor(self, _scanner, info, status):
        status._obj.ErrorMsg = self.refusal
        sensor = next(sensor for sensor in self.sensors if sensor.address.encode() == info.Address)
        sensor.connected = not self.refusal
        return sensor

    def disconnectSensor(self, sensor, _status):
        sensor.connected = False

    def setSignalSettingsCallibri(self, sensor, preset, _status):
        sensor.preset = preset

    def writeSamplingFrequencySensor(self, sensor, rate, _status):
        sensor.rate = sensor.fixed_rate or rate

    def readSamplingFrequencySensor(self, sensor, rate, _status):
        rate.contents.value = sensor.rate

    def addSignalCallbackCallibri(self, sensor, callback, _handle, owner, _status):
        sensor.callbacks["signal"] = callback, weakref.ref(owner.value)

    def addMEMSDataCallback(self, sensor, callback, _handle, owner, _status):
        sensor.callbacks["motion"] = callback, weakref.ref(owner.value)

    def execCommandSensor(self, sensor, command, status):
        with self.lock:
            if not sensor.on:
                status._obj.ErrorMsg = b"out of range"
            elif command in (_START_SIGNAL, _STOP_SIGNAL):
                sensor.signal = command == _START_SIGNAL
            elif command in (_START_MEMS, _STOP_MEMS):
                sensor.motion = command == _START_MEMS
