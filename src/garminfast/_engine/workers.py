"""The threads of one read, and the memory of their own that they decode into."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from .. import _core
from .decoder import SourceDecoder
from .pool import Job, Pool

Given = TypeVar("Given")
Made = TypeVar("Made")

TASK_BYTES = 2 << 20  # of input, in a group of small files or a window of a large one
MOST_THREADS = 16
_MOST_BYTES_AHEAD = 64 << 20


class Workers:
    """A task decodes into a *scratch*: a decoder whose memory is used again. Its rows are then copied to `output`."""

    def __init__(self, output: SourceDecoder) -> None:
        self._output = output
        self._pool = Pool(min(output.options.usable_threads(), MOST_THREADS))
        self._copies: deque[Job[None]] = deque()
        self._used: deque[tuple[SourceDecoder, list[Job[None]]]] = deque()  # each with the copies that read it
        output.tables.growth.wait_for_copies = self.wait_for_copies

    @property
    def are_several(self) -> bool:
        return self._pool.threads > 1

    def in_order(self, work: Callable[[Given], Made], tasks: Iterable[tuple[Given, int]]) -> Iterator[Made]:
        return self._pool.in_order(work, tasks, _MOST_BYTES_AHEAD)

    def scratch(self) -> SourceDecoder:
        while self._copies and self._copies[0].is_done:
            self._pool.result(self._copies.popleft())
        for place, (scratch, copies) in enumerate(self._used):
            if all(copy.is_done for copy in copies):
                del self._used[place]
                return scratch
        return self._output.empty_like()

    def start_copy(self, copy: _core.Copy) -> None:
        self._copies.append(self._pool.submit(copy.run, is_urgent=True))

    def release(self, scratch: SourceDecoder, size: int) -> None:
        """Once its copies have been started. One that has taken an outsize task is dropped, with its memory."""
        if size <= 4 * TASK_BYTES:
            self._used.appendleft((scratch, list(self._copies)))

    def wait_for_copies(self) -> None:
        while self._copies:
            self._pool.result(self._copies.popleft())

    def close(self) -> None:
        self._pool.stop()
        self._used.clear()
        self._output.tables.growth.wait_for_copies = None
