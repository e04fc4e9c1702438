"""Appends a device's raw bytes to a file, or to a series of files that each read by themselves."""

import os
import re
import time
from collections.abc import Callable
from pathlib import Path

from ..._errors import GarminfastError

_SYNC_SECONDS = 0.5
# A file ends before the sentence that opens a fix cycle, or between two frames.
_FRAME_START = rb"(?<=\x10\x03)\x10[^\x10\x03]"
_BEFORE_RMC = re.compile(rb"\$[A-Z]{2}RMC,|" + _FRAME_START)
_BEFORE_GGA = re.compile(rb"\$[A-Z]{2}GGA,|" + _FRAME_START)
_MAY_BEGIN_BOUNDARY = re.compile(rb"(\$[A-Z]{0,5}|(?<=\x10\x03)\x10)\Z")
_LONGEST_WAIT_FOR_BOUNDARY = 1 << 14


class Recording:
    """Writes live bytes to files. Nothing is buffered in the process, so what it was given survives a crash."""

    def __init__(
        self,
        path: Path,
        most_bytes: int | None = None,
        most_seconds: float | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.base = path
        self.most_bytes = most_bytes
        self.most_seconds = most_seconds
        self.clock = clock
        self.preamble = b""
        self.total = self.files = 0
        self.tail = b""  # the last bytes written, since a boundary may begin in them
        self.held = b""  # bytes that wait because they may turn out to begin the next file
        self.has_rmc = self.is_dirty = False
        self.overdue = 0  # bytes written since the file was due to end
        self._open()

    def start_later_files_with(self, preamble: bytes) -> None:
        """Sets the packets that name the device, so that each later file can be read by itself."""
        self.preamble = preamble

    def _open(self) -> None:
        self.files += 1
        stamp = f"-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{self.files:04}"
        self.path = self.base.with_stem(self.base.stem + stamp) if self.most_bytes or self.most_seconds else self.base
        self.file = self.path.open("ab", buffering=0)
        self.size = 0
        self.opened_at = self.synced_at = self.clock()

    def write(self, data: bytes) -> None:
        """Appends the data. Call it at least twice a second, even with none, so that the last bytes get synced."""
        data, self.held = self.held + data, b""
        self.has_rmc = self.has_rmc or b"RMC," in self.tail + data
        while data:
            room = self._room_for(data)
            if not self.size:
                room = max(room, 1)  # no file is left empty
            if room:
                self._append(data[:room])
                data = data[room:]
            else:
                data = self._rotate_within(data)
        if self.is_dirty and self.clock() - self.synced_at >= _SYNC_SECONDS:
            self._sync()

    def _room_for(self, data: bytes) -> int:
        """How many bytes the file takes before it is due to end."""
        if self.most_seconds and self.clock() - self.opened_at >= self.most_seconds:
            return 0
        return max(self.most_bytes - self.size, 0) if self.most_bytes else len(data)

    def _rotate_within(self, data: bytes) -> bytes:
        """Writes up to the next boundary, and returns what belongs in the next file."""
        window, start = self.tail + data, len(self.tail)
        found = (_BEFORE_RMC if self.has_rmc else _BEFORE_GGA).search(window, start)
        if not found and self.overdue < _LONGEST_WAIT_FOR_BOUNDARY:
            unsure = _MAY_BEGIN_BOUNDARY.search(window, max(start, len(window) - 6))
            end = unsure.start() if unsure else len(window)
            self._append(window[start:end])
            self.held = window[end:]
            self.overdue += end - start
            return b""
        end = found.start() if found else start
        self._append(window[start:end])
        self.close()
        self._open()
        self.overdue = 0
        self._append(self.preamble + window[end : end + 1])
        return window[end + 1 :]

    def _append(self, data: bytes) -> None:
        self.tail = (self.tail + data[-4:])[-4:]
        try:
            while data:
                count = self.file.write(data)
                data = data[count:]
                self.size += count
                self.total += count
                self.is_dirty = True
        except OSError as error:
            raise self._failure(error) from error

    def _sync(self) -> None:
        try:
            if self.path.is_file():
                os.fsync(self.file.fileno())
        except OSError as error:
            raise self._failure(error) from error
        self.is_dirty, self.synced_at = False, self.clock()

    def _failure(self, error: OSError) -> GarminfastError:
        return GarminfastError(
            f"cannot write {self.path}: {error.strerror}. The recording has stopped after {self.total:,} bytes, "
            "which are readable; free some space and start it again"
        )

    def close(self) -> None:
        with self.file:
            held, self.held = self.held, b""
            self._append(held)
            self._sync()
