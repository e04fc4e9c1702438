"""Runs work that releases the GIL on several cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_in_order(work: Callable[[Given], Made], items: Iterable[Given], threads: int) -> Iterator[Made]:
    """Maps on several threads. To bound memory, it runs only two items for each thread ahead of its consumer."""
    if threads < 2:
        yield from map(work, items)
        return
    running: deque[Future[Made]] = deque()
    pool = ThreadPoolExecutor(threads, "garminfast")
    try:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def consume_aside(consume: Callable[[Given], object], items: Iterable[Given], threads: int) -> None:
    """Consumes each item on a second thread, if there is one, while this one makes the next."""
    if threads < 2:
        deque(map(consume, items), 0)
        return
    with ThreadPoolExecutor(1, "garminfast") as pool:
        latest: Future[object] | None = None
        for item in items:
            if latest:
                latest.result()
            latest = pool.submit(consume, item)
        if latest:
            latest.result()
