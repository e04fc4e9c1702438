"""Garmin's link layer: acknowledgements and resends."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

from ... import _core
from ..._errors import DeviceError, DeviceTimeout
from ..._formats.garmin.format import GARMIN_SERIAL, GARMIN_USB
from ..._formats.garmin.records.frames import garmin_frame, usb_packet
from ..._formats.garmin.records.packets import ACK, EXTRA_PRODUCT_DATA, NAK, PRODUCT_DATA, PROTOCOL_ARRAY, word
from ..._formats.garmin.records.products import Protocols
from ..ports.echo import Content, EchoFilter
from ..ports.line import FramedLine
from ..ports.transport import Transport, wire_seconds
from ..transfers import Packet

IDENTITY = (PRODUCT_DATA, EXTRA_PRODUCT_DATA, PROTOCOL_ARRAY)
# Fixes and diagnostics come unasked, and a careless unit would take their ACK for its record's.
_UNASKED = frozenset((0, 1, 2, 7, 9, 13, 18, 20, 22, 23, 25, 26, 32, 39, 40, 41, 42, 51, 52, 114))
QUIET = 0.05
_MOST_SILENCES = 4
MOST_ERRORS = 12
_MOST_IDENTITY_PACKETS = 64
_ACKS = [garmin_frame(ACK, word(id)) for id in range(256)]


def _is_no_handshake(sent: Content) -> bool:
    # A unit answers any other packet with an ACK, and never with the packet itself.
    return sent[1] not in (ACK, NAK)


class Link:
    """The serial link."""

    framing = GARMIN_SERIAL
    frame = staticmethod(garmin_frame)

    def __init__(self, transport: Transport, timeout: float) -> None:
        self.transport = transport
        self.timeout = timeout
        self.line = FramedLine(transport, self.framing, EchoFilter(_is_no_handshake), timeout)
        self.protocols = Protocols()
        self.identity: dict[Packet, None] = {}
        self.has_heard_nmea = self.has_heard_ubx = False
        self.naks = self.interruptions = 0
        self.uncertain_resends = 0  # packets sent again after silence, which the unit may have got twice
        self.slowest_ack = 0.0

    def use_protocols(self, names: tuple[str, ...]) -> None:
        self.protocols = Protocols(names)

    @contextmanager
    def timeout_at_most(self, seconds: float) -> Iterator[None]:
        earlier, self.timeout = self.timeout, min(self.timeout, seconds)
        try:
            yield
        finally:
            self.timeout = earlier

    def identity_packets(self) -> bytes:
        """The frames in which the unit has named itself and its protocols."""
        return b"".join(self.frame(*packet) for packet in self.identity)

    def disturbances(self) -> int:
        """How many things have happened that may have delayed an ACK."""
        return self.naks + self.interruptions

    def acknowledge(self, id: int) -> None:
        if self.transport.turnaround:
            self.transport.sleep(self.transport.turnaround)
        self.line.write(_ACKS[id])

    def ask_again(self, id: int) -> None:
        self.naks += 1
        self.line.forget_noise()
        self.line.write(garmin_frame(NAK, word(id)))

    def poll(self, wanted: Collection[int], deadline: float, quiet: float | None = None) -> Packet | None:
        """The next wanted packet, not yet acknowledged. Deals with all others."""
        while item := self.line.next(deadline, quiet):
            kind, _, id, payload = item
            if kind != _core.ITEM_PACKET:
                self.has_heard_nmea |= kind in (_core.ITEM_SENTENCE, _core.ITEM_UBX)
                self.has_heard_ubx |= kind == _core.ITEM_UBX
                continue
            if id in IDENTITY and len(self.identity) < _MOST_IDENTITY_PACKETS:
                self.identity[id, payload] = None
            if id in wanted:
                return id, payload
            self.interruptions += 1
            if id not in (ACK, NAK) and id not in _UNASKED:
                self.acknowledge(id)
        return None

    def receive(self, wanted: Collection[int], expected: int) -> Packet:
        """Asks again after damage or silence. Silence gets a NAK too: a stray ACK could skip a record."""
        silences = errors = 0
        while True:
            packet = self.poll(wanted, self.transport.now() + self.timeout, QUIET * (1 + errors))
            if packet:
                return packet
            errors += 1
            silences += not self.line.is_noisy()
            if silences > _MOST_SILENCES:
                raise DeviceTimeout(f"the unit on {self.transport.name} stopped answering; check its cable and battery")
            if errors > MOST_ERRORS:
                raise DeviceError(f"{errors} packets in a row from {self.transport.name} were damaged; check the cable")
            self.ask_again(expected)

    def send(
        self, id: int, payload: bytes = b"", answers: Collection[int] = (), tries: int = _MOST_SILENCES + 1
    ) -> None:
        """Sends until it is acknowledged. A packet among `answers` counts as that too, and stays to be received."""
        frame = garmin_frame(id, payload)
        silences = 0
        is_uncertain = False
        self.line.discard_arrived((ACK, NAK))
        for errors in range(MOST_ERRORS):
            self.line.forget_noise()
            self.line.write(frame)
            sent_at = self.transport.now()
            deadline = sent_at + self.timeout
            # Where an answer is due, damage may be that answer's, and its resend is worth the wait.
            reply = self._await_answer(id, answers, deadline, None if answers else 4 * QUIET * (1 + errors))
            was_refused = False
            if reply and reply[0] == NAK:
                # A unit that waits sends NAKs unasked, and one may have crossed the packet. Then its ACK follows.
                was_refused = reply[1][:1] == bytes((id,))
                end = min(self.transport.now() + self._time_for_ack(frame), deadline) if was_refused else deadline
                while (reply := self._await_answer(id, answers, end)) and reply[0] == NAK:
                    pass
            elif not reply:
                silences += self.transport.now() >= deadline
            if reply and reply[0] != ACK:
                self.line.put_back([reply])
                return
            if reply:
                if not errors:
                    self.slowest_ack = max(self.slowest_ack, self.transport.now() - sent_at)
                elif not answers:
                    # The ACK of an earlier copy may yet come, and must not count for the next packet.
                    surplus = self._await_answer(id, (), self.transport.now() + self._time_for_ack(frame))
                    self.uncertain_resends += is_uncertain or (surplus is not None and surplus[0] == ACK)
                return
            is_uncertain |= not was_refused
            if silences >= tries:
                raise DeviceTimeout(
                    f"the unit on {self.transport.name} does not answer; check its cable and battery"
                    + self.line.echo.remark()
                )
        raise DeviceError(
            f"the unit on {self.transport.name} got {MOST_ERRORS} damaged packets in a row; check the cable"
        )

    def _time_for_ack(self, frame: bytes) -> float:
        return min(4 * QUIET + wire_seconds(len(frame), self.transport.speed) + 2 * self.slowest_ack, self.timeout)

    def _await_answer(
        self, id: int, answers: Collection[int], deadline: float, quiet: float | None = None
    ) -> Packet | None:
        """The next NAK, packet among `answers`, or ACK of this id."""
        while reply := self.poll((ACK, NAK, *answers), deadline, quiet):
            if reply[0] != ACK or reply[1][:1] in (b"", bytes((id,))):
                break
        return reply

    def command(self, name: str, answers: Collection[int] = (), tries: int = _MOST_SILENCES + 1) -> None:
        self.send(self.protocols.ids["command"], word(self.protocols.commands[name]), answers, tries)

    def command_without_waiting(self, name: str) -> None:
        """Sends a command whose answer does not matter, on a line that may be dead."""
        with suppress(DeviceError):
            self.line.write(self.frame(self.protocols.ids["command"], word(self.protocols.commands[name])))

    def query(self, name: str, answer: int) -> bytes:
        self.command(name, (answer,))
        _, payload = self.receive((answer,), answer)
        self.acknowledge(answer)
        return payload


class UsbLink(Link):
    """The link over USB, which delivers each packet once and whole, so nothing is acknowledged."""

    framing = GARMIN_USB
    frame = staticmethod(usb_packet)

    def acknowledge(self, id: int) -> None:
        pass

    def ask_again(self, id: int) -> None:
        self.line.forget_noise()

    def send(self, id: int, payload: bytes = b"", answers: Collection[int] = (), tries: int = 0) -> None:
        self.transport.write(usb_packet(id, payload))
