"""A session with a Garmin handheld or panel unit."""

import math
from collections.abc import Callable, Collection, Generator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import DeviceError, UnsupportedError, warn
from ..._formats.descriptor import items_in
from ..._formats.garmin.records import events
from ..._formats.garmin.records.packets import MOST_SERIAL_ID, PROTOCOL_ARRAY
from ..._formats.garmin.records.products import Protocols, TextRules, text_rules
from ..._messages import Message, Option
from ..._reading.live_decoder import LiveDecoder
from ..._reading.received import decode_received
from ..._records.columns import TIME, Columns
from ..._records.layouts.codec import Codec
from ..._records.layouts.layout import Layout
from ..._tables.log import DeviceInfo, Log
from ..._tables.report import LEFT_EARLY, Problem, warn_or_raise
from ..clock import utc_time
from ..limits import DeviceLimits
from ..live.reader import BackgroundReader
from ..ports.usb_port import UsbPort
from ..session import Connection, Session
from ..transfers import UPLOADS, Packet, Progress, TableError
from .download import OffByOne, discard_transfer, download_transfer, framed_transfer
from .link import QUIET, Link, UsbLink
from .live import LiveOutput
from .restoring import records_to_restore, tracks_lacking
from .sending import send_exactly, send_upload
from .setup import DEFAULT_SPEED, await_protocol_array, change_speed, find_unit, optional_request
from .uploads import UploadEncoder
from .waiting import await_transfers


def _time_payload(time: Any = None) -> bytes:
    return events.D600.encode({"time": np.array([utc_time(time)], TIME)}, Codec("date_time"))[0]


def _position_payload(lat: float, lon: float) -> bytes:
    return events.D700.encode({"lat": np.array([lat], "f8"), "lon": np.array([lon], "f8")}, Codec("position"))[0]


class GarminSession(Session):
    name = "garmin"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        transport, speed = connection.transport, connection.speed
        self.link = link = UsbLink(transport, self.timeout) if transport.is_usb else Link(transport, self.timeout)
        self.format = "garmin-usb" if transport.is_usb else "garmin"
        self.framing = link.framing
        self._has_changed_speed = False
        self._given_position: bytes | None = None
        unit_id = transport.start_session() if isinstance(transport, UsbPort) else None
        find_unit(link, speed or DEFAULT_SPEED)
        if not any(id == PROTOCOL_ARRAY for id, _ in link.identity):
            await_protocol_array(link, lambda: not self._described().protocols)
        self._info = replace(self._described(), serial_number=unit_id)
        link.use_protocols(self.info.protocols)
        self.output = LiveOutput(link)
        if self.output.has_fixes:  # some units still send them from an earlier session
            with optional_request(link):
                link.command("stop_pvt", tries=1)
        if speed and speed != transport.speed and not transport.is_usb:
            change_speed(link, speed)
            self._has_changed_speed = True

    @property
    def info(self) -> DeviceInfo:
        return self._info

    @staticmethod
    def opening_speed(asked: int | None) -> int:
        return DEFAULT_SPEED

    def time(self) -> np.datetime64:
        time: np.datetime64 = self._ask("date_time", events.D600)["time"][0]
        return time

    def position(self) -> tuple[float, float]:
        position = self._ask("position", events.D700)
        return float(position["lat"][0]), float(position["lon"][0])

    def set_time(self, time: Any = None) -> None:
        self._tell("date_time", events.D600, _time_payload(time))

    def set_position(self, lat: float, lon: float) -> None:
        self._tell("position", events.D700, payload := _position_payload(lat, lon))
        self._given_position = payload

    def power_off(self) -> None:
        self.make_ready()
        with suppress(DeviceError):  # it may be off before it has answered
            self.link.command("power_off", tries=2)
        self.release_port()

    def stream(self, decoder: LiveDecoder, events: int) -> Generator[Log, None, None]:
        """Checks at once, but starts the output only when the first Log is asked for."""
        self.make_ready()
        if not 0 <= events <= 0xFFFF:
            raise ValueError(f"events must be a 16-bit mask; got {events!r}")
        is_offered = self.output.has_events if events else self.output.has_fixes
        if not is_offered:
            lack = f"{self.info} sends no {'events' if events else 'live fixes'} in Garmin mode"
            raise UnsupportedError(Message(f"{lack}; set it to NMEA, and connect with ", Option("device", "sensor")))
        return self._stream(decoder, events)

    def _stream(self, decoder: LiveDecoder, events: int) -> Generator[Log, None, None]:
        # Events come only when something happens, so without fixes no silence is too long.
        yield from self.live_logs(self.start_output(events), decoder, 0 if self.output.has_fixes else math.inf)

    def start_output(self, events: int = 0) -> BackgroundReader:
        self.make_ready()
        return self.output.start(events)

    def stop_output(self) -> None:
        self.output.stop()

    def restore_device(self) -> None:
        if self._has_changed_speed:
            change_speed(self.link, DEFAULT_SPEED)
        self.link.line.drain(QUIET, self.timeout)

    def identity_packets(self) -> bytes:
        return self.link.identity_packets()

    def _described(self) -> DeviceInfo:
        """Decodes what the unit has said of itself so far."""
        log, _ = decode_received(self.identity_packets(), self.framing, self.format, self.options, (), {})
        return log.device or DeviceInfo()

    def text_rules(self) -> TextRules:
        return text_rules(self.info.product_id)

    def _state_packets(self) -> list[str]:
        """Lists those of the packets for clock and position that the unit supports."""
        offered = {"date_time": "A600", "position": "A700"}
        commands = self.link.protocols.commands
        return [
            packet for packet, protocol in offered.items() if protocol in self.info.protocols and packet in commands
        ]

    def _ask(self, packet: str, layout: Layout) -> Columns:
        self.make_ready()
        if packet not in self._state_packets():
            raise UnsupportedError(f"{self.info} does not report its {packet.replace('date_', '')}")
        payload = self.link.query(packet, self.link.protocols.ids[packet])
        if len(payload) < layout.size:
            raise DeviceError(f"{self.info} sent {len(payload)} bytes, too few for a {layout.name}")
        codec = Codec("events", not_before=self.options.first_day, latest=self.options.latest_time())
        values = layout.decode([payload], codec)
        warn_or_raise([Problem(LEFT_EARLY)] if codec.left_early else [], self.options.errors, "the unit's clock")
        return values

    def _tell(self, packet: str, layout: Layout, payload: bytes) -> None:
        self.make_ready()
        if layout.name not in self.info.protocols:
            raise UnsupportedError(f"{self.info} cannot be told its {packet.replace('date_', '')}")
        self.link.send(self.link.protocols.ids[packet], payload)

    def default_downloads(self) -> list[str]:
        protocols = self.link.protocols
        most_id = 0xFFFF if self.transport.is_usb else MOST_SERIAL_ID
        return [
            table
            for table, packets in protocols.transfers.items()
            if table in protocols.commands and all(protocols.ids.get(packet, math.inf) <= most_id for packet in packets)
        ]

    def downloads(self) -> Collection[str]:
        tables = self.default_downloads()
        return [*tables, "events"] if self._state_packets() else tables

    def uploads(self) -> Collection[str]:
        download_only = ["track"] if "A302" in self.info.protocols else []
        return [table for table in UPLOADS if table in self.default_downloads() and table not in download_only]

    def check_supported(self, asked: Collection[str], offered: Collection[str], action: str) -> None:
        try:
            super().check_supported(asked, offered, action)
        except UnsupportedError:
            if not self.default_downloads():
                raise UnsupportedError(
                    f"{self.info} offers no transfers; connect it as a USB drive, and copy its GPX or FIT files"
                ) from None
            if action == "download" and "activities" in asked and self._has_runs() and not self.transport.is_usb:
                raise UnsupportedError(f"{self.info} sends its activities only over USB; connect to usb:") from None
            raise

    def _has_runs(self) -> bool:
        protocols = self.link.protocols
        return "activities" in protocols.transfers and "activities" in protocols.commands

    def transfers_for(self, tables: list[str]) -> list[str]:
        # A unit with runs releases its newest track only once they are fetched. Their laps and tracks follow them.
        if not self._has_runs() or not {"activities", "track"} & set(tables):
            return tables
        needed = self.default_downloads() if "activities" in tables else tables
        fitness = ["activities", *(table for table in ("laps", "track") if table in needed)]
        return fitness + [table for table in tables if table not in fitness]

    def awaitable_downloads(self) -> Collection[str]:
        return self.default_downloads()

    def await_tables(
        self, tables: list[str], seconds: float, received: list[bytes], notes: list[str], progress: Progress | None
    ) -> None:
        await_transfers(self.link, tables, seconds, received, notes, progress)

    def receive_table(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        link = self.link
        if table == "activities" and table not in self.default_downloads():
            discard_transfer(link, table)
            return
        if table != "events":
            download_transfer(link, table, link.protocols.transfers[table], received, notes, progress)
            return
        for packet in self._state_packets():
            id = link.protocols.ids[packet]
            received.append(link.frame(id, link.query(packet, id)))

    def backup_tables(self, named: list[str]) -> list[str]:
        if not named and self._has_runs() and not self.transport.is_usb:
            warn(f"{self.info} sends its activities only over USB, so the backup has just their laps and tracks")
        return super().backup_tables(named)

    def send_tables(self, tables: dict[str, Columns], limits: DeviceLimits, progress: Progress) -> list[bytes]:
        encoder = UploadEncoder(self.link.protocols, limits, tables)
        offered, starting_values = self.default_downloads(), self._starting_values(tables)
        return self._framed(
            send_upload(self.link, encoder, offered, self._held_table, starting_values, progress, self._empty_log)
        )

    def takes_records_of(self, backup: Log) -> bool:
        if not (backup.device and self.is_same_product(backup)):
            return False
        return Protocols(backup.device.protocols).data_types == self.link.protocols.data_types

    def restore(
        self, backup: Log, packets: list[Packet], tables: list[str], notes: list[str], progress: Progress
    ) -> list[bytes]:
        protocols = self.link.protocols
        whole = {table: records_to_restore(protocols, packets, table, notes) for table in UPLOADS if table in tables}
        lacking = dict(whole)
        if "track" in whole:
            held = records_to_restore(protocols, self._held_packets("track"), "track", [])
            lacking["track"] = tracks_lacking(protocols, whole["track"], held, notes)
        starting_values = self._starting_values(tables)
        for table, records in lacking.items():
            if records:
                send_exactly(self.link, table, records, starting_values, progress, self._empty_log)
        return self._framed(whole)

    def _framed(self, transfers: dict[str, list[Packet]]) -> list[bytes]:
        return [frame for table, records in transfers.items() for frame in framed_transfer(self.link, table, records)]

    def _empty_log(self) -> Log:
        return self.decode([])

    def _starting_values(self, tables: Collection[str]) -> dict[str, Callable[[], bytes | None]]:
        position = self._own_position() if "almanac" in tables else None
        return {"date_time": _time_payload, "position": lambda: position}

    def _held_frames(self, table: str) -> list[bytes]:
        received: list[bytes] = []
        try:
            self.receive_table(table, received, [], None)
        except OffByOne as error:
            warn(f"asked for its {table}, {error}; those are taken to be all that it holds")
        return received

    def _held_table(self, table: str) -> Log:
        return self.decode(self._held_frames(table))

    def _held_packets(self, table: str) -> list[Packet]:
        try:
            frames = memoryview(b"".join(self._held_frames(table)))
        except TableError as error:
            warn(f"asked for its {table}, {error}; whatever of the backup it still holds, it will hold twice")
            return []
        assert self.framing.scanner
        return [(id, payload) for _, _, id, payload in items_in(self.framing.scanner, frames, True)]

    def _own_position(self) -> bytes | None:
        """The D700 that the user gave, or else the unit's own, if that is a position."""
        if self._given_position is None:
            with optional_request(self.link), suppress(ValueError):
                lat, lon = self.position()
                return _position_payload(lat, lon)
        return self._given_position
