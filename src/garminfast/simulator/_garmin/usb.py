"""A connection to a simulated USB unit, on a fake clock. USB delivers each packet once and whole."""

from collections import deque

from ..._devices.ports.line import Deframer
from ..._devices.ports.transport import LineLost, Transport
from ..._devices.transfers import Packet
from ..._formats.garmin.format import GARMIN_SERIAL, GARMIN_USB
from ..._formats.garmin.records.frames import usb_packet
from ..._formats.garmin.records.packets import ACK
from .unit import GarminUnit


class InProcessUsb(Transport):
    is_usb = True
    is_real_time = False

    def __init__(self, unit: GarminUnit, name: str, start: float) -> None:
        self.unit = unit
        self.name = name
        self.time = start
        self.packets = 0
        self.arrivals: deque[Packet] = deque()
        unit.send_over_usb(self.arrivals)
        self.deframer = Deframer(GARMIN_USB)

    def now(self) -> float:
        return self.time

    def sleep(self, seconds: float) -> None:
        self.time += seconds

    def _check_cable(self) -> None:
        most = self.unit.faults.unplug_after
        if most is not None and self.packets >= most:
            raise LineLost(f"lost the connection on {self.name} (it was unplugged); check the cable")

    def receive(self, wait: float) -> bytes:
        self._check_cable()
        unit, deadline = self.unit, self.time + max(wait, 1e-6)
        while not self.arrivals and unit.due <= deadline:
            self.time = max(self.time, unit.due)
            unit.tick(self.time)
            self._collect()
        if not self.arrivals:
            self.time = deadline
            return b""
        self.packets += 1
        return usb_packet(*self.arrivals.popleft())

    def write(self, data: bytes) -> None:
        self._check_cable()
        if not self.unit.faults.silent:
            for kind, _, id, payload in self.deframer.feed(data):
                self.unit.receive(kind, id, payload, self.time)
            self._collect()

    def _collect(self) -> None:
        """Takes the packets that the unit sends outside a transfer, which it has framed for a serial line."""
        items = Deframer(GARMIN_SERIAL).feed(b"".join(self.unit.outbox))
        self.unit.outbox.clear()
        self.arrivals.extend((id, payload) for _, _, id, payload in items if id != ACK)

    def close(self) -> None:
        self.unit.send_over_usb(None)
