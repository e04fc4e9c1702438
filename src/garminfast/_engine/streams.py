"""Decodes one long stream, on one thread or several. _kernels/engine/guess.pxi explains how they share it."""

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import NamedTuple

from .. import _core
from .._sources.source import Source
from . import workers as pool
from .decoder import ReusedMemory, SourceDecoder
from .pool import Turn
from .windows import Window, WindowCutter
from .workers import Workers

FIRST_WINDOW = 1 << 16  # it is decoded alone, so that the first guesses have a state to start from
LONE_WINDOW = 1 << 18  # a thread that reads for itself does best with one that stays in its second-level cache
LEAST_SHARED_BYTES = 8 << 20  # with fewer, the threads cost more than they save
LONGEST_HEAD = 1 << 14  # bytes, or some 200 sentences
_LIKELY_EXPANSION = 4


class _Guessed(NamedTuple):
    window: Window
    memory: ReusedMemory  # where the calling thread has read the window, if it has
    scratch: SourceDecoder
    guesses: list[_core.Guess]


def _likely_size(source: Source) -> int:
    """Of the bytes to come. A pipe counts as empty, since reading ahead would wait for it."""
    origin = source.origin
    if source.size is not None or origin.size is None:
        return (source.size or 0) - source.consumed
    return (origin.size - origin.consumed) * _LIKELY_EXPANSION


def decoded_windows(
    decoder: SourceDecoder, source: Source, step: int | None = None, workers: Workers | None = None
) -> Generator[Window, None, None]:
    """Decodes the windows, and yields at least those that end a step or bring a problem that is to be raised.

    A step ends after every `step` bytes, and with the source.
    """
    parser = decoder.parser
    cutter = WindowCutter(source, parser, step)
    is_shared = min(_likely_size(source), step or LEAST_SHARED_BYTES) >= LEAST_SHARED_BYTES
    # A read that stops at its first problem must see the same bytes on any number of threads.
    size = LONE_WINDOW if source.view is None and decoder.options.errors != "raise" else pool.TASK_BYTES
    window = cutter.cut(FIRST_WINDOW, decoder.input_memory)
    while True:
        parser.decode(window.data, window.base, window.stop)
        yield _ended(parser, window)
        if window.is_last:
            return
        if is_shared and workers and workers.are_several:
            yield from _SharedStream(decoder, cutter, workers).windows()
            return
        window = cutter.cut(size, decoder.input_memory)


def _ended(parser: _core.StreamParser, window: Window) -> Window:
    if window.ends_step:
        parser.keep_unread(window.data, window.base)
    return window


class _SharedStream:
    def __init__(self, decoder: SourceDecoder, cutter: WindowCutter, workers: Workers) -> None:
        self._parser = decoder.parser
        self._format = decoder.format
        self._cutter = cutter
        self._workers = workers
        self._raises = decoder.options.errors == "raise"
        self._latest_state = self._parser.state()
        self._free_memory: list[ReusedMemory] = []

    def windows(self) -> Iterator[Window]:
        with closing(self._workers.in_order(self._guess, self._take_turn, self._tasks())) as windows:
            for window in filter(None, windows):
                yield window
                if window.is_last and not self._cutter.has_ended:
                    return

    def _take_turn(self, guessed: _Guessed) -> Turn[Window | None]:
        """Its result is the window, if the caller has to see it."""
        (window, memory, scratch, guesses), parser = guessed, self._parser
        copy, _ = _core.take_turn(parser, guesses, scratch.tables.core, window.data, window.base, window.stop)
        self._latest_state = parser.state()
        _ended(parser, window)
        self._free_memory.append(memory)
        is_shown = window.ends_step or (self._raises and parser.findings.has_problems)
        return Turn(window if is_shown else None, self._workers.copying(copy, scratch, len(window.data)), is_shown)

    def _tasks(self) -> Iterator[tuple[tuple[Window, ReusedMemory], int]]:
        while not self._cutter.has_ended:
            memory = self._free_memory.pop() if self._free_memory else ReusedMemory()
            yield (self._next_window(memory), memory), pool.TASK_BYTES

    def _next_window(self, memory: ReusedMemory) -> Window:
        return self._cutter.cut(pool.TASK_BYTES, memory, may_defer=True)

    def _guess(self, task: tuple[Window, ReusedMemory]) -> _Guessed:
        """Makes a window's guesses. One ends before an item that needs the true state, and another begins there."""
        scratch = self._workers.scratch()
        window = self._cutter.completed(task[0], scratch.input_memory)
        parser, start = scratch.parser_of(self._format), window.start
        parser.set_arrivals(self._parser.arrivals)
        head = min((window.stop - start) // 4, LONGEST_HEAD)
        scratch.tables.growth.estimator.expect(-start - head, window.stop - start - head)
        guesses: list[_core.Guess] = []
        while head > 0 and window.stop - start > 2 * head:
            guess = _core.make_guess(
                parser, self._latest_state, window.data, window.base, start, start + head, window.stop
            )
            if guess.end - guess.seam < head:  # such short ones do not pay
                break
            guesses.append(guess)
            start = guess.end
        return _Guessed(window, task[1], scratch, guesses)
