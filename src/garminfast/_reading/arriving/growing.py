"""One file that is still being written."""

import os
import sys
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

_REMEMBERED_BYTES = 256
_SHARE_ALL = 7  # Windows' FILE_SHARE_READ, _WRITE and _DELETE

TRUNCATED = "the file was truncated, and is read again from its start"


class Piece(NamedTuple):
    data: bytes
    path: str  # that its file had when it was opened
    offset: int  # in that file


class Break(NamedTuple):
    """The bytes that follow do not continue those before, or with `is_certain` false, they may not."""

    note: str = ""
    is_certain: bool = True


def _open_renamable(path: str, flags: int) -> int:
    """Opens a file so that its writer can still rename it, which Windows forbids by default."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        handle = _winapi.CreateFile(path, _winapi.GENERIC_READ, _SHARE_ALL, 0, _winapi.OPEN_EXISTING, 0, 0)
        return msvcrt.open_osfhandle(handle, flags)
    return os.open(path, flags)


def _opened(path: str) -> BinaryIO:
    return open(path, "rb", buffering=0, opener=_open_renamable)


def status_of(path: str) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def signature(status: os.stat_result) -> tuple[int, int, int]:
    """Survives a renaming. The inode alone would not do, since a new file often gets that of one just deleted."""
    return status.st_ino, status.st_size, status.st_mtime_ns


class GrowingFile:
    """It stays open, so it can be read to its end after it has been renamed or deleted."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._file = _opened(path)
        self.status = os.fstat(self._file.fileno())  # as of the latest reading
        self.head = self._bytes_at(0, _REMEMBERED_BYTES)
        self.is_skipped = self.is_truncated = False
        self._offset = 0
        self._tail = b""

    @property
    def is_open(self) -> bool:
        return not self._file.closed

    def close(self) -> None:
        """Reading may go on later, in the file that has the path then."""
        self._file.close()

    def _bytes_at(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)

    def _reopen_if_changed(self) -> None:
        if (status := status_of(self.path)) and signature(status) != signature(self.status):
            self._file = _opened(self.path)

    def pieces(self, step: int) -> Iterator[Piece]:
        """The new bytes up to the present end. Sets `is_truncated` if so, even if the file has grown again since."""
        if not (self.is_open or self.is_skipped):
            self._reopen_if_changed()
        if self.is_skipped or not self.is_open:
            return
        self.status = os.fstat(self._file.fileno())
        while not self.is_skipped:
            known, size = len(self._tail), max(min(step, self.status.st_size - self._offset), 0)
            data = self._bytes_at(self._offset - known, known + size)
            if not data.startswith(self._tail) or (not known and self._bytes_at(0, len(self.head)) != self.head):
                self.is_truncated = True
                return
            if len(data) == known:
                return
            piece = Piece(data[known:], self.path, self._offset)
            if self._offset == known and len(data) > len(self.head):  # the data reaches back to the file's start
                self.head = data[:_REMEMBERED_BYTES]
            self._offset, self._tail = self._offset + len(piece.data), data[-_REMEMBERED_BYTES:]
            yield piece

    def starts_as(self, other: "GrowingFile") -> bool:
        return self.head.startswith(other.head) or other.head.startswith(self.head)

    def is_start_of(self, other: "GrowingFile") -> bool:
        """Whether the other file seems to hold all of this one."""
        start = max(self.status.st_size - _REMEMBERED_BYTES, 0)
        size = self.status.st_size - start
        return self.starts_as(other) and self._bytes_at(start, size) == other._bytes_at(start, size)

    def go_on_from(self, original: "GrowingFile") -> bool:
        """If this file is a copy of that one, skips what has been read there. Returns whether it is."""
        offset = min(original._offset, self.status.st_size)  # the original may have grown after the copy was made
        known = min(offset, len(original._tail))
        tail = self._bytes_at(offset - known, known)
        is_copy = self.starts_as(original) and (offset < original._offset or tail == original._tail)
        if is_copy:
            self._offset, self._tail = offset, tail
        return is_copy
