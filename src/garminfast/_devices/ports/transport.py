"""What the protocols know of the outside world: bytes in, bytes out, and a clock."""

import time
from abc import ABC, abstractmethod
from typing import IO

from ..._errors import DeviceError


class LineLost(DeviceError):
    """The port is gone, so there is no point in trying again."""


class Transport(ABC):
    name = ""
    speed = 0
    is_usb = False
    # Whether time passes by itself. Where it does not, nothing can overflow while nobody reads.
    is_live = True
    # Units have hung when acknowledged faster than this.
    turnaround = 300e-6
    capture: IO[bytes] | None = None

    def read(self, wait: float) -> bytes:
        """What has arrived, as soon as anything has. Empty after `wait` seconds of silence."""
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
