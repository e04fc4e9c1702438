"""Cuts a source into windows that can be scanned independently."""

import math
from typing import NamedTuple

import numpy as np

from ... import _core
from ..sources.source import Source

_USUAL_EXPANSION = 4


class Window(NamedTuple):
    data: memoryview
    base: int  # the source offset of data[0]
    start: int  # items that start from here up to `stop` belong to this window
    stop: int
    is_last: bool


class WindowCutter:
    """Windows over the parser's unread bytes and the next `limit` bytes of a source.

    Neighbours overlap by the longest item, so that each can be scanned without waiting for the one before.
    """

    def __init__(self, source: Source, limit: int | None, parser: _core.Parser, framing: int) -> None:
        self.source = source
        self.overlap = _core.longest_item(framing)
        self.tail = memoryview(parser.carry)
        self.base = parser.carry_base
        self.start = parser.position
        self.first = self.base + len(self.tail)
        self.left = limit
        self.total = None if source.size is None else source.size - source.consumed
        if self.total is not None and limit is not None:
            self.total = min(self.total, limit)
        self.is_done = False
        self.source_has_ended = False

    def likely_size(self) -> int:
        """Of the bytes to come. A pipe counts as empty: no worker thread may wait for it, beyond Ctrl-C's reach."""
        origin = self.source.origin
        if self.total is not None or origin.size is None:
            return self.total or 0
        size = (origin.size - origin.consumed) * _USUAL_EXPANSION
        return size if self.left is None else min(size, self.left)

    def bytes_behind(self, window: Window) -> float:
        """Infinite where the size is not known."""
        return math.inf if self.total is None else max(self.first + self.total - window.stop, 0)

    def cut(self, size: int, spare: list[memoryview]) -> Window | None:
        """`spare` holds the calling thread's buffer from one call to the next."""
        if self.is_done:
            return None
        source, kept = self.source, len(self.tail)
        most_kept = self.overlap + _core.LOOK_BEHIND
        if source.view is not None and kept > source.consumed:
            size = min(size, most_kept)  # just enough to get past bytes that the view does not hold
        size += max(self.start + self.overlap - (self.base + kept), 0)
        if self.left is not None:
            size = min(size, self.left)
        if source.view is not None and kept <= source.consumed:
            data = source.view[source.consumed - kept : source.consumed + size]
            source.skip(len(data) - kept)
        else:
            if not spare or len(spare[0]) < kept + size:
                spare[:] = [memoryview(np.empty(size + max(kept, most_kept), "u1").data)]
            spare[0][:kept] = self.tail
            data = spare[0][: kept + source.readinto(spare[0][kept : kept + size])]
        if self.left is not None:
            self.left -= len(data) - kept
        self.source_has_ended = len(data) < kept + size
        self.is_done = self.source_has_ended or self.left == 0
        stop = self.base + len(data) - (0 if self.is_done else self.overlap)
        window = Window(data, self.base, self.start, stop, self.is_done)
        if not self.is_done:
            self.tail = memoryview(bytes(data[-most_kept:]))
            self.base, self.start = self.base + len(data) - len(self.tail), stop
        return window

    def stop(self) -> None:
        """There will be no further window."""
        self.is_done = True
