"""Reads what a NAVILINK unit holds."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..._errors import DeviceError, UnsupportedError
from ..._formats.locosys.records import navilink as nl
from ..._formats.locosys.records.navilink import RECORD, REQUEST, Pid
from ..._records.layouts.codec import Codec
from ..._tables.log import DeviceInfo
from ..transfers import TableError
from .link import NavilinkLink, RequestRefused

STORED = ("waypoints", "routes", "track")
_WAIT_IF_OPTIONAL = 0.4
_DATALOG_BLOCK = 256  # the size that is known to work with a ring that wraps


class Information(NamedTuple):
    waypoints: int
    routes: int
    tracks: int
    track_buffer: int
    serial_number: int
    track: int
    protocol: int


def records_of(block: bytes) -> list[bytes]:
    return [block[start : start + RECORD] for start in range(0, len(block), RECORD)]


class Memory:
    """Reads the unit's memory. `info` is its latest description of itself, which `information` renews."""

    def __init__(self, link: NavilinkLink, encoding: str) -> None:
        self.link = link
        self.codec = Codec("", encoding)
        self.firmware_reply = self._optional_reply(Pid.QUERY_FIRMWARE)
        self.firmware = self.codec.decode_text(self.firmware_reply).strip()
        self.information()

    def _optional_reply(self, pid: Pid) -> bytes:
        """Asks what a unit may refuse or ignore, and so gives it little time. Then the result is empty."""
        link = self.link
        for _ in range(3):
            link.line.clear()
            link.send(pid)
            if reply := link.reply((Pid.DATA, Pid.NAK, Pid.COMMAND_FAILED), min(link.timeout, _WAIT_IF_OPTIONAL)):
                return reply[1] if reply[0] == Pid.DATA else b""
            link.synchronize(link.timeout, 3)
        return b""

    def information(self) -> Information:
        raw = self.link.request("describe itself", Pid.QUERY_INFORMATION, fits=lambda reply: len(reply) >= 32)
        self.description = raw
        found = Information(*nl.INFORMATION.unpack_from(raw))
        self.info = DeviceInfo(
            name="NAVILINK",
            version=self.firmware,
            serial_number=found.serial_number,
            user=self.codec.decode_text(raw[-16:]).strip(),
            stored={table: getattr(found, table) for table in STORED},
        )
        return found

    def count(self, table: str) -> int:
        """Asks how many waypoints, routes or track points it holds now."""
        self.information()
        return self.info.stored[table]

    def read(self, what: str, pid: Pid, start: int, length: int, flag: int, size: int) -> bytes:
        return self.link.request(what, pid, REQUEST.pack(start, length, flag), fits=lambda reply: len(reply) == size)

    def waypoint_blocks(self, total: int) -> Iterator[bytes]:
        for first in range(0, total, nl.WAYPOINTS_PER_READ):
            count = min(total - first, nl.WAYPOINTS_PER_READ)
            block = self._waypoints_from(first, count)
            if block:
                yield block
            if len(block) < count * RECORD:
                raise TableError(f"the unit announced {total:,} waypoints and sent {first + len(block) // RECORD:,}")

    def _waypoints_from(self, first: int, count: int) -> bytes:
        """Reads up to `count` waypoints. The unit may refuse a request that goes past its last."""
        sizes = range(RECORD, (count + 1) * RECORD, RECORD)
        for asked in range(count, 0, -1):
            with suppress(RequestRefused):
                request = REQUEST.pack(first, asked, 1)
                return self.link.request(
                    "send its waypoints", Pid.QUERY_WAYPOINTS, request, fits=lambda reply: len(reply) in sizes
                )
        return b""

    def waypoints(self) -> list[bytes]:
        return records_of(b"".join(self.waypoint_blocks(self.information().waypoints)))

    def route_blocks(self, total: int) -> Iterator[bytes]:
        def is_route(reply: bytes) -> bool:
            return len(reply) >= 2 * RECORD and len(reply) % RECORD == 0 and nl.record_code(reply) == nl.ROUTE_CODE

        for index in range(total):
            yield self.link.request("send a route", Pid.QUERY_ROUTE, REQUEST.pack(index, 0, 1), fits=is_route)

    def flash_blocks(self, ranges: list[range], flag: int) -> Iterator[bytes]:
        for part in ranges:
            for address in part:
                size = min(part.step, part.stop - address)
                yield self.read("send its points", Pid.READ_TRACKPOINTS, address, size, flag, size)
                self.link.send(Pid.ACK)

    def track_blocks(self, address: int, points: int) -> Iterator[bytes]:
        return self.flash_blocks([range(address, address + points * RECORD, nl.POINTS_PER_READ * RECORD)], 0)

    def datalog_points(self) -> int | None:
        """Asks briefly how many points the datalog holds. None stands for a unit without one, or for no answer."""
        raw = self._optional_reply(Pid.QUERY_DATALOG)
        if len(raw) != nl.DATALOG.size:
            return None
        _, length, start, blank = nl.DATALOG.unpack(raw)
        return int(blank - start if start <= blank else blank - start + length) // RECORD

    def datalog_ranges(self) -> list[range]:
        try:
            raw = self.link.request("describe its datalog", Pid.QUERY_DATALOG, fits=lambda reply: len(reply) >= 16)
        except RequestRefused as error:
            raise UnsupportedError(f"{self.info} has no datalog; the GT-31 and BGT-31 have one") from error
        flash, length, start, blank = nl.DATALOG.unpack_from(raw)
        if not (flash <= min(start, blank) and max(start, blank) <= flash + length):
            raise DeviceError(f"the unit on {self.link.transport.name} puts its datalog outside its own memory")
        ends = [(start, blank)] if start <= blank else [(start, flash + length), (flash, blank)]
        return [range(first, end, _DATALOG_BLOCK) for first, end in ends]
