"""A pool of threads whose results are taken in order.

The calling thread is one of them: it runs waiting jobs whenever it would otherwise wait. So a pool still works where
no thread can be started, and in a forked process.

Ctrl-C can strike the calling thread anywhere, even inside Thread.start or a Condition, and would leave a lock held. So
this module uses only calls that are one step in C.
"""

import _thread
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")

# On Windows, a wait without a timeout does not notice Ctrl-C.
_SIGNAL_SECONDS = 0.05
_TASKS_PER_THREAD = 2


class Job(Generic[Made]):
    __slots__ = ("error", "is_done", "process", "result", "work")
    result: Made

    def __init__(self, work: Callable[[], Made]) -> None:
        self.work: Callable[[], Made] | None = work  # None once it has run, or is no longer wanted
        self.error: BaseException | None = None
        self.is_done = False
        self.process = os.getpid()

    def run(self, kept_errors: type[BaseException]) -> None:
        try:
            if work := self.work:
                self.result = work()
        except kept_errors as error:
            self.error = error
        self.is_done, self.work = True, None


class _Crew:
    """The threads of a pool, from their start to their stop."""

    def __init__(self, waiting: deque[Job[object]]) -> None:
        self.process = os.getpid()
        self.size = 0
        self.calls: SimpleQueue[bool] = SimpleQueue()  # True for each new job, and False to stop
        self.endings: SimpleQueue[None] = SimpleQueue()
        self._waiting = waiting
        self._busy: set[int] = set()
        self._is_stopped = False

    def work(self) -> None:
        while self.calls.get():
            self._busy.add(_thread.get_ident())
            with suppress(IndexError):  # the calling thread has taken the job
                if not self._is_stopped:
                    self._waiting.popleft().run(BaseException)
            self._busy.discard(_thread.get_ident())
            self.endings.put(None)
        self.calls.put(False)

    def wait_a_little(self) -> None:
        with suppress(Empty):
            self.endings.get(timeout=_SIGNAL_SECONDS)

    def stop(self) -> None:
        """Returns when no job is running. The garbage collector may call this on one of the crew's own threads."""
        self._is_stopped = True
        self.calls.put(False)
        while self._busy - {_thread.get_ident()} and self.process == os.getpid() and not sys.is_finalizing():
            self.wait_a_little()


class Pool:
    """Only one thread at a time may call its methods."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._waiting: deque[Job[object]] = deque()
        self._crew: _Crew | None = None

    def submit(self, work: Callable[[], Made], is_urgent: bool = False) -> Job[Made]:
        job = Job(work)
        (self._waiting.appendleft if is_urgent else self._waiting.append)(job)  # type: ignore[arg-type]
        if not self._crew or self._crew.process != os.getpid():
            self._crew = _Crew(self._waiting)
        crew = self._crew
        if crew.size < self.threads - 1:
            crew.size += 1
            with suppress(RuntimeError):  # the system has no more threads to give
                _thread.start_new_thread(crew.work, ())
        crew.calls.put(True)
        return job

    def result(self, job: Job[Made]) -> Made:
        while not job.is_done:
            try:
                other = self._waiting.popleft()
            except IndexError:
                self._wait_for_crew(job)
            else:
                other.run(Exception)
        if job.error:
            try:
                raise job.error
            finally:
                job.error = None
        return job.result

    def _wait_for_crew(self, job: Job[Made]) -> None:
        """A thread that had begun the job before a fork does not exist in the child, which has to begin again."""
        if self._crew and job.process == os.getpid():
            self._crew.wait_a_little()
        else:
            job.run(Exception)

    def in_order(
        self, work: Callable[[Given], Made], tasks: Iterable[tuple[Given, int]], most_bytes: int
    ) -> Iterator[Made]:
        """Like `map`. Each task comes with its size, and those that run ahead have about `most_bytes` in all."""
        ahead: deque[tuple[Job[Made], int]] = deque()
        bytes_ahead = 0
        try:
            for task, size in tasks:
                ahead.append((self.submit(partial(work, task)), size))
                bytes_ahead += size
                while len(ahead) >= _TASKS_PER_THREAD * self.threads or (bytes_ahead > most_bytes and len(ahead) > 1):
                    yield self.result(ahead[0][0])
                    bytes_ahead -= ahead.popleft()[1]
            while ahead:
                yield self.result(ahead[0][0])
                ahead.popleft()
        finally:
            if ahead:  # their files are about to be closed
                for job, _ in ahead:
                    job.work = None
                self.stop()

    def stop(self) -> None:
        """Ends the threads. Jobs that have not begun stay, and a later call may run them."""
        if crew := self._crew:
            crew.stop()
            self._crew = None
