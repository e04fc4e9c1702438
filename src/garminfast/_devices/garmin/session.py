"""A session with a Garmin handheld or panel unit."""

import datetime
from collections.abc import Collection, Generator
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _core
from ..._errors import DeviceError, DeviceTimeout, TransferError, UnsupportedError, counted, warn
from ..._reading.log import DeviceInfo, Log
from ..._reading.options import Options
from ..._records.columns import TIME, Columns
from ..._records.garmin import events
from ..._records.garmin.packets import ACK, NAK, PROTOCOL_ARRAY, number, word
from ..._records.garmin.products import Protocols, TextRules, text_rules
from ..._records.layouts.codec import Codec
from ..._records.layouts.layout import Layout
from ..device import UPLOADS, Device
from ..live.feed import Feed
from ..ports.line import Deframer, Item
from ..ports.transport import Transport
from ..ports.usb_port import UsbPort
from ..uploads import Fitter
from .download import download_transfer
from .link import QUIET, Link, Progress, UsbLink
from .repeats import Packet
from .setup import USUAL_SPEED, await_protocol_array, change_speed, find_unit
from .uploads import Packer


def utc_time(time: Any) -> np.datetime64:
    """A time without a zone counts as UTC, and None is now."""
    time = datetime.datetime.now(datetime.UTC) if time is None else time
    if isinstance(time, datetime.datetime) and time.tzinfo:
        time = time.astimezone(datetime.UTC).replace(tzinfo=None)
    return np.datetime64(time, "us")


class GarminDevice(Device):
    """A unit that speaks Garmin's own protocol, on a serial line or USB."""

    def __init__(
        self, transport: Transport, timeout: float, options: Options, resources: ExitStack, speed: int | None
    ) -> None:
        super().__init__(transport, timeout, options, resources)
        self._link = link = (UsbLink if transport.is_usb else Link)(transport, timeout)
        self._format, self._framing = "garmin-usb" if transport.is_usb else "garmin", link.framing
        self._has_changed_speed = self._has_events_on = False
        unit_id = transport.start_session() if isinstance(transport, UsbPort) else None
        find_unit(link, speed or USUAL_SPEED)
        if not any(id == PROTOCOL_ARRAY for id, _ in link.identity):
            await_protocol_array(link, lambda: not self._described().protocols)
        self.info = replace(self._described(), serial_number=unit_id)
        link.protocols = Protocols(self.info.protocols)
        if "A800" in self.info.protocols:  # some units have it running from an earlier session
            with suppress(DeviceTimeout):
                link.command("stop_pvt", tries=1)
        if speed and speed != transport.speed and not transport.is_usb:
            change_speed(link, speed)
            self._has_changed_speed = True

    def time(self) -> np.datetime64:
        """The unit's clock, in UTC."""
        time: np.datetime64 = self._ask("date_time", events.D600)["time"][0]
        return time

    def position(self) -> tuple[float, float]:
        """The unit's latitude and longitude."""
        position = self._ask("position", events.D700)
        return float(position["lat"][0]), float(position["lon"][0])

    def set_time(self, time: Any = None) -> None:
        """Sets the unit's clock, by default to the computer's."""
        self._tell("date_time", events.D600, {"time": np.array([utc_time(time)], TIME)})

    def set_position(self, lat: float, lon: float) -> None:
        """Tells a unit without a fix where it is, so that it finds its satellites sooner."""
        self._tell("position", events.D700, {"lat": np.array([lat], "f8"), "lon": np.array([lon], "f8")})

    def power_off(self) -> None:
        """Switches the unit off, and closes the connection."""
        self._ready()
        with suppress(DeviceError):  # it may be off before it has answered
            self._link.command("power_off", tries=2)
        self._is_closed = True
        self._resources.close()

    def stream(self, *, events: int = 0) -> Generator[Log, None, None]:
        """Yields live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        `events` is the mask of packet 0x1C, which makes early units report into the table of that name.
        """
        self._ready()
        if not 0 <= events <= 0xFFFF:
            raise ValueError(f"events must be a 16-bit mask; got {events!r}")
        if "event_mask" not in self._link.protocols.ids if events else "A800" not in self.info.protocols:
            raise UnsupportedError(
                f"{self.info} sends no {'events' if events else 'live fixes'} in Garmin mode; "
                "set it to NMEA, and connect with device='sensor'"
            )
        return self._stream(events)

    def _stream(self, events: int) -> Generator[Log, None, None]:
        # Events come only when something happens, so without fixes no silence is too long.
        yield from self._logs(self._start_feed(events), 0 if "A800" in self.info.protocols else float("inf"))

    def _start_feed(self, events: int = 0) -> Feed:
        self._ready()
        link, ids = self._link, self._link.protocols.ids
        if events:
            self._has_events_on = True
            link.send(ids["event_mask"], word(events), (ids["version"],))
        if "A800" in self.info.protocols:
            early: list[Item] = []
            # What the mask has brought so far must not be lost to the wait for this acknowledgement.
            while events and (packet := link.poll(range(256), self._transport.now() + QUIET)) and len(early) < 64:
                early.append((_core.ITEM_PACKET, 0, *packet))
            link.command("start_pvt", (ids["pvt"], ids["satellites"]))
            link.line.items.extendleft(reversed(early))
        waiting = [link.frame(id, payload) for kind, _, id, payload in link.line.items if kind == _core.ITEM_PACKET]
        head = b"".join(waiting) + link.line.unfinished
        link.line.clear()
        deframer = Deframer(link.framing)

        def acknowledge(data: bytes) -> None:
            """Linux's garmin_gps driver holds back each packet until the one before it is acknowledged."""
            for kind, _, id, _ in deframer.feed(data):
                if kind == _core.ITEM_PACKET and id not in (ACK, NAK):
                    link.acknowledge(id)

        acknowledge(head)
        return Feed(self._transport, self._identity() + head, None if self._transport.is_usb else acknowledge)

    def _end_stream(self) -> None:
        link = self._link
        if "A800" in self.info.protocols:
            link.command("stop_pvt", tries=2)
        if self._has_events_on:  # the mask would outlast a power cycle
            link.send(link.protocols.ids["event_mask"], word(0), tries=2)
            self._has_events_on = False
        link.line.drain(QUIET, self._timeout)

    def _leave(self) -> None:
        if self._has_changed_speed:
            change_speed(self._link, USUAL_SPEED)
        self._link.line.drain(QUIET, self._timeout)

    def _identity(self) -> bytes:
        return b"".join(self._link.frame(*packet) for packet in self._link.identity)

    def _described(self) -> DeviceInfo:
        return self._decode([]).device or DeviceInfo()

    def _text_rules(self) -> TextRules:
        return text_rules(self.info.product_id)

    def _state_packets(self) -> list[str]:
        offered = {"date_time": "A600", "position": "A700"}
        commands = self._link.protocols.commands
        return [
            packet for packet, protocol in offered.items() if protocol in self.info.protocols and packet in commands
        ]

    def _ask(self, packet: str, layout: Layout) -> Columns:
        self._ready()
        if packet not in self._state_packets():
            raise UnsupportedError(f"{self.info} does not report its {packet.replace('date_', '')}")
        payload = self._link.query(packet, self._link.protocols.ids[packet])
        if len(payload) < layout.size:
            raise DeviceError(f"{self.info} sent {len(payload)} bytes, too few for a {layout.name}")
        return layout.decode([payload], Codec("events", not_before=self._options.first_day))

    def _tell(self, packet: str, layout: Layout, values: Columns) -> None:
        self._ready()
        if layout.name not in self.info.protocols:
            raise UnsupportedError(f"{self.info} cannot be told its {packet.replace('date_', '')}")
        self._link.send(self._link.protocols.ids[packet], layout.encode(values, Codec(packet))[0])

    def _usual_downloads(self) -> list[str]:
        protocols = self._link.protocols
        return [
            table
            for table, packets in protocols.transfers.items()
            if table in protocols.commands and all(packet in protocols.ids for packet in packets)
        ]

    def _downloads(self) -> Collection[str]:
        return self._usual_downloads() + ["events"] * bool(self._state_packets())

    def _uploads(self) -> Collection[str]:
        return [table for table in UPLOADS if table in self._usual_downloads()]

    def _download(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        link = self._link
        if table != "events":
            download_transfer(link, table, link.protocols.transfers[table], received, notes, progress)
            return
        for packet in self._state_packets():
            id = link.protocols.ids[packet]
            received.append(link.frame(id, link.query(packet, id)))

    def _upload(self, tables: dict[str, Columns], fitter: Fitter, progress: Progress) -> None:
        packer = Packer(self._link.protocols, fitter, tables)
        transfers = {table: packer.packets(table) for table in UPLOADS if table in tables}
        for table, packets in transfers.items():
            self._send_transfer(table, packets, progress)
        if "almanac" in transfers:
            self._answer_request_for_time()

    def _send_transfer(self, table: str, packets: list[Packet], progress: Progress) -> None:
        link, protocols = self._link, self._link.protocols
        sent = 0
        try:
            link.send(protocols.ids["begin"], word(len(packets)))
            link.uncertain_resends = 0
            for packet in packets:
                if sent and table == "proximity" and protocols.link == "L002":
                    self._transport.sleep(1)  # panel units need this long for each
                link.send(*packet)
                sent += 1
                progress(sent, len(packets))
            uncertain = link.uncertain_resends
            link.send(protocols.ids["complete"], word(protocols.commands[table]))
        except BaseException as error:
            link.command_unheeded("abort")
            if not isinstance(error, DeviceError | KeyboardInterrupt):
                raise
            cause = str(error) or "interrupted"
            message = f"the upload of {table} stopped after {sent:,} of {len(packets):,} records: {cause}"
            raise TransferError(message, self._decode([])) from error
        # A waypoint that comes twice replaces itself, but nothing tells a unit that another record is a resend.
        if uncertain and table not in ("waypoints", "proximity"):
            warn(
                f"{counted(uncertain, 'record')} of the {table} had no acknowledgement and went again, "
                "so the unit may hold it twice"
            )

    def _answer_request_for_time(self) -> None:
        """After a new almanac, a unit may ask for the time and the position. Only the first is known here."""
        link, protocols = self._link, self._link.protocols
        for _ in range(2):
            if request := link.poll((protocols.ids["command"],), self._transport.now() + 6 * QUIET):
                link.acknowledge(request[0])
                if number(request[1]) == protocols.commands["date_time"] and "D600" in self.info.protocols:
                    self.set_time()
