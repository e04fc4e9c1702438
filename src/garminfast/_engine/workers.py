"""The threads of one read, and the memory of their own that they decode into."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from .. import _core
from .decoder import SourceDecoder
from .pool import Job, Pool

Given = TypeVar("Given")
Made = TypeVar("Made")

TASK_BYTES = 1 << 20  # in a window of a large file. A group of small ones has twice as many
MOST_THREADS = 16
_MOST_BYTES_AHEAD = 64 << 20
_MOST_BYTES_KEPT = 8 << 20


class Workers:
    """A task decodes into a *scratch*: a decoder whose memory is used again. Its rows are then copied to `output`."""

    def __init__(self, output: SourceDecoder) -> None:
        self._output = output
        self._pool = Pool(min(output.options.usable_threads(), MOST_THREADS))
        self._copies: deque[tuple[Job[None], SourceDecoder | None]] = deque()  # each with the scratch that it frees
        self._free: list[SourceDecoder] = []
        output.tables.growth.wait_for_copies = self.wait_for_copies

    @property
    def are_several(self) -> bool:
        return self._pool.threads > 1

    def in_order(self, work: Callable[[Given], Made], tasks: Iterable[tuple[Given, int]]) -> Iterator[Made]:
        return self._pool.in_order(work, tasks, _MOST_BYTES_AHEAD)

    def scratch(self) -> SourceDecoder:
        """A new one costs page faults, so it would rather wait for a copy, as long as that keeps every thread busy."""
        while (
            not self._free and self._copies and (self._copies[0][0].is_done or len(self._copies) >= self._pool.threads)
        ):
            self._end_copy()
        return self._free.pop() if self._free else self._output.empty_like()

    def copy(self, copy: _core.Copy, scratch: SourceDecoder, size: int) -> None:
        """Starts it. A scratch that has taken a task of an outsize `size` is then dropped, with its memory."""
        self._copies.append(
            (self._pool.submit(copy.run, is_urgent=True), scratch if size <= _MOST_BYTES_KEPT else None)
        )

    def _end_copy(self) -> None:
        job, scratch = self._copies.popleft()
        self._pool.result(job)
        if scratch:
            self._free.append(scratch)

    def wait_for_copies(self) -> None:
        while self._copies:
            self._end_copy()

    def close(self) -> None:
        self._pool.stop()
        self._free.clear()
        self._output.tables.growth.wait_for_copies = None
