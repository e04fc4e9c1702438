"""A session with a Locosys NAViGPS, GT-11 or GT-31."""

import struct
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import NamedTuple

from ... import _core
from ..._errors import DeviceError, DeviceTimeout, TransferError, UnsupportedError, counted
from ..._reading.log import DeviceInfo
from ..._reading.options import Options
from ..._records.columns import Columns
from ..._records.garmin.products import TextRules
from ..._records.layouts.codec import Codec
from ..._records.locosys import navilink as nl
from ..._records.locosys.frames import navilink_frame
from ..._records.locosys.navilink import RECORD, REQUEST, Pid
from ..device import Device
from ..garmin.link import Progress
from ..ports.transport import Transport
from ..uploads import Fitter
from .link import NavilinkLink, Refused
from .uploads import Plan, identity_of

_STORED = ("waypoints", "routes", "track")
ERASABLE = ("routes", "waypoints", "track", "datalog")
_EVERYTHING = bytes((0, 0, 0xF0, 0))
_DATALOG_BLOCK = 256  # the size that is known to work with a ring that wraps
_CLEAR_SECONDS = 30


class _Information(NamedTuple):
    waypoints: int
    routes: int
    tracks: int
    track_buffer: int
    serial_number: int
    track: int
    protocol: int


def _records(block: bytes) -> list[bytes]:
    return [block[start : start + RECORD] for start in range(0, len(block), RECORD)]


class NavilinkDevice(Device):
    """A unit in NAVILINK mode. Besides the tables, `download` and `erase` take "datalog", the GT-31's own log."""

    _format = "navilink"
    _framing = _core.FRAMING_NAVILINK

    def __init__(self, transport: Transport, timeout: float, options: Options, resources: ExitStack) -> None:
        super().__init__(transport, timeout, options, resources)
        self._link = link = NavilinkLink(transport, timeout)
        if not link.synchronize(min(timeout, 0.5), 6):
            raise DeviceTimeout(
                f"no NAVILINK unit answers on {transport.name}, so it is off or not in link mode; check the "
                "cable, and choose NAVILINK in the unit's menu"
            )
        self._firmware = ""
        with suppress(Refused):
            raw = link.request("give its firmware version", Pid.QUERY_FIRMWARE)
            self._firmware = Codec("", options.encoding).decode_text(raw).strip()
        self._information()

    def delete(self, *, waypoints: Iterable[int] = (), routes: Iterable[int] = ()) -> None:
        """Deletes waypoints by their `id`, and routes by their `number`. A waypoint on a route must stay."""
        self._ready()
        doomed = {"route": [int(id) for id in routes], "waypoint": [int(id) for id in waypoints]}
        for kind, limit in (("route", nl.MOST_ROUTES), ("waypoint", nl.MOST_WAYPOINTS)):
            if wrong := [id for id in doomed[kind] if not 0 <= id < limit]:
                raise ValueError(f"a {kind}'s id is from 0 to {limit - 1}; got {wrong[0]}")
        for kind, pid in (("route", Pid.DELETE_ROUTE), ("waypoint", Pid.DELETE_WAYPOINT)):
            for id in doomed[kind]:
                left = getattr(self._information(), f"{kind}s") - 1
                why = "which it lacks" + (" or has on a route" if kind == "waypoint" else "")
                self._remove(f"delete {kind} {id}, {why}", pid, struct.pack("<HH", 0, id), f"{kind}s", left)

    def erase(self, *tables: str) -> None:
        """Erases these for good: "track", "waypoints", "routes", "datalog". Waypoints need their routes gone."""
        self._ready()
        if not tables:
            raise ValueError(f"name what to erase: {', '.join(ERASABLE)}")
        self._check_supported(tables, ERASABLE, "erasing")
        stored = self._information()
        if "waypoints" in tables and "routes" not in tables and stored.routes:
            raise DeviceError(f"the unit's {counted(stored.routes, 'route')} need its waypoints; erase the routes too")
        if "datalog" in tables:
            self._datalog_ranges()
        if "routes" in tables:
            self._remove("erase its routes", Pid.DELETE_ALL_ROUTES, _EVERYTHING, "routes", 0)
        if "waypoints" in tables:
            self._remove("erase its waypoints", Pid.DELETE_ALL_WAYPOINTS, _EVERYTHING, "waypoints", 0)
        if "track" in tables:
            # One request clears only half of the buffer, and the old points in the other half would come back.
            for address in (stored.track_buffer, stored.track_buffer + nl.HALF_TRACK_BUFFER):
                self._link.request(
                    "erase its track", Pid.ERASE_TRACK, REQUEST.pack(address, 0, 0), expect=Pid.COMMAND_OK
                )
            self._information()
        if "datalog" in tables:
            self._link.request("clear its datalog", Pid.CLEAR_DATALOG, expect=Pid.ACK, wait=_CLEAR_SECONDS)

    def _remove(self, what: str, pid: Pid, payload: bytes, table: str, left: int) -> None:
        def has_happened() -> bytes | None:
            return b"" if getattr(self._information(), table) == left else None

        self._link.request(what, pid, payload, expect=Pid.ACK, has_happened=has_happened)
        if has_happened() is None:
            raise DeviceError(f"the unit on {self._transport.name} agreed to {what.partition(',')[0]}, but has not")

    def _information(self) -> _Information:
        raw = self._link.request("describe itself", Pid.QUERY_INFORMATION, fits=lambda reply: len(reply) >= 32)
        found = _Information(*nl.INFORMATION.unpack_from(raw))
        self.info = DeviceInfo(
            name="NAVILINK",
            version=self._firmware,
            serial_number=found.serial_number,
            user=Codec("", self._options.encoding).decode_text(raw[-16:]).strip(),
            stored={table: getattr(found, table) for table in _STORED},
        )
        return found

    def _text_rules(self) -> TextRules:
        return TextRules(punctuation=" ")

    def _usual_downloads(self) -> list[str]:
        return list(_STORED)

    def _downloads(self) -> Collection[str]:
        return (*_STORED, "datalog")

    def _uploads(self) -> Collection[str]:
        return _STORED

    def _leave(self) -> None:
        self._link.send(Pid.QUIT)
        self._link.line.drain(0.05, self._timeout)

    def _read(self, what: str, pid: Pid, start: int, length: int, flag: int, size: int) -> bytes:
        return self._link.request(what, pid, REQUEST.pack(start, length, flag), fits=lambda reply: len(reply) == size)

    def _waypoint_blocks(self, total: int) -> Iterator[bytes]:
        for first in range(0, total, nl.WAYPOINTS_PER_READ):
            count = min(total - first, nl.WAYPOINTS_PER_READ)
            yield self._read("send its waypoints", Pid.QUERY_WAYPOINTS, first, count, 1, count * RECORD)

    def _waypoints(self) -> list[bytes]:
        return _records(b"".join(self._waypoint_blocks(self._information().waypoints)))

    def _route_blocks(self, total: int) -> Iterator[bytes]:
        def is_route(reply: bytes) -> bool:
            return len(reply) >= 2 * RECORD and len(reply) % RECORD == 0 and nl.record_code(reply) == nl.ROUTE_CODE

        for index in range(total):
            yield self._link.request("send a route", Pid.QUERY_ROUTE, REQUEST.pack(index, 0, 1), fits=is_route)

    def _flash_blocks(self, ranges: list[range], flag: int) -> Iterator[bytes]:
        for part in ranges:
            for address in part:
                size = min(part.step, part.stop - address)
                yield self._read("send its points", Pid.READ_TRACKPOINTS, address, size, flag, size)
                self._link.send(Pid.ACK)

    def _datalog_ranges(self) -> list[range]:
        try:
            raw = self._link.request("describe its datalog", Pid.QUERY_DATALOG, fits=lambda reply: len(reply) >= 16)
        except Refused as error:
            raise UnsupportedError(f"{self.info} has no datalog; the GT-31 and BGT-31 have one") from error
        flash, length, start, blank = nl.DATALOG.unpack_from(raw)
        if not (flash <= min(start, blank) and max(start, blank) <= flash + length):
            raise DeviceError(f"the unit on {self._transport.name} puts its datalog outside its own memory")
        ends = [(start, blank)] if start <= blank else [(start, flash + length), (flash, blank)]
        return [range(first, end, _DATALOG_BLOCK) for first, end in ends]

    def _check_supported(self, asked: Collection[str], offered: Collection[str], action: str) -> None:
        super()._check_supported(asked, offered, action)
        if action == "download" and "datalog" in asked:
            self._datalog_ranges()

    def _download(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        stored = self._information()
        repeated = self._link.repeated_requests
        total = getattr(stored, table, 0)
        if table == "waypoints":
            blocks = self._waypoint_blocks(total)
        elif table == "routes":
            self._waypoints_by_id = {nl.waypoint_id(record): record for record in self._waypoints()} if total else {}
            blocks = self._route_blocks(total)
        elif table == "track":
            end = stored.track_buffer + total * RECORD
            blocks = self._flash_blocks([range(stored.track_buffer, end, nl.POINTS_PER_READ * RECORD)], 0)
        else:
            ranges = self._datalog_ranges()
            total = sum(part.stop - part.start for part in ranges) // RECORD
            blocks = self._flash_blocks(ranges, 1)
        done = 0
        for block in blocks:
            received.append(navilink_frame(Pid.DATA, block))
            done += 1 if table == "routes" else len(block) // RECORD
            if progress:
                progress(done, total)
        if repeated := self._link.repeated_requests - repeated:
            notes.append(f"{table}: asked again {counted(repeated, 'time')}")

    def _upload(self, tables: dict[str, Columns], fitter: Fitter, progress: Progress) -> None:
        plan = Plan(tables, fitter)
        present = self._waypoints() if plan.waypoints or plan.route_points else []
        stored = self._information()
        additions = plan.additions(present)
        plan.check_capacity(stored.waypoints + len(additions), stored.routes, stored.track)
        ids = {identity_of(record): nl.waypoint_id(record) for record in present}
        known = {nl.waypoint_id(record) for record in present}
        done, total = 0, len(additions) + len(plan.routes) + len(plan.track)

        def advance(count: int) -> None:
            nonlocal done
            done += count
            progress(done, total)

        try:
            for record in additions:
                ids[identity_of(record)] = id = self._add_waypoint(record, known)
                known.add(id)
                advance(1)
            for number, (header, rows) in enumerate(plan.routes):
                route = header + nl.subroutes([ids[identity_of(plan.route_points[row])] for row in rows])
                self._link.request(
                    "add a route", Pid.ADD_ROUTE, route, has_happened=self._grown("routes", stored.routes + number)
                )
                advance(1)
            for first in range(0, len(plan.track), nl.POINTS_PER_WRITE):
                block = plan.track_block(first, stored.track)
                place = REQUEST.pack(stored.track_buffer + (stored.track + first) * RECORD, len(block), 0)
                self._link.request(
                    "store track points", Pid.WRITE_TRACKPOINTS, place, then_send=block, expect=Pid.COMMAND_OK,
                    has_happened=self._grown("track", stored.track + first),
                )  # fmt: skip
                advance(len(block) // RECORD)
            self._information()
        except (DeviceError, KeyboardInterrupt) as error:
            message = f"the upload stopped after {done:,} of {total:,} records: {str(error) or 'interrupted'}"
            raise TransferError(message, self._decode([])) from error

    def _grown(self, table: str, beyond: int) -> Callable[[], bytes | None]:
        return lambda: b"" if getattr(self._information(), table) > beyond else None

    def _add_waypoint(self, record: bytes, known: set[int]) -> int:
        def new_id() -> bytes | None:
            if self._information().waypoints <= len(known):
                return None
            return next((each[2:4] for each in self._waypoints() if nl.waypoint_id(each) not in known), None)

        reply = self._link.request(
            "add a waypoint", Pid.ADD_WAYPOINT, record, fits=lambda reply: len(reply) == 2, has_happened=new_id
        )
        return int.from_bytes(reply, "little")
