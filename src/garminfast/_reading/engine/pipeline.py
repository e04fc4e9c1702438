"""Cuts a source into windows, and takes them through scan, plan and fill on one thread or several."""

import _thread
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple

import numpy as np

from ... import _core
from ..sources.source import Source
from .buffers import Growth

# One thread does best with a window that stays in its second-level cache. Several threads need larger
# ones, to outweigh the cost of taking turns.
SOLO_WINDOW = 1 << 18
SHARED_WINDOW = 3 << 19
LEAST_SHARED_BYTES = 1 << 22
# Each thread holds a window and its scratch memory, and this bounds their sum.
MOST_THREADS = 16
# Fewer bytes than this say too little of how many rows the rest will give.
_LEAST_SAMPLE = 1 << 15
# On Windows, a wait without a timeout does not notice Ctrl-C.
_SIGNAL_SECONDS = 0.05


class Window(NamedTuple):
    data: memoryview
    base: int  # the source offset of data[0]
    start: int  # items that start from here up to `stop` belong to this window
    stop: int
    is_last: bool


class Cutter:
    """Windows over the stream's unread bytes and the next `limit` bytes of a source.

    Neighbours overlap by the longest item, so that each can be scanned without waiting for the one before.
    """

    def __init__(self, source: Source, limit: int | None, stream: _core.Stream, framing: int) -> None:
        self.source = source
        self.overlap = _core.longest_item(framing)
        self.tail = memoryview(stream.carry)
        self.base = stream.carry_base
        self.start = stream.position
        self.first = self.base + len(self.tail)
        self.left = limit
        self.total = None if source.size is None else source.size - source.consumed
        if self.total is not None and limit is not None:
            self.total = min(self.total, limit)
        self.is_done = False
        self.source_has_ended = False

    def cut(self, size: int, spare: list[memoryview]) -> Window | None:
        """`spare` holds the calling thread's buffer from one call to the next."""
        if self.is_done:
            return None
        size = max(size, 2 * self.overlap)
        source, kept = self.source, len(self.tail)
        if source.view is not None and kept > source.consumed:
            size = 2 * self.overlap  # just enough to get past bytes that the view does not hold
        if self.left is not None:
            size = min(size, self.left)
        if source.view is not None and kept <= source.consumed:
            data = source.view[source.consumed - kept : source.consumed + size]
            source.skip(len(data) - kept)
        else:
            if not spare or len(spare[0]) < kept + size:
                spare[:] = [memoryview(np.empty(size + max(kept, self.overlap + 1), "u1").data)]
            spare[0][:kept] = self.tail
            data = spare[0][: kept + source.readinto(spare[0][kept : kept + size])]
        if self.left is not None:
            self.left -= len(data) - kept
        self.source_has_ended = len(data) < kept + size
        self.is_done = self.source_has_ended or self.left == 0
        stop = self.base + len(data) - (0 if self.is_done else self.overlap)
        window = Window(data, self.base, self.start, stop, self.is_done)
        self.tail = memoryview(bytes(data[-self.overlap - 1 :]))
        self.base, self.start = stop - 1, stop
        return window


class _Abandoned(Exception):
    """Another thread has failed, and will report why."""


class Pipeline:
    def __init__(self, stream: _core.Stream, framing: int, growth: Growth, stop_at_trouble: bool) -> None:
        self.stream = stream
        self.framing = framing
        self.growth = growth
        self.stop_at_trouble = stop_at_trouble
        self.batch = _core.Batch(framing)
        self.spare: list[memoryview] = []

    def run(self, cutter: Cutter, threads: int) -> None:
        def share_read() -> float:
            read = self.stream.good_end - cutter.first
            return read / cutter.total if cutter.total and _LEAST_SAMPLE <= read <= cutter.total else 0

        self.growth.share_read = share_read
        try:
            self._run(cutter, threads)
        finally:
            self.growth.share_read = float

    def _run(self, cutter: Cutter, threads: int) -> None:
        # A source of unknown size is a pipe or is being expanded, and then it is the slowest stage by far.
        if threads > 1 and (cutter.total or 0) >= LEAST_SHARED_BYTES:
            _Team(self, cutter, min(threads, MOST_THREADS, (cutter.total or 0) // SHARED_WINDOW + 1)).run()
            return
        while window := cutter.cut(SOLO_WINDOW, self.spare):
            self.batch.scan(*window[:4], False)
            self.plan(self.batch, window, cutter)
            self.stream.fill(self.batch)

    def plan(self, batch: _core.Batch, window: Window, cutter: Cutter) -> None:
        self.stream.plan(batch)
        if window.is_last:
            self.stream.keep_unread(window.data, window.base)
        if self.stop_at_trouble and self.stream.tally.troubled:
            cutter.is_done = True


class _Team:
    """Each thread takes the next window and scans it, waits for its turn to plan, and then fills.

    The calling thread only waits. Ctrl-C can strike it anywhere, and would leave a lock held or a turn untaken.
    That is true even of Thread.start and Thread.join, so it uses only calls that are one step in C.
    """

    def __init__(self, pipeline: Pipeline, cutter: Cutter, threads: int) -> None:
        self.threads = threads
        self.pipeline = pipeline
        self.cutter = cutter
        self.cutting = threading.Lock()
        self.changed = threading.Condition()
        self.tickets = self.turn = self.filling = self.ended = 0
        self.endings: SimpleQueue[None] = SimpleQueue()
        self.failure: BaseException | None = None
        self.is_stopped = False

    def run(self) -> None:
        growth = self.pipeline.growth
        idle, growth.wait_for_fills = growth.wait_for_fills, self.wait_for_fills
        started = 0
        try:
            with suppress(RuntimeError):  # the system has no more threads to give
                while started < self.threads:
                    _thread.start_new_thread(self.work, ())
                    started += 1
            if not started:
                self.work()
            self.wait_for_workers(started)
        finally:
            self.is_stopped = True
            self.wait_for_workers(started)
        growth.wait_for_fills = idle
        if self.failure:
            try:
                raise self.failure
            finally:
                self.failure = None

    def wait_for_workers(self, count: int) -> None:
        while self.ended < count:
            with suppress(Empty):
                self.endings.get(timeout=_SIGNAL_SECONDS)

    def fail(self, error: BaseException) -> None:
        with self.changed:
            self.failure = self.failure or error
            self.changed.notify_all()

    def wait_for_fills(self) -> None:
        with self.changed:
            self.changed.wait_for(lambda: self.failure or not self.filling)
            if self.failure:
                raise _Abandoned

    def work(self) -> None:
        try:
            batch = _core.Batch(self.pipeline.framing)
            spare: list[memoryview] = []
            while not (self.failure or self.is_stopped) and self.take_window(batch, spare):
                pass
        except BaseException as error:
            self.fail(error)
        with self.changed:
            self.ended += 1
        self.endings.put(None)

    def take_window(self, batch: _core.Batch, spare: list[memoryview]) -> bool:
        with self.cutting:
            window = self.cutter.cut(SHARED_WINDOW, spare)
            if window is None:
                return False
            ticket = self.tickets
            self.tickets += 1
        batch.scan(*window[:4], False)
        with self.changed:
            self.changed.wait_for(lambda: self.failure or self.turn == ticket)
            if self.failure:
                return False
        self.pipeline.plan(batch, window, self.cutter)
        with self.changed:
            self.turn += 1
            self.filling += 1
            self.changed.notify_all()
        self.pipeline.stream.fill(batch)
        self.pipeline.stream.prepare(self.threads + 1)
        with self.changed:
            self.filling -= 1
            self.changed.notify_all()
        return True
