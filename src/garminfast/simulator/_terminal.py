"""Serves a simulated unit on a pseudo-terminal. Only systems that have those can import this module."""

import math
import os
import select
import termios
import threading
import time
import tty
from contextlib import suppress

from .._devices.ports.transport import wire_seconds
from ._adapter import Adapter
from ._wire import Wire

_SPEEDS = {getattr(termios, name): int(name[1:]) for name in dir(termios) if name[0] == "B" and name[1:].isdecimal()}
_POLL_SECONDS = 0.02


class Terminal:
    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.adapter = Adapter(wire)
        self.busy_until = 0.0
        self.master, slave = os.openpty()
        self.path = os.ttyname(slave)
        tty.setraw(slave)
        settings = termios.tcgetattr(slave)
        settings[4] = settings[5] = getattr(termios, f"B{wire.unit.speed}")
        termios.tcsetattr(slave, termios.TCSANOW, settings)
        # With no handle of our own on that side, reading fails while no host has it open.
        os.close(slave)
        os.set_blocking(self.master, False)
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._serve, name="garminfast simulator", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        self.stopping.set()
        self.thread.join()

    def _speed(self) -> int:
        return _SPEEDS.get(termios.tcgetattr(self.master)[5], 0)

    def _read(self) -> bytes | None:
        """Reads the host's bytes, or returns None while there is no host."""
        try:
            return os.read(self.master, 1 << 16) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def _serve(self) -> None:
        wire = self.wire
        unsent = bytearray()
        has_host = False
        try:
            while not self.stopping.is_set():
                due = min(wire.due(), self.adapter.due()) if has_host and not unsent else math.inf
                wait = min(max(due - time.monotonic(), 0), _POLL_SECONDS)
                select.select([self.master], [self.master] if unsent else [], [], wait)
                data = self._read()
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
                speed = self._speed()
                if data:
                    wire.from_host(data, time.monotonic(), speed)
                if not unsent:
                    wire.tick(time.monotonic())
                self._transmit(speed)
                unsent += self.adapter.take(time.monotonic())
                self._write(unsent)
                if wire.is_unplugged() and not unsent and not self.adapter.arrivals:
                    self.stopping.wait(0.1)  # closing discards what the host has not read yet
                    return
        finally:
            os.close(self.master)

    def _transmit(self, speed: int) -> None:
        now = time.monotonic()
        for echo in self.wire.take_echoes():
            self.adapter.add(echo, now, speed)
        for delay, data in self.wire.to_host(speed):
            duration = wire_seconds(len(data), speed) if self.wire.faults.paced else 0
            self.busy_until = max(self.busy_until, now) + delay + duration
            self.adapter.add(data, self.busy_until, speed)

    def _write(self, unsent: bytearray) -> None:
        with suppress(OSError):
            while unsent:
                del unsent[: os.write(self.master, unsent[: 1 << 14])]
