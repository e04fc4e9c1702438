"""Decodes what is still arriving, from a device or a growing file, and gives each fix as soon as it is whole."""

import time
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._engine.decoder import SourceDecoder
from .._formats.descriptor import Format
from .._records.columns import TIME, Array, to_array, to_columns
from .._tables.log import Log
from .._tables.options import Options
from .._tables.report import warn_or_raise

_MOST_BYTES_AT_ONCE = 1 << 18


class TimedPiece(NamedTuple):
    data: bytes
    time: int  # of its arrival by the host's clock, in microseconds since 1970


def arrived(data: bytes) -> TimedPiece:
    return TimedPiece(data, time.time_ns() // 1000)


def bytes_of(pieces: Sequence[TimedPiece]) -> bytes:
    return b"".join([piece.data for piece in pieces])


class _ArrivalTimes:
    """The times at which the bytes at each offset came."""

    def __init__(self) -> None:
        self.ends: list[int] = []
        self.times: list[int] = []
        self.size = 0

    def add(self, pieces: Sequence[TimedPiece]) -> None:
        for piece in pieces:
            self.size += len(piece.data)
            self.ends.append(self.size)
            self.times.append(piece.time)

    def times_at(self, offsets: list[int]) -> Array:
        return np.array([self.times[bisect_right(self.ends, offset)] for offset in offsets], "i8").view(TIME)

    def keep(self, offset: int, later: int) -> None:
        """Forgets all but one offset, and those from a later one on."""
        first, second = bisect_right(self.ends, offset), bisect_right(self.ends, later)
        for values in (self.ends, self.times):
            del values[first + 1 : second], values[:first]


class LiveDecoder:
    """Takes one source after another, such as the connections to one receiver. The first damage warns."""

    def __init__(self, format: Format, options: Options, name: str, host_time: bool = False) -> None:
        self._decoder = SourceDecoder.of_stream(format, options)
        self._decoder.parser.go_live()
        self._name = name
        self._errors = options.errors
        self._arrivals = _ArrivalTimes() if host_time else None
        self._latest_time: Any = None
        self._cut_time: Any = None  # of the fix that the source before ended with

    def add_note(self, text: str) -> None:
        """Adds a note to the report of the next Log."""
        self._decoder.parser.add_note(text)

    def feed(self, pieces: Sequence[TimedPiece]) -> Log:
        if self._arrivals:
            self._arrivals.add(pieces)
        data = bytes_of(pieces)
        for start in range(0, len(data), _MOST_BYTES_AT_ONCE):
            self._decoder.feed(data[start : start + _MOST_BYTES_AT_ONCE])
        return self._take()

    def end_source(self) -> Log:
        """Returns what was waiting for more. Later bytes are a new source, whose epochs count on."""
        decoder = self._decoder
        decoder.finish()
        log = self._take()
        decoder.start(decoder.format, _core.DATE_AT_ONCE)
        self._cut_time = self._latest_time
        self._arrivals = self._arrivals and _ArrivalTimes()
        return log

    def _take(self) -> Log:
        decoder = self._decoder
        starts, pending = decoder.parser.take_fix_starts()
        tables, problems, findings = decoder.take(), decoder.problems(), decoder.parser.take_findings()
        if self._arrivals:
            fixes = tables["pvt"] if "pvt" in tables else decoder.log({}, findings).pvt
            tables["pvt"] = to_array(to_columns(fixes) | {"host_time": self._arrivals.times_at(starts)})
            self._arrivals.keep(*pending)
        if len(tables.get("pvt", ())):
            times = tables["pvt"]["time"]
            if times[0] == self._cut_time:  # the break fell inside a cycle, and this is its second half
                tables["pvt"] = tables["pvt"][1:]
            self._latest_time, self._cut_time = times[-1], None
        if problems:
            errors, self._errors = self._errors, "raise" if self._errors == "raise" else "ignore"
            warn_or_raise(problems, errors, self._name)
        return decoder.log(tables, findings)
