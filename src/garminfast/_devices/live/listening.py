"""Finds the speed of a line by listening to it."""

import re
from collections.abc import Callable, Sequence

from ... import _core
from ..._errors import DeviceError
from ..._formats.garmin.format import GARMIN_SERIAL
from ..._messages import Message, Option
from ..._reading.live_decoder import TimedPiece, arrived
from ..ports.line import Deframer, Item
from ..ports.transport import Transport

RECEIVER_SPEEDS = (4800, 9600, 38400, 115200, 19200, 57600, 230400, 460800)  # the commonest first
LONGEST_COMMON_INTERVAL = 2.0  # the longest that common receivers pause between their fixes
_MARGIN_SECONDS = 0.5
_PAUSE_SECONDS = 0.25
_ENOUGH_NOISE = 1024
_CHECKED = 0  # a sentence's id, when it has a checksum
_KNOWN_TALKER = re.compile(rb"(G[A-Z]|I[IN]|BD)[A-Z]{3},|PGRM")


class WrongSpeed(DeviceError):
    """Bytes arrive, but make no sense."""


def _mode_of(items: list[Item]) -> str:
    for kind, _, id, payload in items:
        if kind == _core.ITEM_PACKET:
            return "binary"
        if id == _CHECKED or _KNOWN_TALKER.match(payload):
            return "nmea"
    return ""


class Listener:
    """Listens for a device, and never writes. For a caller that does, `without_echoes` drops the caller's own items."""

    def __init__(self, transport: Transport, without_echoes: Callable[[list[Item]], list[Item]] = list) -> None:
        self.transport = transport
        self.without_echoes = without_echoes
        self.heard: list[TimedPiece] = []  # what gave away the speed, which a stream must not lose
        self.has_heard_bytes = False

    def listen(self, seconds: float, is_hasty: bool = False) -> str:
        """Returns "nmea" or "binary" once either is heard, or else an empty text. In haste, noise ends it early."""
        transport, deframer, self.heard = self.transport, Deframer(GARMIN_SERIAL), []
        deadline = transport.now() + seconds
        is_leaving = False
        while (left := deadline - transport.now()) > 0:
            if data := transport.read(min(left, _PAUSE_SECONDS) if is_leaving else left):
                self.has_heard_bytes = True
                self.heard.append(arrived(data))
                if mode := _mode_of(self.without_echoes(deframer.feed(data))):
                    return mode
            if is_leaving and (not data or deframer.junk > _ENOUGH_NOISE):
                break
            is_leaving |= is_hasty and not data.isascii()
        # Noise from the speed before may look like the start of a long frame, and hide all that follows it.
        if not (mode := _mode_of(self.without_echoes(deframer.flush()))):
            self.heard = []
        return mode

    def search(self, speeds: Sequence[int], interval: float = LONGEST_COMMON_INTERVAL) -> str:
        """Listens at each speed in turn, as `listen` does. `interval` is the longest pause to wait out, in seconds."""
        for is_hasty in (True, False):
            for speed in dict.fromkeys(speeds):
                self.transport.set_speed(speed)
                if mode := self.listen(max(interval, LONGEST_COMMON_INTERVAL) + _MARGIN_SECONDS, is_hasty):
                    return mode
            if not self.has_heard_bytes:
                break
        return ""

    def take_heard(self) -> list[TimedPiece]:
        heard, self.heard = self.heard, []
        return heard

    def wrong_speed(self, speeds: Sequence[int]) -> WrongSpeed:
        tried = ", ".join(map(str, sorted(set(speeds))))
        cause = f"bytes arrive on {self.transport.name}, but make no sense at {tried} baud; give the right speed as "
        return WrongSpeed(Message(cause, Option("baudrate")))
