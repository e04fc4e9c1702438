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


def map_in_order(
    work: Callable[[Given], Made], items: Iterable[Given], threads: int, ahead: int | None = None
) -> Iterator[Made]:
    """Like `map`. To bound memory, it runs only `ahead` items before its consumer: by default, two for each thread."""
    if threads < 2:
        yield from map(work, items)
        return
    running: deque[Future[Made]] = deque()
    pool = ThreadPoolExecutor(threads, "garminfast")
    try:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > (ahead or 2 * threads):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
