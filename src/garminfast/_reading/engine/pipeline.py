"""Takes a source's windows through scan, plan and fill on one thread or several."""

import _thread
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from ... import _core
from ..options import Options
from .forecasts import Forecasts
from .relay import Relay
from .windows import Window, WindowCutter

# One thread does best with a window that stays in its second-level cache. Several threads need larger
# ones, to outweigh the cost of taking turns.
SOLO_WINDOW = 1 << 18
SHARED_WINDOW = 3 << 19
# Bytes that are in memory already need no copy, and the core takes their window in pieces.
SOLO_WINDOWS_IN_PLACE = 12
# It takes sentences and a relay's frames in pieces too, so a larger window saves turns and costs no cache.
SHARED_WINDOWS_OF_SENTENCES = 2
SHARED_WINDOWS_OF_RELAY = 2
LEAST_SHARED_BYTES = 1 << 22
# Each thread holds a window and its scratch memory, and this bounds their sum.
MOST_THREADS = 16
# On Windows, a wait without a timeout does not notice Ctrl-C.
_SIGNAL_SECONDS = 0.05


class RunningFills:
    """The threads that are writing rows. A table may move in memory only while there are none."""

    def __init__(self) -> None:
        self._locks: set[threading.Lock] = set()

    @contextmanager
    def one_more(self) -> Iterator[None]:
        """Only the thread whose turn it is to plan may enter, or one with a claim."""
        with (lock := threading.Lock()):
            self._locks.add(lock)
            try:
                yield
            finally:
                self._locks.discard(lock)

    def wait_for_none(self) -> None:
        for lock in self._locks.copy():
            with lock:
                pass


class Pipeline:
    def __init__(self, parser: _core.Parser, framing: int, fills: RunningFills) -> None:
        self.parser = parser
        self.framing = framing
        self.fills = fills
        self.spare: list[memoryview] = []
        # By framing, the memory of workers that have ended. The next step's take it over, and need no fresh pages.
        self.idle_memory: dict[int, list[tuple[_core.Batch, list[memoryview]]]] = {}

    def run_at_once(self, data: memoryview) -> bool:
        """The short way for the whole of a small source. Returns whether it is small enough."""
        if len(data) >= min(LEAST_SHARED_BYTES, SOLO_WINDOW * SOLO_WINDOWS_IN_PLACE):
            return False
        self.parser.run(data, 0, len(data), True)
        return True

    def run(self, cutter: WindowCutter, options: Options, stop_at_problem: bool) -> None:
        size = cutter.likely_size()
        if size >= LEAST_SHARED_BYTES and (threads := options.usable_threads()) > 1:
            self.parser.share()
            _Workers(self, cutter, min(threads, MOST_THREADS, size // SHARED_WINDOW + 1), stop_at_problem).run()
            self.parser.count_fills()
            return
        is_in_place = cutter.source.view is not None and not stop_at_problem
        while window := cutter.cut(SOLO_WINDOW * (SOLO_WINDOWS_IN_PLACE if is_in_place else 1), self.spare):
            self.parser.run(window.data, window.base, window.stop, False)
            self.end_window(window, cutter, stop_at_problem)

    def end_window(self, window: Window, cutter: WindowCutter, stop_at_problem: bool) -> None:
        """Once it has been planned."""
        self.parser.count_fills()
        if window.is_last:
            self.parser.keep_unread(window.data, window.base)
        if stop_at_problem and self.parser.findings.has_problems:
            cutter.stop()


class _Workers:
    """Each thread scans the next window, guesses at its sentences, waits for its turn to plan, and then fills.

    While a forecast holds, it decodes the window's claim instead, and only has that adopted in its turn. In a relay,
    it does all three stages in its turn.

    The calling thread only waits. Ctrl-C can strike it anywhere, and would leave a lock held or a turn untaken.
    That is true even of Thread.start and Thread.join, so it uses only calls that are one step in C.
    """

    def __init__(self, pipeline: Pipeline, cutter: WindowCutter, threads: int, stop_at_problem: bool) -> None:
        self.stop_at_problem = stop_at_problem
        self.threads = threads
        self.pipeline = pipeline
        self.cutter = cutter
        self.forecasts = Forecasts(pipeline.parser, pipeline.fills.wait_for_none)
        self.relay = Relay(pipeline.parser, threads)
        self.cutting = threading.Lock()
        self.changed = threading.Condition()
        self.tickets = self.turn = self.ended = 0
        self.endings: SimpleQueue[None] = SimpleQueue()
        self.failure: BaseException | None = None
        self.is_stopped = False

    def run(self) -> None:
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

    def work(self) -> None:
        try:
            with self.changed:
                idle = self.pipeline.idle_memory.setdefault(self.pipeline.framing, [])
                memory = idle.pop() if idle else (_core.Batch(self.pipeline.framing, parser=self.pipeline.parser), [])
            while not (self.failure or self.is_stopped) and self.take_window(*memory):
                pass
            if not self.failure:
                idle.append(memory)
        except BaseException as error:
            self.fail(error)
        with self.changed:
            self.ended += 1
        self.endings.put(None)

    def window_size(self) -> int:
        parser = self.pipeline.parser
        # At first it expects sentences of any source. Only an adopted guess shows that there are some.
        has_sentences = parser.expects_sentences and parser.adopted_guesses
        return SHARED_WINDOW * (SHARED_WINDOWS_OF_SENTENCES if has_sentences else 1)

    def wait_for_turn(self, ticket: int) -> bool:
        """Returns False if another thread has failed."""
        with self.changed:
            self.changed.wait_for(lambda: self.failure or self.turn == ticket)
            return not self.failure

    def take_window(self, batch: _core.Batch, spare: list[memoryview]) -> bool:
        parser = self.pipeline.parser
        with self.cutting:
            is_relayed = self.relay.is_on
            size = SHARED_WINDOW * SHARED_WINDOWS_OF_RELAY if is_relayed else self.window_size()
            window = self.cutter.cut(size, spare)
            if window is None:
                return False
            ticket = self.tickets
            self.tickets += 1
            if self.forecasts.is_starting and not self.wait_for_turn(ticket):
                return False
            claim = self.forecasts.claim(window)
        if claim:
            with self.pipeline.fills.one_more():
                claim.decode()
        elif not is_relayed:
            parser.scan(batch, *window[:4])
        if not self.wait_for_turn(ticket):
            return False
        needs_fill = self.take_turn(window, batch, claim, is_relayed)
        self.pipeline.end_window(window, self.cutter, self.stop_at_problem)
        with self.pipeline.fills.one_more():
            with self.changed:
                self.turn += 1
                self.changed.notify_all()
            if needs_fill:
                parser.fill(batch)
            windows_ahead = self.threads if is_relayed else self.threads + 1
            # Another thread may have added rows meanwhile, so the core can take a window for twice its size.
            parser.prepare(min(windows_ahead, self.cutter.bytes_behind(window) / (2 * size)))
        return True

    def take_turn(self, window: Window, batch: _core.Batch, claim: _core.Claim | None, is_relayed: bool) -> bool:
        """Returns whether the batch has been planned, and so has yet to be filled."""
        parser = self.pipeline.parser
        if is_relayed:
            self.relay.look_back(parser.run(window.data, window.base, window.stop, False))
            return False
        if claim and parser.adopt(claim):
            return False
        self.forecasts.void()
        if claim:
            parser.scan(batch, *window[:4])
        parser.plan(batch)
        self.forecasts.look_at(batch)
        self.relay.look_at(batch)
        return True
