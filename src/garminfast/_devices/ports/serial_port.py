"""Serial ports and pyserial's URLs."""

import errno
import os
import queue
import re
import select
import sys
from collections.abc import Callable
from contextlib import suppress

import serial

from ..._errors import DeviceError
from ..._messages import Function, Message
from .transport import LineLost, MistypedPort, Transport

_MOST_BYTES = 1 << 16
_WRITE_TIMEOUT = 10
# Setting a timeout reconfigures a port, over the network for some, so those without a descriptor keep one.
_POLL_SECONDS = 0.01

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)
# pyserial lets these out for a mistyped URL, and the others for a speed that the system lacks.
_URL_ERRORS = (LookupError, TypeError, AttributeError, re.error)
_SETTING_ERRORS = (ValueError, NotImplementedError, OverflowError)


def _why_not_open(name: str, error: Exception) -> str:
    if isinstance(error, _URL_ERRORS):
        return f"cannot open {name}: pyserial does not understand this URL or one of its options ({error})"
    code = getattr(error, "errno", None)
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):  # Windows says it that way
        return f"{name} is busy; close the program that has it open, such as gpsd or ModemManager"
    if code in (errno.EACCES, errno.EPERM):
        return f"no permission to open {name}; on Linux, join its group (usually dialout) and log in again"
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"there is no port {name}; `garminfast ports` lists those that exist"
    if code == errno.EISDIR or os.path.isfile(name):
        return Message(f"{name} is not a serial port; a capture is opened with ", Function("read"))
    return f"cannot open {name}: {error}"


def _waiter(descriptor: int) -> Callable[[float], object]:
    if sys.platform != "linux":  # poll does not work on macOS's terminals
        return lambda wait: select.select([descriptor], [], [], wait)[0]
    poller = select.poll()
    poller.register(descriptor, select.POLLIN)
    return lambda wait: poller.poll(wait * 1000)


class SerialPort(Transport):
    def __init__(self, name: str, speed: int) -> None:
        self.name = name
        self.speed = speed
        try:
            self.port = serial.serial_for_url(name, speed, timeout=_POLL_SECONDS, exclusive=True, do_not_open=True)
            if not name.lower().startswith("rfc2217:"):
                self.port.write_timeout = _WRITE_TIMEOUT
            self.port.open()
        except (*_PORT_ERRORS, *_URL_ERRORS, *_SETTING_ERRORS) as error:
            is_mistyped = "://" in name and not isinstance(error, _PORT_ERRORS)
            raise (MistypedPort if is_mistyped else DeviceError)(_why_not_open(name, error)) from error
        # Going round pyserial halves the CPU time of a download.
        self.descriptor = self.port.fileno() if os.name == "posix" and type(self.port) is serial.Serial else None
        if self.descriptor is not None:
            self.wait_for_bytes = _waiter(self.descriptor)
            if os.path.realpath(name).startswith(("/dev/pts/", "/dev/ttys")):
                self.turnaround = 0

    def _lost(self, cause: object) -> LineLost:
        return LineLost(f"lost the connection on {self.name} ({cause}); check the cable")

    def receive(self, wait: float) -> bytes:
        try:
            if self.descriptor is None:
                return self._receive_through_pyserial(wait)
            if not self.wait_for_bytes(wait):
                return b""
            data = os.read(self.descriptor, _MOST_BYTES)
        except BlockingIOError:
            return b""
        except _PORT_ERRORS as error:
            raise self._lost(error) from error
        if not data:
            raise self._lost("it was unplugged, or another program reads it too")
        return data

    def _receive_through_pyserial(self, wait: float) -> bytes:
        if wait <= 0 and not self.port.in_waiting:
            return b""
        deadline = self.now() + wait
        data = b""
        while not data:
            data = self.port.read(1)
            if self.now() >= deadline:
                break
        # An error here comes again at the next call, and by then these bytes are safe.
        with suppress(*_PORT_ERRORS):
            while data and len(data) < 4096 and (waiting := self.port.in_waiting):
                data += self.port.read(waiting)
        return data

    def write(self, data: bytes) -> None:
        try:
            if self.descriptor is not None:
                try:  # noqa: SIM105, since `suppress` would cost each ACK three calls
                    data = data[os.write(self.descriptor, data) :]
                except BlockingIOError:
                    pass
            if data:  # an empty write has crashed a driver
                self.port.write(data)
        except (*_PORT_ERRORS, queue.Full) as error:  # the latter from a loop:// that nobody reads
            raise self._lost(error) from error

    def set_speed(self, speed: int) -> None:
        if speed == self.speed:
            return
        try:
            self.port.flush()
            self.port.baudrate = speed
        except _SETTING_ERRORS as error:
            raise DeviceError(f"{self.name} cannot run at {speed} baud: {error}") from error
        except _PORT_ERRORS as error:
            raise self._lost(error) from error
        self.speed = speed

    def close(self) -> None:
        with suppress(*_PORT_ERRORS):
            self.port.close()
