"""A pool of threads whose tasks each have a *turn*: a part that runs alone, and in the order of the tasks.

A task's work comes first, then its turn, and then what the turn has left to do. Where it can, one thread runs all
three, so that the task's data stay in that core's cache. No thread waits for a turn: it goes on to other work, and the
turn is queued once the one before has ended.

The calling thread is one of them: it runs waiting jobs whenever it would otherwise wait. So a pool still works where
no thread can be started, and in a forked process.

Ctrl-C can strike the calling thread anywhere, even inside Thread.start or a Condition, and would leave a lock held. So
this module uses only calls that are one step in C.
"""

import _thread
import itertools
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Generic, NamedTuple, TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")
Result = TypeVar("Result")

# On Windows, a wait without a timeout does not notice Ctrl-C.
_SIGNAL_SECONDS = 0.05
_TASKS_PER_THREAD = 2


class Turn(NamedTuple, Generic[Result]):
    """What a task's turn gives."""

    result: Result
    rest: Callable[[], object]  # may run beside later turns
    holds_back: bool  # no later turn may begin until the caller has taken this result, and asks for the next


class _Job:
    __slots__ = ("error", "is_done", "work")

    def __init__(self, work: Callable[[], None]) -> None:
        self.work: Callable[[], None] | None = work  # None once it has run, or is no longer wanted
        self.error: BaseException | None = None
        self.is_done = False

    def run(self, kept_errors: type[BaseException]) -> None:
        try:
            if work := self.work:
                work()
        except kept_errors as error:
            self.error = error
        self.is_done, self.work = True, None


class _Gate:
    """A turn waits for two things: its task's work, and the turn before. Whichever ends second starts it."""

    turn: _Job

    def __init__(self) -> None:
        self._arrivals = itertools.count()

    def opens(self) -> bool:
        return next(self._arrivals) == 1


class _Task(Generic[Given, Result]):
    turn: Turn[Result]

    def __init__(self, given: Given, size: int) -> None:
        self.given, self.size = given, size
        self.jobs: tuple[_Job, ...] = ()
        self.next_gate = _Gate()

    def cancel(self) -> None:
        for job in self.jobs:
            job.work = None


class _Crew:
    """The threads of a pool, from their start to their stop."""

    def __init__(self, waiting: deque[_Job]) -> None:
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
    """Only one thread at a time may call its public methods."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._waiting: deque[_Job] = deque()
        self._crew: _Crew | None = None

    def in_order(
        self,
        work: Callable[[Given], Made],
        take_turn: Callable[[Made], Turn[Result]],
        tasks: Iterable[tuple[Given, int]],
        most_bytes: int,
    ) -> Generator[Result, None, None]:
        """Yields the tasks' results. Each comes with its size, and those under way have about `most_bytes` in all."""
        ahead: deque[_Task[Given, Result]] = deque()
        gate, bytes_ahead, process, unbegun = _Gate(), 0, os.getpid(), iter(tasks)
        gate.opens()
        try:
            while True:
                has_room = len(ahead) < 2 or (
                    len(ahead) < _TASKS_PER_THREAD * self.threads and bytes_ahead <= most_bytes
                )
                if has_room and (given_and_size := next(unbegun, None)):
                    ahead.append(_Task(*given_and_size))
                    gate, bytes_ahead = self._begin(ahead[-1], gate, work, take_turn), bytes_ahead + ahead[-1].size
                    continue
                if not ahead:
                    return
                for job in ahead[0].jobs:
                    self._wait_for(job)
                yield ahead[0].turn.result
                ended = ahead.popleft()
                bytes_ahead -= ended.size
                if process != os.getpid():  # the caller has forked, and the threads that had begun the tasks are gone
                    gate = ended.next_gate = _Gate()
                    process = os.getpid()
                    for task in ahead:
                        gate = self._begin(task, gate, work, take_turn)
                if ended.turn.holds_back:
                    self._pass_on(ended.next_gate)
        finally:
            if ahead:  # their files are about to be closed
                for task in ahead:
                    task.cancel()
                self.stop()
                for job in itertools.chain.from_iterable(task.jobs for task in ahead):
                    job.error = None  # its traceback leads back to the job, and would keep the read's memory

    def _begin(
        self,
        task: _Task[Given, Result],
        gate: _Gate,
        work: Callable[[Given], Made],
        take_turn: Callable[[Made], Turn[Result]],
    ) -> _Gate:
        """Queues the task's work. Returns the gate of the next task."""
        made: list[Made] = []

        def work_and_turn() -> None:
            made.append(work(task.given))
            if gate.opens():
                gate.turn.run(Exception)

        def turn_and_rest() -> None:
            task.turn = take_turn(made.pop())
            if not task.turn.holds_back:
                self._pass_on(task.next_gate)
            task.turn.rest()

        task.cancel()
        gate.turn = _Job(turn_and_rest)
        task.jobs, task.next_gate = (_Job(work_and_turn), gate.turn), _Gate()
        self._waiting.append(task.jobs[0])
        self._call_crew()
        return task.next_gate

    def _call_crew(self) -> None:
        if not self._crew or self._crew.process != os.getpid():
            self._crew = _Crew(self._waiting)
        crew = self._crew
        if crew.size < self.threads - 1:
            crew.size += 1
            with suppress(RuntimeError):  # the system has no more threads to give
                _thread.start_new_thread(crew.work, ())
        crew.calls.put(True)

    def _pass_on(self, gate: _Gate) -> None:
        """Any thread may call it."""
        if gate.opens():
            self._waiting.appendleft(gate.turn)
            if crew := self._crew:
                crew.calls.put(True)
                crew.endings.put(None)

    def _wait_for(self, job: _Job) -> None:
        while not job.is_done:
            try:
                other = self._waiting.popleft()
            except IndexError:
                assert self._crew  # which must be running the job
                self._crew.wait_a_little()
            else:
                other.run(Exception)
        if job.error:
            try:
                raise job.error
            finally:
                job.error = None

    def stop(self) -> None:
        """Ends the threads. Jobs that have not begun stay, and a later call may run them."""
        if crew := self._crew:
            crew.stop()
            self._crew = None
