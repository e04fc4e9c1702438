"""What the protocols know of the outside world: bytes in, bytes out, and a clock."""

import errno
import io
import os
import stat
import threading
import time
from abc import ABC, abstractmethod
from typing import IO

from ..._errors import DeviceError, warn

_BITS_PER_BYTE = 10
_SYNC_SECONDS = 0.5
_CANNOT_BE_SYNCED = (None, errno.EINVAL, errno.ENOTSUP, errno.EBADF)


def wire_seconds(size: int, speed: int) -> float:
    """How long this many bytes take on a serial line. A port without a speed takes no time."""
    return size * _BITS_PER_BYTE / speed if speed else 0.0


class MistypedPort(DeviceError):
    """No port can have this name, so there is no point in waiting for it."""


class LineLost(DeviceError):
    """The port is gone, so there is no point in trying again."""


class LineClosed(LineLost):
    """The other side has ended the connection in good order."""


class Capture:
    """Copies a device's bytes to a file. A thread syncs that, so a slow disk does not hold up the reading."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()  # not every file may be flushed while it is written
        self._closed = threading.Event()
        self._syncer: threading.Thread | None = None  # it runs while there are new bytes
        self._is_dirty = self._has_raised = False
        self._failure: OSError | None = None

    def write(self, data: bytes) -> None:
        with self._lock:
            try:
                if self._failure:
                    raise self._failure
                count = self._file.write(data)
                while isinstance(self._file, io.RawIOBase) and count and (data := data[count:]):
                    count = self._file.write(data)
            except OSError:
                self._failure, self._has_raised = None, True
                raise
            self._is_dirty = True
            if not self._syncer:
                self._syncer = threading.Thread(target=self._keep_synced, name="garminfast capture", daemon=True)
                self._syncer.start()

    def _keep_synced(self) -> None:
        while not self._closed.wait(_SYNC_SECONDS):
            with self._lock:
                if not self._is_dirty:
                    self._syncer = None
                    return
            self._sync()

    def _sync(self) -> None:
        try:
            with self._lock:
                self._is_dirty = False
                self._file.flush()
                descriptor = self._file.fileno()
            if stat.S_ISREG(os.fstat(descriptor).st_mode):
                os.fsync(descriptor)
        except (AttributeError, ValueError):  # it is no file of the system's, or its owner has closed it
            pass
        except OSError as error:
            if error.errno not in _CANNOT_BE_SYNCED:
                self._failure = error

    def close(self) -> None:
        """Syncs the file a last time, and leaves it open. To raise here would cost the caller a finished download."""
        self._closed.set()
        if syncer := self._syncer:
            syncer.join()
        if self._is_dirty:
            self._sync()
        if self._failure and not self._has_raised:
            warn(f"the capture {getattr(self._file, 'name', 'file')} may lack its last bytes: {self._failure.strerror}")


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
    capture: Capture | None = None
    _peeked = b""

    def capture_to(self, file: IO[bytes]) -> Capture:
        """Writes every byte that is read from now on to this file too. The caller closes the result."""
        self.capture = Capture(file)
        return self.capture

    def has_bytes(self, wait: float) -> bool:
        """Waits as `read` does, but leaves the bytes for that."""
        self._peeked = self._peeked or self.receive(wait)
        return bool(self._peeked)

    def read(self, wait: float) -> bytes:
        """Returns what has arrived, as soon as anything has, or no bytes after `wait` seconds of silence."""
        data, self._peeked = self._peeked or self.receive(wait), b""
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
