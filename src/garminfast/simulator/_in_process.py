"""A connection to a simulated unit on a fake clock, where no timeout takes any real time."""

import math

from .._devices.ports.transport import LineLost, Transport, wire_seconds
from ._adapter import Adapter
from ._wire import Wire

_LATENCY = 0.002


class InProcessPort(Transport):
    is_real_time = False

    def __init__(self, wire: Wire, name: str, speed: int, start: float) -> None:
        self.wire = wire
        self.name = name
        self.speed = speed
        self.time = self.busy_until = start
        self.adapter = Adapter(wire)
        wire.unit.plug_in(start)

    def now(self) -> float:
        return self.time

    def set_speed(self, speed: int) -> None:
        if speed != self.speed:
            self.adapter.garble_after(self.time)
        self.speed = speed

    def _transmit(self) -> None:
        for echo in self.wire.take_echoes():
            self.adapter.add(echo, self.time, self.speed)
        for delay, data in self.wire.to_host(self.speed):
            duration = wire_seconds(len(data), self.speed)
            if self.wire.faults.paced:
                self.busy_until = max(self.busy_until, self.time) + delay + duration
            else:
                # A sensor may be set to more than its line could carry, and then the line just keeps up.
                is_behind = not delay and len(self.adapter.arrivals) >= 64
                start = self.busy_until if is_behind else max(self.busy_until, self.time + _LATENCY)
                self.busy_until = start + delay + (min(duration, 1.5) if start < self.time + 0.5 else 0)
            self.adapter.add(data, self.busy_until, self.speed)

    def _run_until(self, deadline: float, stop_at_arrival: bool) -> None:
        while True:
            arrival = self.adapter.due() if stop_at_arrival else math.inf
            end = min(deadline, arrival)
            if self.wire.due() > end:
                self.time = max(self.time, end)
                return
            self.time = max(self.time, self.wire.due())
            self.wire.tick(self.time)
            self._transmit()

    def _check_cable(self) -> None:
        if self.wire.is_unplugged() and not self.adapter.arrivals:
            raise LineLost(f"lost the connection on {self.name} (it was unplugged); check the cable")

    def sleep(self, seconds: float) -> None:
        self._run_until(self.time + seconds, stop_at_arrival=False)

    def receive(self, wait: float) -> bytes:
        self._check_cable()
        # Never quite no time, or a deadline within rounding of the present would never pass.
        self._run_until(self.time + max(wait, 1e-6), stop_at_arrival=True)
        return self.adapter.take(self.time)

    def write(self, data: bytes) -> None:
        self._check_cable()
        self.wire.from_host(data, self.time, self.speed)
        self._transmit()

    def close(self) -> None:
        self.adapter.arrivals.clear()
        self.wire.hang_up()
