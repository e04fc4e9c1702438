"""Sends a backup's own records back. None is decoded, so none changes, but for the numbers that the unit assigns."""

from collections.abc import Callable, Collection, Iterable

import numpy as np

from ..._errors import counted
from ..._formats.locosys.records import navilink as nl
from ..._formats.locosys.records.navilink import RECORD
from ..._tables.log import Log
from ..transfers import Packet, Progress
from .memory import Memory, records_of
from .sending import Additions, store

_TRACK_POINT_END = b"\x5a\x7e"
_BEHIND_SERIAL = slice(2, None)
_BEHIND_ID = slice(4, None)


class BackupRecords:
    """A backup's waypoints by id, its routes by number, and its track. A datalog's records lack their tags."""

    def __init__(self, packets: Iterable[Packet]) -> None:
        self.waypoints: dict[int, bytes] = {}
        self.routes: dict[int, bytes] = {}
        self.track: list[bytes] = []
        route = None
        for record in (each for _, block in packets if len(block) % RECORD == 0 for each in records_of(block)):
            kind = nl.record_code(record), record[-1]
            if record.endswith(_TRACK_POINT_END):
                self.track.append(record)
            elif kind == (nl.WAYPOINT_CODE, 0x7E):
                self.waypoints[nl.waypoint_id(record)] = record
            elif kind == (nl.ROUTE_CODE, 0x77):
                self.routes[route := record[2]] = record
            elif kind == (nl.SUBROUTE_CODE, 0x77) and route is not None:
                self.routes[route] += record


def _ids_on(route: bytes) -> list[int]:
    ids = [id for subroute in records_of(route[RECORD:]) for id in nl.subroute_ids(subroute)]
    return ids[: ids.index(nl.END_OF_ROUTE)] if nl.END_OF_ROUTE in ids else ids


def _points_held(memory: Memory, wanted: list[bytes]) -> int:
    """How many of these points the unit has: all of them, or the first ones, where an earlier restore broke off."""
    stored = memory.information()
    held = records_of(b"".join(memory.track_blocks(stored.track_buffer, stored.track)))
    present, whole = (b"".join(record[_BEHIND_SERIAL] for record in each) for each in (held, wanted))
    if whole in present:
        return len(wanted)
    contents = [record[_BEHIND_SERIAL] for record in held]
    starts = (at for at, content in enumerate(contents) if whole.startswith(content))
    return next((len(held) - at for at in starts if whole.startswith(b"".join(contents[at:]))), 0)


def restore_records(
    memory: Memory,
    backup: BackupRecords,
    tables: Collection[str],
    notes: list[str],
    progress: Progress,
    empty_log: Callable[[], Log],
) -> None:
    """Adds what the unit lacks. It takes the lowest free id or number, so in their order the records get their own."""
    routes = [backup.routes[number] for number in sorted(backup.routes)] if "routes" in tables else []
    needed = set(backup.waypoints) if "waypoints" in tables else {id for route in routes for id in _ids_on(route)}
    present = memory.waypoints() if needed else []
    spare: dict[bytes, list[int]] = {}
    for record in sorted(present, key=nl.waypoint_id):
        spare.setdefault(record[_BEHIND_ID], []).append(nl.waypoint_id(record))
    new = Additions(known_ids={nl.waypoint_id(record) for record in present})
    for id in sorted(needed):
        if twins := spare.get(backup.waypoints[id][_BEHIND_ID]):
            new.ids[id] = twins.pop(0)
        else:
            new.waypoints.append((id, backup.waypoints[id]))

    held = memory.route_blocks(memory.information().routes) if routes else ()
    held_routes = [(route[:RECORD][_BEHIND_ID], _ids_on(route)) for route in held]
    for route in routes:
        header, ids = route[:RECORD], _ids_on(route)
        if (same := (header[_BEHIND_ID], [new.ids.get(id, -1) for id in ids])) in held_routes:
            held_routes.remove(same)
        else:
            new.routes.append((header, list(ids)))

    track = backup.track if "track" in tables else []
    lacking = track[_points_held(memory, track) :] if track else []
    new.track, new.has_serials = np.frombuffer(b"".join(lacking), "u1").reshape(-1, RECORD).copy(), True
    kept = {"waypoint": len(new.ids), "route": len(routes) - len(new.routes), "track point": len(track) - len(lacking)}
    if any(kept.values()):
        listed = ", ".join(counted(count, noun) for noun, count in kept.items() if count)
        notes.append(f"not sent, since the unit still holds them: {listed}")
    new.follows_on = len(lacking) < len(track) == memory.information().track + len(lacking)
    store(memory, new, progress, empty_log)
