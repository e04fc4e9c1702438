"""Serves a simulated unit on a pseudo-terminal. Only systems that have those can import this module."""

import math
import threading
import time

from .._devices.ports.transport import wire_seconds
from ._adapter import Adapter
from ._pseudo_terminal import PseudoTerminal
from ._wire import Wire

_POLL_SECONDS = 0.02


class Terminal:
    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.adapter = Adapter(wire)
        self.busy_until = 0.0
        self.port = PseudoTerminal(wire.unit.speed)
        self.path = self.port.path
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._serve, name="garminfast simulator", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        self.stopping.set()
        self.thread.join()

    def _serve(self) -> None:
        wire = self.wire
        unsent = bytearray()
        has_host = False
        try:
            while not self.stopping.is_set():
                due = min(wire.due(), self.adapter.due()) if has_host and not unsent else math.inf
                wait = min(max(due - time.monotonic(), 0), _POLL_SECONDS)
                data = self.port.read(wait, bool(unsent))
                if data is None:
                    has_host = False
                    unsent.clear()
                    self.adapter.arrivals.clear()
                    self.busy_until = 0
                    wire.hang_up()
                    self.stopping.wait(_POLL_SECONDS / 4)
                    continue
                if not has_host:
                    has_host = True
                    wire.unit.plug_in(time.monotonic())
                speed = self.port.speed()
                if data:
                    wire.from_host(data, time.monotonic(), speed)
                if not unsent:
                    wire.tick(time.monotonic())
                self._transmit(speed)
                unsent += self.adapter.take(time.monotonic())
                self.port.write(unsent)
                if wire.is_unplugged() and not unsent and not self.adapter.arrivals:
                    self.stopping.wait(0.1)  # closing discards what the host has not read yet
                    return
        finally:
            self.port.close()

    def _transmit(self, speed: int) -> None:
        now = time.monotonic()
        for echo in self.wire.take_echoes():
            self.adapter.add(echo, now, speed)
        for delay, data in self.wire.to_host(speed):
            duration = wire_seconds(len(data), speed) if self.wire.faults.paced else 0
            self.busy_until = max(self.busy_until, now) + delay + duration
            self.adapter.add(data, self.busy_until, speed)
