"""Stores an upload's records in a NAVILINK unit."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np

from ..._errors import DeviceError, TransferError
from ..._formats.locosys.records import navilink as nl
from ..._formats.locosys.records.navilink import RECORD, REQUEST, Pid
from ..._messages import Message
from ..._records.columns import Array
from ..._tables.log import Log
from ..transfers import Progress, why_stopped
from .memory import Memory
from .uploads import UploadRecords, identity_of


@dataclass
class Additions:
    """The records to add. A route names its waypoints by keys, since their ids are known only once they are stored."""

    known_ids: set[int]  # of all the unit's waypoints
    ids: dict[Hashable, int] = field(default_factory=dict)  # by key
    waypoints: list[tuple[Hashable, bytes]] = field(default_factory=list)
    routes: list[tuple[bytes, list[Hashable]]] = field(default_factory=list)  # each with its header
    track: Array = field(default_factory=lambda: np.empty((0, RECORD), "u1"))
    has_serials: bool = False
    follows_on: bool = False  # the unit's track is just the start of this one, so the serial numbers fit

    def route(self, header: bytes, keys: list[Hashable]) -> bytes:
        return header + nl.subroutes([self.ids[key] for key in keys])

    def check_capacity(self, waypoints: int, routes: int, points: int) -> None:
        """The arguments say how many the unit holds now."""
        totals = {
            "waypoints": (waypoints + len(self.waypoints), nl.MOST_WAYPOINTS),
            "routes": (routes + len(self.routes), nl.MOST_ROUTES),
            "track points": (points + len(self.track) if len(self.track) else 0, nl.MOST_TRACK_POINTS),
        }
        for what, (total, most) in totals.items():
            if total > most:
                raise DeviceError(
                    f"the unit holds {most:,} {what}, and this upload would bring it to {total:,}; nothing was "
                    "written. Erase some, or send fewer"
                )

    def track_block(self, first: int, stored: int) -> bytes:
        """The points of one write. If the unit has `stored` other points, the serial numbers go on from there."""
        block = self.track[first : first + nl.POINTS_PER_WRITE]
        if (stored and not self.follows_on) or not self.has_serials:
            block[:, :2] = (stored + first + np.arange(len(block))).astype("<u2").view("u1").reshape(-1, 2)
        return block.tobytes()


def send_records(
    memory: Memory, upload: UploadRecords, progress: Progress, empty_log: Callable[[], Log]
) -> tuple[list[bytes], dict[int, bytes]]:
    """Sends an upload's records. Returns them in blocks, and the waypoints of the routes by their ids."""
    present = memory.waypoints() if upload.waypoints or upload.route_points else []
    held_routes = list(memory.route_blocks(memory.information().routes)) if upload.has_unnamed_routes() else []
    upload.choose_names(present, held_routes)
    new = Additions(
        known_ids={nl.waypoint_id(record) for record in present},
        ids={identity_of(record): nl.waypoint_id(record) for record in present},
        waypoints=[(identity_of(record), record) for record in upload.additions(present)],
        routes=[(header, [identity_of(upload.route_points[row]) for row in rows]) for header, rows in upload.routes],
        track=upload.track,
        has_serials=upload.has_serials,
    )
    store(memory, new, progress, empty_log)
    stored = [*((identity_of(record), record) for record in present), *new.waypoints]
    track = [new.track_block(first, 0) for first in range(0, len(new.track), nl.POINTS_PER_WRITE)]
    # The routes come first, since the waypoints behind them do not have the ids that the unit gave them.
    blocks = [*(new.route(*route) for route in new.routes), *upload.waypoints, *track]
    return blocks, {new.ids[key]: record for key, record in stored}


def store(memory: Memory, new: Additions, progress: Progress, empty_log: Callable[[], Log]) -> None:
    """Adds records to the unit's. `empty_log` gives the `partial` of the TransferError, should that fail."""
    stored = memory.information()
    new.check_capacity(stored.waypoints, stored.routes, stored.track)
    done, total = 0, len(new.waypoints) + len(new.routes) + len(new.track)

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress(done, total)

    try:
        for key, record in new.waypoints:
            new.ids[key] = id = _add_waypoint(memory, record, new.known_ids)
            new.known_ids.add(id)
            advance(1)
        for number, route in enumerate(new.routes):
            memory.link.request(
                "add a route",
                Pid.ADD_ROUTE,
                new.route(*route),
                has_happened=_growth_check(memory, "routes", stored.routes + number),
            )
            advance(1)
        for first in range(0, len(new.track), nl.POINTS_PER_WRITE):
            block = new.track_block(first, stored.track)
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
