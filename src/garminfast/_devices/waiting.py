"""Waits for a device that is absent or silent, but not for one that can never come."""

import os
import re
import time
from collections.abc import Callable

from .._errors import DeviceError, DeviceTimeout, UnsupportedError
from .ports.opening import NETWORK_PORTS, Port, Simulated
from .ports.transport import MistypedPort, Transport
from .session import RETRY_SECONDS, SessionType

_SILENCE_BEFORE_REOPENING = 10.0
# A URL without its two slashes, or a host and a port without a scheme. Windows' "C:" and "COM3:" are neither.
_BROKEN_URL = re.compile(rf"(?:{'|'.join(NETWORK_PORTS)})(?::(?!//)|//).*|[\w.-]+:\d+", re.IGNORECASE)


def await_bytes(transport: Transport, seconds: float, timeout: float) -> None:
    if not transport.is_connectionless:  # the other end may have gone without a word
        seconds = min(seconds, max(_SILENCE_BEFORE_REOPENING, timeout))
    end = transport.now() + seconds
    while not transport.has_bytes(min(seconds, RETRY_SECONDS)):
        if transport.now() >= end:
            raise DeviceTimeout(f"nothing comes from {transport.name}; check that the receiver is on, and sends there")


def _check_may_appear(name: str, error: DeviceError) -> None:
    if name.startswith("usb:"):
        if not (name.removeprefix("usb:") or "0").isdecimal():
            raise MistypedPort(f"cannot open {name}: write usb: or a unit's number, as in usb:0") from error
    elif _BROKEN_URL.fullmatch(name):
        raise MistypedPort(f"cannot open {name}: write a URL as in tcp://host:10110") from error
    elif os.path.isfile(name) or os.path.isdir(name):
        raise error


def is_for_good(error: DeviceError) -> bool:
    return isinstance(error, UnsupportedError | MistypedPort)


def retried(start: Callable[[float], SessionType], port: Port, seconds: float) -> SessionType:
    """`start` is given the seconds that are left. The error of the last attempt is raised."""
    end = time.monotonic() + seconds
    while True:
        try:
            return start(max(end - time.monotonic(), RETRY_SECONDS))
        except DeviceError as error:
            if not isinstance(port, Simulated):
                _check_may_appear(os.fspath(port), error)
            if is_for_good(error) or (left := end - time.monotonic()) <= 0:
                raise
        time.sleep(min(left, RETRY_SECONDS))
