"""Compressed input that can be wound back to the start of a member."""

from collections.abc import Callable

MOST_KEPT = 8 << 20
_LEAST_READ = 1 << 16


class Tape:
    """Input that can be wound back: with `seek`, which moves `read` to an offset, or else by up to MOST_KEPT bytes."""

    def __init__(self, read: Callable[[int], bytes], seek: Callable[[int], object] | None) -> None:
        self.position = 0
        self._read = read
        self._seek = seek
        self._mark = 0
        self._kept = bytearray()
        self._kept_from = 0

    def peek(self, size: int) -> bytes:
        """Returns the next bytes without moving on. There are fewer than `size` only at the end."""
        if self.position + size > self._kept_from + len(self._kept):
            keeps_member = not self._seek and self._kept_from <= self._mark and self.position - self._mark < MOST_KEPT
            first = self._mark if keeps_member else self.position
            del self._kept[: first - self._kept_from]
            self._kept_from = first
            self._kept += self._read(max(self.position + size - first - len(self._kept), _LEAST_READ))
        start = self.position - self._kept_from
        return bytes(memoryview(self._kept)[start : start + size])

    def skip(self, size: int) -> None:
        """Moves over bytes that have been peeked at."""
        self.position += size

    def mark(self) -> int:
        self._mark = self.position
        return self._mark

    def rewind(self) -> bool:
        """Goes back to the mark. Returns whether that was possible."""
        if self._mark < self._kept_from:
            if not self._seek:
                return False
            self._seek(self._mark)
            self._kept, self._kept_from = bytearray(), self._mark
        self.position = self._mark
        return True
