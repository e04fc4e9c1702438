"""When bytes arrived. Such a time is in microseconds since 1970, by the host's clock."""

import datetime
import time
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

UNKNOWN_TIME = -(1 << 63)  # NaT
HostTime = float | datetime.datetime | np.datetime64
_EPOCH = datetime.datetime(1970, 1, 1)
_LATEST_SECOND = 1 << 33  # in the year 2242. A present time in milliseconds is far beyond it


class TimedPiece(NamedTuple):
    data: bytes
    time: int


def arrived(data: bytes) -> TimedPiece:
    return TimedPiece(data, time.time_ns() // 1000)


def bytes_of(pieces: Sequence[TimedPiece]) -> bytes:
    return b"".join([piece.data for piece in pieces])


def checked_host_time(given: object) -> int:
    """Converts a caller's time. One without a zone is UTC."""
    if isinstance(given, datetime.datetime | np.datetime64) and given != given:
        return UNKNOWN_TIME
    if isinstance(given, datetime.datetime):
        start = _EPOCH if given.utcoffset() is None else _EPOCH.replace(tzinfo=datetime.UTC)
        microseconds = (given - start) // datetime.timedelta(microseconds=1)
        if 0 <= microseconds < _LATEST_SECOND * 1_000_000:
            return microseconds
    elif isinstance(given, np.datetime64):
        if 0 <= given.astype("M8[s]").astype("i8") < _LATEST_SECOND:
            return int(given.astype("M8[us]").astype("i8"))
    elif isinstance(given, int | float | np.integer | np.floating) and not isinstance(given, bool | np.timedelta64):
        if 0 <= given < _LATEST_SECOND:
            return round(float(given) * 1e6)
    else:
        raise TypeError(f"host_time must be seconds as from time.time(), a datetime or a datetime64; got {given!r}")
    raise ValueError(f"host_time must lie from 1970 to 2241, and a number is seconds as from time.time(); got {given}")


class ArrivalTimes:
    """The times at which the bytes at each offset came. Those of the first `untimed` bytes are unknown."""

    def __init__(self, untimed: int = 0) -> None:
        self._ends = [untimed]
        self._times = [UNKNOWN_TIME]
        self._size = untimed

    def add(self, size: int, time: int) -> None:
        if size:
            self._size += size
            self._ends.append(self._size)
            self._times.append(time)

    def times_at(self, offsets: list[int]) -> list[int]:
        return [self._times[bisect_right(self._ends, offset)] for offset in offsets]

    def keep(self, offset: int, later: int) -> None:
        """Forgets all but one offset, and those from a later one on."""
        first, second = bisect_right(self._ends, offset), bisect_right(self._ends, later)
        for values in (self._ends, self._times):
            del values[first + 1 : second], values[:first]
