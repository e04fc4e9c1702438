"""How many rows a growing table should make room for."""

import math
import sys

from .._memory import available_memory

_LEAST_BYTES_CHECKED = 1 << 28
_LEAST_ROWS = 128
_SMALL_TABLE = 1 << 12
# Fewer bytes than this say too little of how many rows the rest will give.
_LEAST_SAMPLE = 1 << 15
# These matter where addresses have 32 bits. There, a generous guess would use up the addresses that the rest needs.
_LARGEST_BLOCK = sys.maxsize - (1 << 16)
_LARGEST_GUESS = sys.maxsize // 8


class RowEstimator:
    """Estimates a table's final size from the share of the bytes that gave its rows so far."""

    def __init__(self) -> None:
        self.expect(0, 0)

    def expect(self, done: float, total: float) -> None:
        """The rows so far came from `done` bytes of `total`. A total of 0 is not known."""
        self._done, self._total = done, total
        self._share, self._scale = 0.0, 1.0

    def start_source(self, share: float, size: int | None) -> None:
        """The next source decodes as `size` bytes, and is stored as `share` bytes of the total."""
        self._done += self._share
        self._share, self._scale = share, share / size if size else math.nan

    def adopt(self, other: "RowEstimator") -> None:
        """Counts the sources that a worker has decoded as done. Files that it has skipped count in neither total."""
        decoded = other._done + other._share
        self.expect(self._done + self._share + decoded, self._total and self._total - other._total + decoded)

    def capacity(self, needed: int, present: int, offset: int, row_size: int) -> int:
        """Generous, since memory that is never written costs nothing and is given back at the end.

        The estimate has to be right early. A table that grows stops all threads, and outside Linux it is copied.
        """
        done = self._done + offset * self._scale
        expected = int(needed * self._total / done * 1.05) if _LEAST_SAMPLE <= done <= self._total else 0
        expected = min(expected, _LARGEST_GUESS // row_size)
        capacity = max(expected, needed * 3 // 2, min(needed * 8, _SMALL_TABLE), _LEAST_ROWS)
        if (capacity := min(capacity, _LARGEST_BLOCK // row_size)) < needed:
            raise MemoryError
        if capacity * row_size >= _LEAST_BYTES_CHECKED and (available := available_memory()) is not None:
            capacity = min(capacity, present + int(available * 0.9) // row_size)
            if capacity < needed or available < _LEAST_BYTES_CHECKED // 2:
                raise MemoryError
        return capacity
