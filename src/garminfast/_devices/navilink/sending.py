"""Stores an upload's records in a NAVILINK unit."""

from collections.abc import Callable

from ..._errors import DeviceError, TransferError
from ..._formats.locosys.records import navilink as nl
from ..._formats.locosys.records.navilink import RECORD, REQUEST, Pid
from ..._messages import Message
from ..._tables.log import Log
from ..transfers import Progress, why_stopped
from .memory import Memory
from .uploads import UploadRecords, identity_of


def send_records(memory: Memory, upload: UploadRecords, progress: Progress, empty_log: Callable[[], Log]) -> None:
    """Sends an upload's records. `empty_log` gives the `partial` of the TransferError, should that fail."""
    present = memory.waypoints() if upload.waypoints or upload.route_points else []
    stored = memory.information()
    upload.choose_names(present, list(memory.route_blocks(stored.routes)) if upload.has_unnamed_routes() else [])
    additions = upload.additions(present)
    upload.check_capacity(stored.waypoints + len(additions), stored.routes, stored.track)
    ids = {identity_of(record): nl.waypoint_id(record) for record in present}
    known = {nl.waypoint_id(record) for record in present}
    done, total = 0, len(additions) + len(upload.routes) + len(upload.track)

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress(done, total)

    try:
        for record in additions:
            ids[identity_of(record)] = id = _add_waypoint(memory, record, known)
            known.add(id)
            advance(1)
        for number, (header, rows) in enumerate(upload.routes):
            route = header + nl.subroutes([ids[identity_of(upload.route_points[row])] for row in rows])
            memory.link.request(
                "add a route",
                Pid.ADD_ROUTE,
                route,
                has_happened=_growth_check(memory, "routes", stored.routes + number),
            )
            advance(1)
        for first in range(0, len(upload.track), nl.POINTS_PER_WRITE):
            block = upload.track_block(first, stored.track)
            place = REQUEST.pack(stored.track_buffer + (stored.track + first) * RECORD, len(block), 0)
            memory.link.request(
                "store track points", Pid.WRITE_TRACKPOINTS, place, then_send=block, expect=Pid.COMMAND_OK,
                has_happened=_growth_check(memory, "track", stored.track + first),
            )  # fmt: skip
            advance(len(block) // RECORD)
        memory.information()
    except (DeviceError, KeyboardInterrupt) as error:
        message = f"the upload stopped after {done:,} of {total:,} records: "
        raise TransferError(Message(message, why_stopped(error)), empty_log()) from error


def _growth_check(memory: Memory, table: str, beyond: int) -> Callable[[], bytes | None]:
    """A `has_happened` for a request that takes the table beyond this many records."""
    return lambda: b"" if memory.count(table) > beyond else None


def _add_waypoint(memory: Memory, record: bytes, known: set[int]) -> int:
    def new_id() -> bytes | None:
        if memory.information().waypoints <= len(known):
            return None
        return next((each[2:4] for each in memory.waypoints() if nl.waypoint_id(each) not in known), None)

    reply = memory.link.request(
        "add a waypoint", Pid.ADD_WAYPOINT, record, fits=lambda reply: len(reply) == 2, has_happened=new_id
    )
    return int.from_bytes(reply, "little")
