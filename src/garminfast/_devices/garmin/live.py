"""Starts and stops a Garmin unit's live output: its fixes, and the events that a mask selects."""

from ... import _core
from ..._formats.garmin.records.packets import ACK, NAK, word
from ..._reading.live_decoder import arrived
from ..live.reader import BackgroundReader
from ..ports.line import Deframer
from ..transfers import Packet
from .link import QUIET, Link

_MOST_EARLY_EVENTS = 64


class LiveOutput:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.has_fixes = "A800" in link.protocols.names
        self.has_events = "event_mask" in link.protocols.ids
        self.are_events_on = False

    def start(self, events: int) -> BackgroundReader:
        """Starts the live output. The reader's bytes begin with the packets that name the unit."""
        link, ids = self.link, self.link.protocols.ids
        if events:
            self.are_events_on = True
            link.send(ids["event_mask"], word(events), (ids["version"],))
        if self.has_fixes:
            # The wait for the command's acknowledgement would discard the events that have come so far.
            early = self._early_events() if events else []
            link.command("start_pvt", (ids["pvt"], ids["satellites"]))
            link.line.put_back(early)
        waiting = [link.frame(id, payload) for kind, _, id, payload in link.line.items if kind == _core.ITEM_PACKET]
        head = b"".join(waiting) + link.line.unfinished
        link.line.clear()
        deframer = Deframer(link.framing)

        def acknowledge(data: bytes) -> None:
            # Linux's garmin_gps driver holds back each packet until the one before it is acknowledged.
            for kind, _, id, _ in deframer.feed(data):
                if kind == _core.ITEM_PACKET and id not in (ACK, NAK):
                    link.acknowledge(id)

        acknowledge(head)
        return BackgroundReader(
            link.transport, [arrived(link.identity_packets() + head)], None if link.transport.is_usb else acknowledge
        )

    def _early_events(self) -> list[Packet]:
        link = self.link
        packets: list[Packet] = []
        while (packet := link.poll(range(256), link.transport.now() + QUIET)) and len(packets) < _MOST_EARLY_EVENTS:
            packets.append(packet)
        return packets

    def stop(self) -> None:
        link = self.link
        if self.has_fixes:
            link.command("stop_pvt", tries=2)
        if self.are_events_on:  # the mask would outlast a power cycle
            link.send(link.protocols.ids["event_mask"], word(0), tries=2)
            self.are_events_on = False
        link.line.drain(QUIET, link.timeout)
