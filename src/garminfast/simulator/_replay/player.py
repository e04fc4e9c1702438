"""Sends bursts at their times. The replay stands still while there is no client, or while the client does not read."""

import time
from collections.abc import Callable, Iterable

from .outlets import Outlet
from .pacing import Burst

# In real seconds. Nobody wants to sit through a night's outage, but the client should still see a pause.
_LONGEST_WAIT, _SHORTENED_WAIT = 60, 2
_MOST_LAG = 1  # that is made up for by sending sooner


def play(bursts: Iterable[Burst], outlet: Outlet, speed: float, say: Callable[[str], None]) -> None:
    outlet.await_client()
    due = time.monotonic()
    for pause, data in bursts:
        if (wait := pause / speed) > _LONGEST_WAIT:
            say(f"a pause of {pause:,.0f} s in the recording is cut short")
            wait = _SHORTENED_WAIT
        due += wait
        unsent = bytearray(data)
        has_client = outlet.idle_until(due)
        while unsent or not has_client:
            if not has_client:
                outlet.await_client()
                due = time.monotonic()
            has_client = outlet.exchange(unsent, 1 if unsent else 0)
        if (now := time.monotonic()) > due + _MOST_LAG:
            due = now
    outlet.drain()
