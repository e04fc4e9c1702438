"""Cuts recordings into bursts, and finds the pause before each.

A *mark* is an offset whose time is known: the start of a piece in the times file, or of a fix. Those two clocks differ,
so a pause is only ever measured between two marks of one kind.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._devices.ports.transport import wire_seconds
from ..._engine.decoder import SourceDecoder
from ..._sources.times import ENTRY, Entries
from ..._tables.options import checked_options
from .files import Recording

LINE_SPEED = 9600  # baud, for bytes that are far from any mark
_LONGEST_EPOCH = 1 << 15  # bytes
_READ_AT_ONCE = 1 << 16
_SENT_AT_ONCE = 64  # at the line's speed
_DAY = 86400
_YEAR = 365 * _DAY
_LONGEST_INTERVAL = 10  # seconds, of a receiver that has not paused


class Burst(NamedTuple):
    pause: float  # before it, in the recording's seconds
    data: bytes


class _Mark(NamedTuple):
    offset: int
    is_fix: bool
    seconds: float  # NaN for a fix without a time
    has_arrival: bool


def _marked_blocks(recording: Recording) -> Iterator[tuple[int, bytes, list[_Mark]]]:
    """Yields each block's offset, its bytes and its marks. A block ends before a fix that is not whole yet."""
    arrivals = np.empty(0, ENTRY) if recording.arrivals is None else recording.arrivals
    arrival_offsets = np.ascontiguousarray(arrivals["offset"])
    # With a first day, fixes that have only a time of day get a time.
    decoder = SourceDecoder.of_stream(recording.format, checked_options({"not_before": "1980-01-06"}))
    decoder.parser.go_live()
    start, held, is_over = 0, b"", False
    while not is_over:
        decoder.feed(data := recording.source.read(_READ_AT_ONCE))
        if is_over := len(data) < _READ_AT_ONCE:
            decoder.finish()
        held += data
        offsets, (open_start, _) = decoder.parser.take_fix_starts()
        fixes = decoder.take().get("pvt")
        decoder.parser.take_findings()
        size = len(held) if is_over else max(open_start - start, len(held) - _LONGEST_EPOCH, 0)
        first, last = np.searchsorted(arrival_offsets, [start, start + size])
        marks = [_Mark(offset, False, time / 1e6, True) for offset, time, _, _ in arrivals[first:last].tolist()]
        if offsets and fixes is not None:
            seconds = (fixes["time"] - np.datetime64(0, "us")) / np.timedelta64(1, "s")
            covered = _are_covered(offsets, arrivals, arrival_offsets)
            marks += map(_Mark, offsets, [True] * len(offsets), seconds.tolist(), covered)
        yield start, held[:size], sorted(marks, key=lambda mark: mark[:2])
        start, held = start + size, held[size:]


def _are_covered(offsets: list[int], arrivals: Entries, arrival_offsets: Entries) -> list[bool]:
    if not len(arrivals):
        return [False] * len(offsets)
    pieces = arrivals[np.maximum(np.searchsorted(arrival_offsets, offsets, "right") - 1, 0)]
    return list((pieces["offset"] <= offsets) & (pieces["offset"] + pieces["size"] > offsets))


class _Clocks:
    """The latest times of both kinds, which carry on from file to file. A step back is no pause."""

    def __init__(self) -> None:
        self._arrival = self._fix = math.nan
        self._interval = 1.0  # between the latest fixes
        self._has_had_fix = False

    def pause_before(self, mark: _Mark) -> float:
        if not mark.is_fix:
            pause, self._arrival = mark.seconds - self._arrival, mark.seconds
            return pause if pause > 0 else 0
        pause = self._since_latest_fix(mark.seconds)
        if mark.has_arrival:
            return 0
        self._arrival = math.nan
        return pause

    def _since_latest_fix(self, seconds: float) -> float:
        step = seconds - self._fix
        if math.isnan(step):
            step = self._interval if self._has_had_fix else 0
        elif abs(step) > _YEAR:  # the receiver has learnt the date
            step = math.remainder(step, _DAY)
        elif step % _DAY <= _LONGEST_INTERVAL:  # each file without a date starts on the same day
            step %= _DAY
            self._interval = step or self._interval
        self._fix = self._fix + step if math.isnan(seconds) else seconds
        self._has_had_fix = True
        return max(step, 0)


def _bursts_of(pause: float, data: bytes, prompt_size: int) -> Iterator[Burst]:
    """The first `prompt_size` bytes go at once, and the others at the line's speed."""
    yield Burst(pause, data[:prompt_size])
    for start in range(prompt_size, len(data), _SENT_AT_ONCE):
        part = data[start : start + _SENT_AT_ONCE]
        yield Burst(wire_seconds(len(part), LINE_SPEED), part)


def bursts(recordings: Iterable[Recording], say: Callable[[str], None]) -> Iterator[Burst]:
    """Yields every byte of the recordings once, in order."""
    clocks, is_first = _Clocks(), True
    allowance = _LONGEST_EPOCH  # the bytes that may still count as part of the latest mark's burst
    for recording in recordings:
        for start, block, marks in _marked_blocks(recording):
            if is_first and block:
                is_first = False
                if not marks:
                    allowance = 0
                    say(f"{recording.source.name} starts without fixes or arrival times, so at {LINE_SPEED} baud")
            cuts = [min(max(mark.offset - start, 0), len(block)) for mark in marks]
            for mark, first, last in zip([None, *marks], [0, *cuts], [*cuts, len(block)], strict=True):
                allowance = _LONGEST_EPOCH if mark else allowance
                yield from _bursts_of(clocks.pause_before(mark) if mark else 0, block[first:last], allowance)
                allowance = max(allowance - (last - first), 0)
