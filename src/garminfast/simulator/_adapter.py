"""When the bytes on the wire reach the host: one by one, in bursts, or after a pause."""

import math
from collections import deque

from .._devices.ports.transport import wire_seconds
from ._wire import Wire

_SHORTEST_STEP = 0.001


class Adapter:
    """The host's serial adapter. It can hold bytes back, but never changes their order."""

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.arrivals: deque[tuple[float, bytes]] = deque()

    def due(self) -> float:
        return self.arrivals[0][0] if self.arrivals else math.inf

    def add(self, frame: bytes, end: float, speed: int) -> None:
        """Takes a frame whose last byte leaves the wire at `end`."""
        faults = self.wire.faults
        cuts = {len(frame)}
        if faults.paced and speed:
            step = math.ceil(_SHORTEST_STEP / wire_seconds(1, speed))
            cuts.update(range(step, len(frame), step))
        paused_from = len(frame)
        if len(frame) > 1 and self.wire.happens(faults.pauses):
            cuts.add(paused_from := self.wire.random.randrange(1, len(frame)))
        start = 0
        for stop in sorted(cuts):
            time = end - (wire_seconds(len(frame) - stop, speed) if faults.paced else 0)
            if start >= paused_from:
                time += faults.pause_length
            if faults.burst_every:
                time = math.ceil(time / faults.burst_every) * faults.burst_every
            self.arrivals.append((max(time, self.arrivals[-1][0]) if self.arrivals else time, frame[start:stop]))
            start = stop

    def garble_after(self, now: float) -> None:
        """Garbles what is still on the wire, since the host has changed its speed."""
        self.arrivals = deque(
            (time, data if time <= now else bytes(byte | 0x80 for byte in data)) for time, data in self.arrivals
        )

    def take(self, now: float) -> bytes:
        pieces = []
        while self.due() <= now:
            pieces.append(self.arrivals.popleft()[1])
        return b"".join(pieces)
