"""A connection to a simulated unit on a fake clock, where no timeout takes any real time."""

import math
from collections import deque

from .._devices.ports.transport import LineLost, Transport
from ._wire import Wire

_LATENCY = 0.002
_BITS_PER_BYTE = 10


class InProcessPort(Transport):
    is_real_time = False

    def __init__(self, wire: Wire, name: str, speed: int, start: float) -> None:
        self.wire = wire
        self.name = name
        self.speed = speed
        self.time = self.busy_until = start
        self.arrivals: deque[tuple[float, bytes]] = deque()
        wire.unit.plug_in(start)

    def now(self) -> float:
        return self.time

    def _transmit(self) -> None:
        for delay, data in self.wire.to_host(self.speed):
            # A sensor may be set to more than its line could carry, and then the line just keeps up.
            duration = min(len(data) * _BITS_PER_BYTE / self.speed, 1.5)
            start = max(self.busy_until, self.time + _LATENCY) if delay or len(self.arrivals) < 64 else self.busy_until
            self.busy_until = start + delay + (duration if start < self.time + 0.5 else 0)
            self.arrivals.append((self.busy_until, data))

    def _run_until(self, deadline: float, stop_at_arrival: bool) -> None:
        while True:
            arrival = self.arrivals[0][0] if self.arrivals and stop_at_arrival else math.inf
            end = min(deadline, arrival)
            if self.wire.due() > end:
                self.time = max(self.time, end)
                return
            self.time = max(self.time, self.wire.due())
            self.wire.tick(self.time)
            self._transmit()

    def _check_cable(self) -> None:
        if self.wire.is_unplugged() and not self.arrivals:
            raise LineLost(f"lost the connection on {self.name} (it was unplugged); check the cable")

    def sleep(self, seconds: float) -> None:
        self._run_until(self.time + seconds, stop_at_arrival=False)

    def receive(self, wait: float) -> bytes:
        self._check_cable()
        # Never quite no time, or a deadline within rounding of the present would never pass.
        self._run_until(self.time + max(wait, 1e-6), stop_at_arrival=True)
        pieces = []
        while self.arrivals and self.arrivals[0][0] <= self.time:
            pieces.append(self.arrivals.popleft()[1])
        return b"".join(pieces)

    def write(self, data: bytes) -> None:
        self._check_cable()
        self.wire.from_host(data, self.time, self.speed)
        self._transmit()

    def close(self) -> None:
        self.arrivals.clear()
