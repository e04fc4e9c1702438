"""Gives the bytes of a growing recording the times that its times file has for them."""

import struct
import zlib
from collections import deque

from ..._sources import times
from .arrivals import UNKNOWN_TIME, TimedPiece
from .growing import Piece

_ENTRIES_AT_ONCE = 4096


class GrowingTimes:
    """Takes a recording's pieces in their order, through its rotations."""

    def __init__(self) -> None:
        self._path, self._end = "", 0
        self._position = 0  # in the times file
        self._entries: deque[tuple[int, int, int, int]] = deque()

    def timed(self, piece: Piece) -> list[TimedPiece]:
        """From the first wrong checksum on, the file's times are unknown."""
        if piece.path != self._path or piece.offset < self._end:
            self._path, self._position, self._entries = piece.path, 0, deque()
        data, parts, done = piece.data, [], 0
        self._end = piece.offset + len(data)
        while (self._entries or self._read_entries()) and self._entries[0][0] < self._end:
            offset, time, size, checksum = self._entries[0]
            start, stop = offset - piece.offset, offset + size - piece.offset
            is_whole = start >= 0 and stop <= len(data)
            if size and stop > done <= max(start, 0):
                if is_whole and zlib.crc32(data[start:stop]) != checksum:
                    self._position, self._entries = -1, deque()
                    return [TimedPiece(data, UNKNOWN_TIME)]
                parts += [
                    TimedPiece(data[done : max(start, 0)], UNKNOWN_TIME),
                    TimedPiece(data[max(start, 0) : stop], time),
                ]
                done = stop
            if stop > len(data):
                break
            self._entries.popleft()
        return [*parts, TimedPiece(data[done:], UNKNOWN_TIME)]

    def _read_entries(self) -> bool:
        """Returns whether there are more. A position of -1 stands for a file that is not to be believed."""
        if self._position < 0:
            return False
        try:
            with open(self._path + times.SUFFIX, "rb") as file:
                if file.read(len(times.HEADER)) != times.HEADER:
                    return False
                file.seek(start := max(self._position, len(times.HEADER)))
                content = file.read(_ENTRIES_AT_ONCE * times.ENTRY.itemsize)
        except OSError:
            return False
        whole = content[: len(content) - len(content) % times.ENTRY.itemsize]
        self._position = start + len(whole)
        self._entries += struct.iter_unpack(times.PACKED_ENTRY, whole)
        return bool(self._entries)
