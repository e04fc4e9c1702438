"""Collects a Locosys logger's identification, waypoints and routes."""

import struct
from dataclasses import dataclass, field

from ... import _core
from ..._tables.options import Options
from ..collector import Collector, CollectorState
from .records import navilink


@dataclass
class LocosysState(CollectorState):
    route_is_open: bool = False
    waypoints_by_id: dict[int, bytes] = field(default_factory=dict)  # a route holds only its waypoints' ids
    unresolved: list[tuple[int, int]] = field(default_factory=list)  # route and id, until the waypoint has come


class LocosysCollector(Collector[LocosysState]):
    def __init__(self, record: str, options: Options, wanted: frozenset[str], tables: _core.Tables) -> None:
        super().__init__(options, wanted, tables, LocosysState(record=record))

    def collect(self, parser: _core.Parser, item: int, id: int, payload: bytes) -> bool:
        if item == _core.ITEM_NAVILINK_RECORD:
            self._keep(payload)
        elif item == _core.ITEM_NAVILINK_INFORMATION:
            waypoints, routes, _, _, serial_number, points, _ = navilink.INFORMATION.unpack_from(payload)
            self._update_device(
                name="NAVILINK",
                serial_number=serial_number,
                user=self._text(payload[-16:]).strip(),
                stored={"waypoints": waypoints, "routes": routes, "track": points},
            )
        elif item == _core.ITEM_NAVILINK_TEXT:
            self._update_device(name="NAVILINK", version=self._text(payload).strip())
        elif item == _core.ITEM_SBN_LAST_HEADER:
            self._identify_datalog(self._text(payload).strip())
        else:
            self._identify_datalog(self._text(payload[7 : 6 + payload[5]]))
        return True

    def finish(self, parser: _core.Parser) -> None:
        state = self.state
        lacking = sum(id not in state.waypoints_by_id for _, id in state.unresolved)
        if lacking:
            text = f"{lacking:,} route points name waypoints that the source lacks, so only their id is known"
            parser.add_note(text, True)
        for route, id in state.unresolved:
            if id in state.waypoints_by_id:
                self._table("routes").add(navilink.T_WAYPOINT, state.waypoints_by_id[id], route)
            else:
                self._table("routes").add(navilink.WAYPOINT_ID, struct.pack("<H", id), route)
        state.unresolved = []

    def _identify_datalog(self, header: str) -> None:
        user, serial, _, version = f",,,{header}".split(",")[-4:]
        number = int(serial) if serial.strip().isdecimal() else None
        self._update_device(name="Locosys datalog", user=user.strip(), serial_number=number, version=version)

    def _keep(self, record: bytes) -> None:
        state = self.state
        code = navilink.record_code(record)
        if code == navilink.WAYPOINT_CODE:
            state.waypoints_by_id[navilink.waypoint_id(record)] = record
            if "waypoints" in self.wanted:
                self._table("waypoints").add(navilink.T_WAYPOINT, record)
        elif code == navilink.ROUTE_CODE:
            self.tables.start_route()
            state.route_is_open = True
            if "route_headers" in self.wanted:
                self._table("route_headers").add(navilink.T_ROUTE, record, self.tables.route)
        elif "routes" in self.wanted:
            self._keep_subroute(record)

    def _keep_subroute(self, record: bytes) -> None:
        state = self.state
        for id in navilink.subroute_ids(record):
            state.route_is_open &= id != navilink.END_OF_ROUTE
            if not state.route_is_open:
                return
            if state.unresolved or id not in state.waypoints_by_id:
                state.unresolved.append((self.tables.route, id))
            else:
                self._table("routes").add(navilink.T_WAYPOINT, state.waypoints_by_id[id], self.tables.route)
