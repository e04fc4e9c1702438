"""What the protocols know of the outside world: bytes in, bytes out, and a clock."""

import time
from abc import ABC, abstractmethod
from typing import IO

from ..._errors import DeviceError

_BITS_PER_BYTE = 10


def wire_seconds(size: int, speed: int) -> float:
    """How long this many bytes take on a serial line. A port without a speed takes no time."""
    return size * _BITS_PER_BYTE / speed if speed else 0.0


class MistypedPort(DeviceError):
    """No port can have this name, so there is no point in waiting for it."""


class LineLost(DeviceError):
    """The port is gone, so there is no point in trying again."""


class LineClosed(LineLost):
    """The other side has ended the connection in good order."""


class Transport(ABC):
    name = ""
    speed = 0
    is_usb = False
    has_speed = True  # on a network, setting it changes nothing
    has_flow_control = False  # the sender waits while nobody reads
    is_one_way = False  # nothing can reach the device
    is_connectionless = False
    # False on a simulated clock, where nothing arrives while nobody reads.
    is_real_time = True
    # The seconds to wait before an acknowledgement. Units have hung when it came sooner.
    turnaround = 300e-6
    capture: IO[bytes] | None = None

    def capture_to(self, file: IO[bytes]) -> None:
        """Writes every byte that is read from now on to this file too."""
        self.capture = file

    def read(self, wait: float) -> bytes:
        """Returns what has arrived, as soon as anything has, or no bytes after `wait` seconds of silence."""
        data = self.receive(wait)
        if data and self.capture:
            self.capture.write(data)
        return data

    @abstractmethod
    def receive(self, wait: float) -> bytes: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def set_speed(self, speed: int) -> None:
        self.speed = speed

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
