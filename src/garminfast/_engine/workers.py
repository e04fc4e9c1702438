"""The threads of one read, and the memory of their own that they decode into."""

from collections.abc import Callable, Generator, Iterable

from .. import _core
from .decoder import SourceDecoder
from .pool import Given, Made, Pool, Result, Turn

TASK_BYTES = 2 << 20  # in a window of a large file; a group of small ones is full with so many
MOST_THREADS = 16
_MOST_BYTES_AHEAD = 48 << 20
_MOST_BYTES_KEPT = 8 << 20


class Workers:
    """A task decodes into a *scratch*: a decoder whose memory is used again. Its rows are then copied to `output`."""

    def __init__(self, output: SourceDecoder) -> None:
        self._output = output
        self._pool = Pool(min(output.options.usable_threads(), MOST_THREADS))
        self._copies: list[_core.Copy] = []
        self._free: list[SourceDecoder] = []
        output.tables.growth.wait_for_copies = self._wait_for_copies

    @property
    def are_several(self) -> bool:
        return self._pool.threads > 1

    def in_order(
        self,
        work: Callable[[Given], Made],
        take_turn: Callable[[Made], Turn[Result]],
        tasks: Iterable[tuple[Given, int]],
    ) -> Generator[Result, None, None]:
        return self._pool.in_order(work, take_turn, tasks, _MOST_BYTES_AHEAD)

    def scratch(self) -> SourceDecoder:
        """Returns an empty one. The latest to be freed is likeliest to be in this thread's cache."""
        try:
            scratch = self._free.pop()
        except IndexError:
            return self._output.empty_like()
        scratch.tables.clear()
        return scratch

    def copying(self, copy: _core.Copy, scratch: SourceDecoder, size: int) -> Callable[[], None]:
        """Returns what is left to do after a turn. The scratch of an outsize task is dropped with its memory."""

        def run() -> None:
            copy.run()
            if size <= _MOST_BYTES_KEPT:
                self._free.append(scratch)

        self._copies = [*(each for each in self._copies if each.is_pending), copy]
        return run

    def _wait_for_copies(self) -> None:
        for copy in self._copies:
            copy.run()

    def close(self) -> None:
        self._pool.stop()
        self._free.clear()
        self._output.tables.growth.wait_for_copies = None
