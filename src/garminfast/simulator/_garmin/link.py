"""A unit's side of Garmin's link layer."""

import math
from collections import deque

from ..._devices.transfers import Packet
from ..._formats.garmin.records.frames import garmin_frame
from ..._formats.garmin.records.packets import NAK, word
from .._wire import Faults, Unit

_MOST_RESENDS = 20


class StopAndWait(Unit):
    """Sends one packet at a time, and again until it is acknowledged."""

    def __init__(self, faults: Faults) -> None:
        super().__init__()
        self.faults = faults
        self.queue: deque[Packet] = deque()
        self.resend_at = math.inf
        self.resends = 0

    def start_sending(self, packets: list[Packet], now: float) -> None:
        self.queue = deque(packets)
        self.resends = 0
        self.send_current(now)

    def send_current(self, now: float) -> None:
        if self.resends > _MOST_RESENDS:
            self.queue.clear()
        self.resends += 1
        self.resend_at = now + self.faults.resend_after if self.queue else math.inf
        if self.queue:
            self.outbox.append(garmin_frame(*self.queue[0]))

    def handshake(self, id: int, payload: bytes, now: float) -> None:
        if self.queue and id == NAK:
            self.send_current(now)
        elif self.queue and payload[:1] in (b"", bytes((self.queue[0][0],))):
            self.queue.popleft()
            self.resends = 0
            self.send_current(now)

    def remind_host(self, latest_id: int) -> None:
        if not self.queue and not self.is_off:
            self.outbox.append(garmin_frame(NAK, word(latest_id)))

    def receive_damaged(self, id: int) -> None:
        if id != NAK:
            self.outbox.append(garmin_frame(NAK, word(id)))
