"""Removes data from a NAVILINK unit, and checks that it has gone."""

import struct
from collections.abc import Collection, Iterable

from ..._errors import DeviceError, counted
from ..._formats.locosys.records import navilink as nl
from ..._formats.locosys.records.navilink import REQUEST, Pid
from .memory import Memory

ERASABLE = ("routes", "waypoints", "track", "datalog")
_EVERYTHING = bytes((0, 0, 0xF0, 0))
_CLEAR_SECONDS = 30


def delete(memory: Memory, waypoints: Iterable[int], routes: Iterable[int]) -> None:
    ids = {"route": [int(id) for id in routes], "waypoint": [int(id) for id in waypoints]}
    for kind, limit in (("route", nl.MOST_ROUTES), ("waypoint", nl.MOST_WAYPOINTS)):
        if wrong := [id for id in ids[kind] if not 0 <= id < limit]:
            raise ValueError(f"a {kind}'s id is from 0 to {limit - 1}; got {wrong[0]}")
    for kind, pid in (("route", Pid.DELETE_ROUTE), ("waypoint", Pid.DELETE_WAYPOINT)):
        for id in ids[kind]:
            left = memory.count(f"{kind}s") - 1
            why = "which it lacks" + (" or has on a route" if kind == "waypoint" else "")
            _remove(memory, f"delete {kind} {id}, {why}", pid, struct.pack("<HH", 0, id), f"{kind}s", left)


def erase(memory: Memory, tables: Collection[str]) -> None:
    stored = memory.information()
    if "waypoints" in tables and "routes" not in tables and stored.routes:
        raise DeviceError(f"the unit's {counted(stored.routes, 'route')} need its waypoints; erase the routes too")
    if "datalog" in tables:
        memory.datalog_ranges()  # fails on a unit without a datalog, before anything is erased
    if "routes" in tables:
        _remove(memory, "erase its routes", Pid.DELETE_ALL_ROUTES, _EVERYTHING, "routes", 0)
    if "waypoints" in tables:
        _remove(memory, "erase its waypoints", Pid.DELETE_ALL_WAYPOINTS, _EVERYTHING, "waypoints", 0)
    if "track" in tables:
        # One request clears only half of the buffer, and the old points in the other half would come back.
        for address in (stored.track_buffer, stored.track_buffer + nl.HALF_TRACK_BUFFER):
            memory.link.request("erase its track", Pid.ERASE_TRACK, REQUEST.pack(address, 0, 0), expect=Pid.COMMAND_OK)
        memory.information()
    if "datalog" in tables:
        memory.link.request("clear its datalog", Pid.CLEAR_DATALOG, expect=Pid.ACK, wait=_CLEAR_SECONDS)


def _remove(memory: Memory, what: str, pid: Pid, payload: bytes, table: str, left: int) -> None:
    """Sends a request to delete. `left` is how many records the table should hold afterwards."""

    def has_happened() -> bytes | None:
        return b"" if memory.count(table) == left else None

    memory.link.request(what, pid, payload, expect=Pid.ACK, has_happened=has_happened)
    if has_happened() is None:
        raise DeviceError(f"the unit on {memory.link.transport.name} agreed to {what.partition(',')[0]}, but has not")
