"""Cuts a stream into windows. Neighbours overlap, so that each can be decoded without the bytes of the one before."""

import sys
from collections.abc import Callable
from typing import NamedTuple

from .. import _core
from .._sources.source import Source


class Window(NamedTuple):
    data: memoryview
    base: int  # the offset of data[0]
    start: int  # the items that start from here up to `stop` belong to this window
    stop: int
    unread: int  # its size, if `data` is empty because `WindowCutter.completed` is to read it
    ends_step: bool
    is_last: bool


class WindowCutter:
    """Windows over the parser's unread bytes, and then the source's. One ends after every `step` of the source's."""

    def __init__(self, source: Source, parser: _core.StreamParser, step: int | None) -> None:
        self._source = source
        self._overlap = parser.scanner.longest_item
        self._tail: bytes | None = parser.carry  # the bytes from `_base` on that the source has passed, if it has
        self._base = parser.carry_base
        self._start = parser.position
        self._end = self._base + len(parser.carry)
        self._shift = self._end - source.consumed  # from the source's offsets to the stream's
        self._step = step or sys.maxsize
        self._step_end = self._end + self._step
        self.has_ended = False

    def cut(self, size: int, memory: Callable[[int], memoryview], may_defer: bool = False) -> Window:
        """With `may_defer`, a window of a file that any thread can read is left for `completed` to read."""
        source, base = self._source, self._base
        end = min(max(self._start + size, self._end) + self._overlap, self._step_end)
        first, last, unread = base - self._shift, end - self._shift, 0
        if source.view is not None and first >= 0:
            data, tail = source.view[first:last], None
            source.move_to(first + len(data))
        elif may_defer and source.read_at and first >= 0 and last < (source.size or 0):
            data, tail, unread = memoryview(b""), None, end - base
        else:
            data = tail = self._read(memory(end - base))
        self.has_ended, end = len(data) + unread < end - base, base + len(data) + unread
        ends_step = self.has_ended or end == self._step_end
        window = Window(
            data, base, self._start, end - (0 if ends_step else self._overlap), unread, ends_step, self.has_ended
        )
        self._base = max(base, end - self._overlap - _core.LOOK_BEHIND)
        self._tail = None if tail is None else bytes(tail[self._base - base :])
        self._start, self._end = window.stop, end
        self._step_end += self._step * ends_step
        return window

    def _read(self, memory: memoryview) -> memoryview:
        if self._tail is None:
            self._source.move_to(self._base - self._shift)
        kept = self._tail or b""
        memory[: len(kept)] = kept
        return memory[: len(kept) + self._source.readinto(memory[len(kept) :])]

    def completed(self, window: Window, memory: Callable[[int], memoryview]) -> Window:
        """Reads a deferred window, on any thread. A file that has shrunk ends here."""
        if not (window.unread and self._source.read_at):
            return window
        data = memory(window.unread)
        size = self._source.read_at(window.base - self._shift, data)
        if size == window.unread:
            return window._replace(data=data)
        return window._replace(data=data[:size], stop=window.base + size, ends_step=True, is_last=True)
