"""The NAViGPS and the GT-31."""

import struct
from collections.abc import Callable

from .._devices.navilink.uploads import UploadRecords
from .._formats.locosys.format import NAVILINK_FRAMES
from .._formats.locosys.records import navilink as nl
from .._formats.locosys.records.frames import navilink_frame
from .._formats.locosys.records.navilink import RECORD, REQUEST, Pid
from .._records.columns import Columns, row_count, select_rows
from . import _journey
from ._garmin.stores import NO_TEXT_RULES, WAYPOINTS
from ._wire import Faults, Unit, announced_count

_FLASH, _FLASH_SIZE = 0x40200000, 10 << 16
MOST_DATALOG_POINTS = _FLASH_SIZE // RECORD - 1
_ERASED = b"\xff" * RECORD

Reply = Pid | bytes | None
_REQUEST_NAMES: dict[int, str] = {
    Pid.QUERY_WAYPOINTS: "waypoints",
    Pid.QUERY_ROUTE: "routes",
    Pid.READ_TRACKPOINTS: "track",
    Pid.QUERY_FIRMWARE: "firmware",
}


class NavilinkUnit(Unit):
    framing = NAVILINK_FRAMES
    ack_id = Pid.ACK
    speed = 115200

    def __init__(self, has_datalog: bool, track: Columns, seed: int, faults: Faults) -> None:
        super().__init__()
        self.faults = faults
        self.has_datalog = has_datalog
        self.buffer_address = 0x40120000 if has_datalog else 0x400E0000
        self.waypoints: dict[int, bytes] = {}
        self.routes: dict[int, bytes] = {}
        self.track = bytearray(b"\xff" * 2 * nl.HALF_TRACK_BUFFER)
        self.points = 0
        self.write_request: tuple[int, int] | None = None
        self.flash = bytearray(b"\xff" * _FLASH_SIZE)
        self.first = self.blank = 0
        self._fill(track, seed)
        self.handlers: dict[int, Callable[[bytes], Reply]] = {
            Pid.SYNC: lambda _: Pid.ACK,
            Pid.ACK: lambda _: None,
            Pid.QUIT: self._leave_link_mode,
            Pid.QUERY_INFORMATION: lambda _: self._information(self.faults),
            Pid.QUERY_FIRMWARE: lambda _: b"V1.4(B0803)\0" if has_datalog else b"V1.62\0",
            Pid.QUERY_WAYPOINTS: self._read_waypoints,
            Pid.QUERY_ROUTE: lambda request: _by_name(self.routes)[REQUEST.unpack(request)[0]],
            Pid.ADD_WAYPOINT: self._add_waypoint,
            Pid.ADD_ROUTE: self._add_route,
            Pid.DELETE_WAYPOINT: lambda request: self._delete_waypoints([nl.waypoint_id(request)]),
            Pid.DELETE_ALL_WAYPOINTS: lambda _: self._delete_waypoints(list(self.waypoints)),
            Pid.DELETE_ROUTE: lambda request: self._delete_routes([nl.waypoint_id(request)]),
            Pid.DELETE_ALL_ROUTES: lambda _: self._delete_routes(list(self.routes)),
            Pid.READ_TRACKPOINTS: self._read_memory,
            Pid.WRITE_TRACKPOINTS: self._prepare_write,
            Pid.DATA: self._write,
            Pid.ERASE_TRACK: self._erase_half,
        }
        if has_datalog:
            self.handlers[Pid.QUERY_DATALOG] = lambda _: nl.DATALOG.pack(
                _FLASH, _FLASH_SIZE, _FLASH + self.first, _FLASH + self.blank
            )
            self.handlers[Pid.CLEAR_DATALOG] = self._clear_datalog

    def _fill(self, track: Columns, seed: int) -> None:
        waypoints = _journey.places(WAYPOINTS, seed)
        headers, routes = _journey.two_routes(waypoints)
        tables = {"waypoints": waypoints, "routes": routes, "route_headers": headers}
        upload = UploadRecords(tables | {"track": select_rows(track, slice(nl.MOST_TRACK_POINTS))}, NO_TEXT_RULES)
        for record in upload.waypoints:
            self._add_waypoint(record)
        for header, rows in upload.routes:
            self._add_route(header + nl.subroutes([upload.waypoints.index(upload.route_points[row]) for row in rows]))
        self.points = len(upload.track)
        self.track[: upload.track.size] = upload.track.tobytes()
        if self.has_datalog and row_count(track):
            # Its start lies near the end of the flash, so that the ring wraps.
            log = nl.pack_sbp(track).tobytes()
            before_end = len(log) // RECORD // 3 * RECORD
            self.first, self.blank = (_FLASH_SIZE - before_end) % _FLASH_SIZE, len(log) - before_end
            self.flash[_FLASH_SIZE - before_end :], self.flash[: self.blank] = (log[:before_end], log[before_end:])

    def contents(self) -> bytes:
        stored = b"".join([*_by_name(self.waypoints), *_by_name(self.routes), self.track[: self.points * RECORD]])
        blocks = [self._information(Faults()), *(stored[at : at + 0x4000] for at in range(0, len(stored), 0x4000))]
        return b"".join(navilink_frame(Pid.DATA, block) for block in blocks)

    def receive(self, kind: int, id: int, payload: bytes, now: float) -> None:
        if self.is_off or _REQUEST_NAMES.get(id) in self.faults.ignores:
            return
        if id != Pid.DATA:
            self.write_request = None
        try:
            reply = self.handlers[id](payload)
        except (LookupError, struct.error):
            reply = Pid.NAK
        if reply is not None:
            self.outbox.append(navilink_frame(reply) if isinstance(reply, Pid) else navilink_frame(Pid.DATA, reply))

    def receive_damaged(self, id: int) -> None:
        self.write_request = None

    def _leave_link_mode(self, _: bytes) -> Reply:
        self.is_off = True
        return None

    def _information(self, faults: Faults) -> bytes:
        held = {"waypoints": len(self.waypoints), "routes": len(self.routes), "track": self.points}
        waypoints, routes, points = (announced_count(faults, table, count) for table, count in held.items())
        counts = waypoints, routes, 1, self.buffer_address, 12345678, points, 1
        return nl.INFORMATION.pack(*counts) + bytes(16) + b"SIMULATOR\0".ljust(16, b"\xa5")

    def _read_waypoints(self, request: bytes) -> Reply:
        first, count, _ = REQUEST.unpack(request)
        records = _by_name(self.waypoints)[first : first + count]
        return b"".join(records) if records and count <= nl.WAYPOINTS_PER_READ else Pid.NAK

    def _add_waypoint(self, record: bytes) -> Reply:
        id = next((id for id in range(nl.MOST_WAYPOINTS) if id not in self.waypoints), None)
        if id is None or len(record) != RECORD:
            return Pid.NAK
        self.waypoints[id] = record[:2] + struct.pack("<H", id) + record[4:]
        return struct.pack("<H", id)

    def _add_route(self, route: bytes) -> Reply:
        id = next((id for id in range(nl.MOST_ROUTES) if id not in self.routes), None)
        if id is None or len(route) > 10 * RECORD or not self.waypoints.keys() >= set(_ids(route)):
            return Pid.NAK
        self.routes[id] = route[:2] + bytes((id,)) + route[3:]
        return bytes((id,))

    def _delete_waypoints(self, ids: list[int]) -> Reply:
        if any(set(ids) & set(_ids(route)) for route in self.routes.values()):
            return Pid.NAK
        for id in ids:
            del self.waypoints[id]
        return Pid.ACK

    def _delete_routes(self, ids: list[int]) -> Reply:
        for id in ids:
            del self.routes[id]
        return Pid.ACK

    def _read_memory(self, request: bytes) -> Reply:
        address, size, _ = REQUEST.unpack(request)
        for start, memory in ((self.buffer_address, self.track), (_FLASH, self.flash)):
            if start <= address <= start + len(memory) - size and RECORD <= size <= nl.POINTS_PER_READ * RECORD:
                return bytes(memory[address - start : address - start + size])
        return Pid.NAK

    def _prepare_write(self, request: bytes) -> Reply:
        address, size, _ = REQUEST.unpack(request)
        self.write_request = address - self.buffer_address, size
        return None

    def _write(self, block: bytes) -> Reply:
        request, self.write_request = self.write_request, None
        if request is None:
            return Pid.NAK
        offset, size = request
        if (
            size != len(block)
            or size > nl.POINTS_PER_WRITE * RECORD
            or not 0 <= offset <= nl.MOST_TRACK_POINTS * RECORD - size
        ):
            return Pid.COMMAND_FAILED
        self.track[offset : offset + size] = block
        self._count_points()
        return Pid.COMMAND_OK

    def _erase_half(self, request: bytes) -> Reply:
        offset = REQUEST.unpack(request)[0] - self.buffer_address
        if offset not in (0, nl.HALF_TRACK_BUFFER):
            return Pid.COMMAND_FAILED
        self.track[offset : offset + nl.HALF_TRACK_BUFFER] = b"\xff" * nl.HALF_TRACK_BUFFER
        self.points = 0 if offset == 0 else self.points
        self._count_points()
        return Pid.COMMAND_OK

    def _count_points(self) -> None:
        """Counts up to the first erased record, so old points in an unerased half come back, as on a real unit."""
        self.points = min(self.points, 4096) if self.track[nl.HALF_TRACK_BUFFER :].startswith(_ERASED) else self.points
        while self.points < nl.MOST_TRACK_POINTS and not self.track.startswith(_ERASED, self.points * RECORD):
            self.points += 1

    def _clear_datalog(self, _: bytes) -> Reply:
        self.flash[:] = b"\xff" * _FLASH_SIZE
        self.first = self.blank = 0
        return Pid.ACK


def _by_name(records: dict[int, bytes]) -> list[bytes]:
    return sorted(records.values(), key=lambda record: record[4:18].partition(b"\0")[0])


def _ids(route: bytes) -> list[int]:
    ids = [id for start in range(RECORD, len(route), RECORD) for id in nl.subroute_ids(route[start : start + RECORD])]
    return ids[: ids.index(nl.END_OF_ROUTE)] if nl.END_OF_ROUTE in ids else ids
