"""The cable between a host and a simulated unit, and what goes wrong on it."""

import math
import random
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass

from .. import _core
from .._devices.ports.line import Deframer
from .._devices.ports.transport import wire_seconds
from .._formats.garmin.format import GARMIN_SERIAL
from .._formats.garmin.records.packets import COMMANDS
from .._formats.nmea.records.frames import nmea_sentence
from .._records.schemas import unknown_name

_REQUESTS = (*COMMANDS["A010"], "firmware")


@dataclass(frozen=True, kw_only=True)
class Faults:
    """What goes wrong with a simulated unit and its cable.

    These are chances from 0 to 1 for each frame, drawn from the simulator's seed:

    - corrupt, drop: a frame in either direction has a wrong byte, or never arrives.
    - lost_acks: an acknowledgement in either direction never arrives.
    - stray: junk comes before a frame.
    - chatter: a Garmin unit puts product data, a fix or an event before a packet.
    - late: the unit takes up to 1.5 seconds over a frame.
    - pauses: the adapter stops inside a frame.

    These are seconds:

    - pause_length: how long the adapter stops.
    - resend_after: how long a Garmin unit waits for an acknowledgement.
    - burst_every: the adapter hands over what it has at this interval.
    - idle_naks: a Garmin unit that waits for the host sends a NAK at this interval.

    And the others:

    - unplug_after: the cable is pulled after this many frames from the unit.
    - wrong_mode: a Garmin or NAVILINK unit only sends NMEA.
    - silent: the unit is off.
    - paced: bytes come one by one at the baud rate, in both directions.
    - echo: all that the host sends comes back to it, even if the unit is off.
    - ignores: the tables or commands for which a unit does nothing.
    - overcounts, undercounts: the tables of which a unit announces one record too many, or one too few.

    Example:
        >>> from garminfast.simulator import Faults, Simulator
        >>> with gf.connect(Simulator("etrex", 200, faults=Faults(corrupt=0.03))) as gps:
        ...     len(gps.download("track").track)
        200
    """

    corrupt: float = 0
    drop: float = 0
    lost_acks: float = 0
    stray: float = 0
    chatter: float = 0
    late: float = 0
    unplug_after: int | None = None
    wrong_mode: bool = False
    silent: bool = False
    resend_after: float = 1.0
    paced: bool = False
    burst_every: float = 0
    pauses: float = 0
    pause_length: float = 0.08
    echo: bool = False
    idle_naks: float = 0
    ignores: tuple[str, ...] = ()
    overcounts: tuple[str, ...] = ()
    undercounts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("ignores", "overcounts", "undercounts"):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
            for request in getattr(self, name):
                if request not in _REQUESTS:
                    raise unknown_name("table or command", request, _REQUESTS)
        for name in ("corrupt", "drop", "lost_acks", "stray", "chatter", "late", "pauses"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} must be a share from 0 to 1; got {getattr(self, name)!r}")
        if not self.resend_after >= 0.001:
            raise ValueError(f"resend_after must be at least 0.001 seconds; got {self.resend_after!r}")
        for name in ("burst_every", "pause_length", "idle_naks"):
            if (seconds := getattr(self, name)) != 0 and not 0.001 <= seconds <= 3600:
                raise ValueError(f"{name} must be 0, or from 0.001 to 3,600 seconds; got {seconds!r}")


def announced_count(faults: Faults, table: str, records: int) -> int:
    return max(records + (table in faults.overcounts) - (table in faults.undercounts), 0)


class Unit(ABC):
    """A device's logic, without I/O. It puts whole frames in `outbox`, and wants `tick` called at `due`."""

    framing = GARMIN_SERIAL
    ack_id = 0x06
    speed = 9600
    due = math.inf
    is_off = False

    def __init__(self) -> None:
        self.outbox: list[bytes] = []

    @abstractmethod
    def receive(self, kind: int, id: int, payload: bytes, now: float) -> None: ...

    @abstractmethod
    def contents(self) -> bytes:
        """Returns all that the unit holds, as a capture."""

    def receive_damaged(self, id: int) -> None:  # noqa: B027 (a unit need not react)
        pass

    def remind_host(self, latest_id: int) -> None:  # noqa: B027
        """Is called when the host has sent nothing for a while."""

    def tick(self, now: float) -> None:
        self.due = math.inf

    def plug_in(self, now: float) -> None:  # noqa: B027
        pass


class NmeaOnly(Unit):
    """A unit whose interface is not set to the protocol that the host wants."""

    speed = 4800

    def receive(self, kind: int, id: int, payload: bytes, now: float) -> None:
        pass

    def contents(self) -> bytes:
        return b""

    def plug_in(self, now: float) -> None:
        self.due = now + 0.2

    def tick(self, now: float) -> None:
        self.outbox.append(nmea_sentence("GPRMC", "080000", "V", *[""] * 6, "010624", "", ""))
        self.due = now + 1


class Wire:
    def __init__(self, unit: Unit, faults: Faults, seed: int) -> None:
        self.unit = NmeaOnly() if faults.wrong_mode else unit
        self.faults = faults
        self.random = random.Random(seed)
        self.deframer = Deframer(self.unit.framing)
        self.frames = 0
        self.outgoing: list[tuple[int, bytes]] = []
        self.echoes: list[bytes] = []
        self.incoming: deque[tuple[float, bytes, int]] = deque()  # when it reaches the unit, what, and at what speed
        self.remind_at = math.inf
        self.latest_id = 0

    def happens(self, share: float) -> bool:
        return share > 0 and self.random.random() < share

    def is_unplugged(self) -> bool:
        return self.faults.unplug_after is not None and self.frames >= self.faults.unplug_after

    def due(self) -> float:
        arrival = self.incoming[0][0] if self.incoming else math.inf
        return arrival if self.faults.silent else min(arrival, self.unit.due, self.remind_at)

    def tick(self, now: float) -> None:
        while self.incoming and self.incoming[0][0] <= now:
            self._deliver(*self.incoming.popleft())
        if self.faults.silent:
            return
        speed = self.unit.speed
        if self.remind_at <= now:
            self.remind_at = now + self.faults.idle_naks
            self.unit.remind_host(self.latest_id)
        if self.unit.due <= now:
            self.unit.tick(now)
        self._collect(speed)

    def from_host(self, data: bytes, now: float, host_speed: int) -> None:
        if self.faults.paced:
            start = self.incoming[-1][0] if self.incoming else now
            self.incoming.append((max(start, now) + wire_seconds(len(data), host_speed), data, host_speed))
        else:
            self._deliver(now, data, host_speed)

    def hang_up(self) -> None:
        """Is called when the host has closed its port. Its last bytes still reach the unit."""
        while self.incoming:
            self._deliver(*self.incoming.popleft())
        self.outgoing, self.echoes = [], []

    def _deliver(self, now: float, data: bytes, host_speed: int) -> None:
        faults, unit = self.faults, self.unit
        if faults.echo:
            self.echoes.append(data)
        for kind, _, id, payload in self.deframer.feed(data):
            is_ack = id == unit.ack_id and kind != _core.ITEM_SENTENCE
            speed = unit.speed
            if (
                faults.silent
                or host_speed != speed
                or self.happens(faults.drop)
                or (is_ack and self.happens(faults.lost_acks))
            ):
                continue
            if faults.idle_naks:
                self.remind_at, self.latest_id = now + faults.idle_naks, id
            if not self.happens(faults.corrupt):
                unit.receive(kind, id, payload, now)
            elif not is_ack:
                unit.receive_damaged(id)
            self._collect(speed)

    def _collect(self, speed: int) -> None:
        # An answer goes at the speed of its request, even where that changes the speed.
        self.outgoing += [(speed, frame) for frame in self.unit.outbox]
        self.unit.outbox.clear()

    def _corrupted(self, frame: bytes) -> bytes:
        if not self.happens(self.faults.corrupt):
            return frame
        at = self.random.randrange(len(frame))
        return frame[:at] + bytes((frame[at] ^ self.random.randrange(1, 256),)) + frame[at + 1 :]

    def take_echoes(self) -> list[bytes]:
        """The host's own bytes. They come back as they go out, and so take no more time."""
        echoes, self.echoes = self.echoes, []
        return [self._corrupted(data) for data in echoes]

    def to_host(self, host_speed: int) -> list[tuple[float, bytes]]:
        """Returns what the host receives from the unit, each piece with its delay."""
        faults, chance = self.faults, self.random
        outgoing, self.outgoing = self.outgoing, []
        pieces = []
        for speed, frame in outgoing:
            if self.is_unplugged():
                break
            self.frames += 1
            if self.happens(faults.stray):
                pieces.append(
                    (0.0, bytes(chance.choice(b"\x10\x03\x5a\xfe$\0\xa0") for _ in range(chance.randint(1, 6))))
                )
            is_ack = frame[1 if frame[0] == 0x10 else 4] == self.unit.ack_id
            if self.happens(faults.drop) or (is_ack and self.happens(faults.lost_acks)):
                continue
            if speed != host_speed:
                frame = bytes(byte | 0x80 for byte in chance.randbytes(min(len(frame), 100)))
            else:
                frame = self._corrupted(frame)
            pieces.append((chance.uniform(0.1, 1.5) if self.happens(faults.late) else 0.0, frame))
        return pieces
