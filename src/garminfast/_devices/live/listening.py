"""Finds the speed of a line by listening to it."""

import re
from collections.abc import Callable, Sequence

from ... import _core
from ..._errors import DeviceError
from ..._formats.garmin.format import GARMIN_SERIAL
from ..._formats.garmin.records.packets import PACKET_IDS
from ..._formats.other_protocols import LONGEST_SAMPLE, other_protocol
from ..._messages import Message, Option
from ..._reading.live_decoder import TimedPiece, arrived, bytes_of
from ..ports.line import Deframer, Item
from ..ports.transport import Transport

RECEIVER_SPEEDS = (4800, 9600, 38400, 115200, 19200, 57600, 230400, 460800, 921600)  # the commonest first
LONGEST_COMMON_INTERVAL = 2.0  # the longest that common receivers pause between their fixes
_MARGIN_SECONDS = 0.5
_PAUSE_SECONDS = 0.25
_ENOUGH_NOISE = 1024
_LONGEST_CYCLE = 1 << 14  # in bytes
_FASTEST_OF_EVERY_PORT = 115200
_GARMIN_FIX = PACKET_IDS["L001"]["pvt"]
_CHECKED = 0  # a sentence's id, when it has a checksum
_KNOWN_TALKER = re.compile(rb"(G[A-Z]|I[IN]|BD)[A-Z]{3},|PGRM")
_SECOND_CYCLE = re.compile(rb"(\$[A-Z]{2}(RMC|GGA|GLL|GNS),).*\1", re.DOTALL)


class WrongSpeed(DeviceError):
    """Bytes arrive, but make no sense."""


def _patience(interval: float) -> float:
    return max(interval, LONGEST_COMMON_INTERVAL) + _MARGIN_SECONDS


def _mode_of(items: list[Item]) -> str:
    for kind, _, id, payload in items:
        if kind == _core.ITEM_PACKET:
            return "binary"
        if kind == _core.ITEM_UBX or id == _CHECKED or _KNOWN_TALKER.match(payload):
            return "nmea"
    return ""


class Listener:
    """Listens for a device, and never writes. For a caller that does, `without_echoes` drops the caller's own items."""

    def __init__(self, transport: Transport, without_echoes: Callable[[list[Item]], list[Item]] = list) -> None:
        self.transport = transport
        self.without_echoes = without_echoes
        self.heard: list[TimedPiece] = []  # what gave away the speed, which a stream must not lose
        self.has_heard_bytes = self.has_heard_ubx = False
        self.is_noisy = False  # whether the latest listening heard bytes, but no sense
        self.noise: dict[int, bytes] = {}  # the latest at each speed

    def listen(self, seconds: float, is_hasty: bool = False) -> str:
        """Returns "binary" once Garmin's packets are heard, "nmea" for sentences or UBX, or else an empty text.

        In haste, noise ends it early.
        """
        transport, deframer, self.heard = self.transport, Deframer(GARMIN_SERIAL), []
        deadline = transport.now() + seconds
        is_leaving = self.is_noisy = False
        while (left := deadline - transport.now()) > 0:
            if data := transport.read(min(left, _PAUSE_SECONDS) if is_leaving else left):
                self.has_heard_bytes = True
                self.heard.append(arrived(data))
                if mode := self._judge(deframer.feed(data)):
                    return mode
            if is_leaving and (not data or deframer.junk > _ENOUGH_NOISE):
                break
            is_leaving |= is_hasty and not data.isascii()
        # Noise from the speed before may look like the start of a long frame, and hide all that follows it.
        if not (mode := self._judge(deframer.flush())):
            self.is_noisy = bool(self.heard)
            noise = self.noise.get(transport.speed, b"") + bytes_of(self.take_heard())
            self.noise[transport.speed] = noise[-LONGEST_SAMPLE:]
        return mode

    def _judge(self, items: list[Item]) -> str:
        self.has_heard_ubx |= any(kind == _core.ITEM_UBX for kind, *_ in items)
        return _mode_of(self.without_echoes(items))

    def search(
        self, speeds: Sequence[int], interval: float = LONGEST_COMMON_INTERVAL, ends_at_silence: bool = False
    ) -> str:
        """Listens at each speed in turn, as `listen` does. `interval` is the longest pause to wait out, in seconds.

        It raises DeviceError for a protocol that is known, but not decoded.
        """
        for is_hasty in (True, False):
            for speed in dict.fromkeys(speeds):
                if not self._takes_speed(speed):
                    continue
                if mode := self.listen(_patience(interval), is_hasty) or self._hear_out_other_protocol(interval):
                    return mode
                if ends_at_silence and not self.is_noisy:
                    return ""
            if not self.has_heard_bytes:
                break
        return ""

    def _takes_speed(self, speed: int) -> bool:
        try:
            self.transport.set_speed(speed)
        except DeviceError:
            if speed <= _FASTEST_OF_EVERY_PORT:
                raise
            return False
        return True

    def _hear_out_other_protocol(self, interval: float) -> str:
        """Refuses a receiver whose noise is another protocol, unless a whole cycle of it has NMEA too."""
        transport = self.transport
        if not (protocol := other_protocol(self.noise[transport.speed])):
            return ""
        if (mode := self.listen(_patience(interval))) == "nmea":
            return mode
        speed = f" at {transport.speed} baud" if transport.has_speed else ""
        raise DeviceError(
            f"the receiver on {transport.name} sends {protocol}{speed}, which gives no live fixes; set it to send NMEA"
        )

    def keeps_talking(self, interval: float) -> bool:
        """Listens on from what was heard. Returns whether UBX, a Garmin fix or a second cycle of sentences comes."""
        transport, deframer = self.transport, Deframer(GARMIN_SERIAL)
        deadline = transport.now() + _patience(interval)
        latest = data = bytes_of(self.heard)
        while True:
            self._judge(items := deframer.feed(data))
            has_fix = any((kind, id) == (_core.ITEM_PACKET, _GARMIN_FIX) for kind, _, id, _ in items)
            if has_fix or self.has_heard_ubx or _SECOND_CYCLE.search(latest):
                return True
            if (left := deadline - transport.now()) <= 0:
                return False
            if data := transport.read(left):
                self.heard.append(arrived(data))
                latest = latest[-_LONGEST_CYCLE:] + data

    def take_heard(self) -> list[TimedPiece]:
        heard, self.heard = self.heard, []
        return heard

    def wrong_speed(self, speeds: Sequence[int]) -> WrongSpeed:
        tried = ", ".join(map(str, sorted(set(speeds))))
        cause = f"bytes arrive on {self.transport.name}, but make no sense at {tried} baud; give the right speed as "
        return WrongSpeed(Message(cause, Option("baudrate")))
