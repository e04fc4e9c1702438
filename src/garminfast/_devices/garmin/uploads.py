"""Turns tables into the packets of Garmin transfers."""

from collections.abc import Collection

import numpy as np

from ..._errors import FormatError, UnsupportedError
from ..._formats.garmin.records import tracks, waypoints
from ..._formats.garmin.records.products import Protocols
from ..._records.columns import Array, Columns, missing, row_count, select_rows
from ..._records.layouts.layout import Layout
from ..._records.schemas import LAYOUTS
from ..limits import DeviceLimits
from ..naming import FreeNames, NameCollisions, is_unnamed, with_free_numbers
from ..transfers import UPLOADS, Packet
from ..uploads import headers_for, require_columns, rows_by_number, usable_almanac
from .holdings import Holdings

_POINT_PACKETS = {"waypoints": "waypoint", "proximity": "proximity", "routes": "route_waypoint"}


class UploadEncoder:
    """Checks all tables when it is made. Missing names and numbers are chosen later, from what the unit holds."""

    def __init__(self, protocols: Protocols, limits: DeviceLimits, tables: dict[str, Columns]) -> None:
        self.protocols = protocols
        self.limits = limits
        self.points = {table: self._fitted_points(table, tables[table]) for table in _POINT_PACKETS if table in tables}
        self.routes: dict[int, Array] = {}
        self.route_headers: Columns = {}
        self.links: list[Packet] = []
        if "routes" in tables:
            self._prepare_routes(tables["routes"], tables.get("route_headers", {}))
        self.finished: dict[str, list[Packet]] = {}
        if "track" in tables:
            self.finished["track"] = self._track(tables["track"], tables.get("track_headers", {}))
        if "almanac" in tables:
            self.finished["almanac"] = self._almanac(tables["almanac"])
        self.transfers(Holdings())  # what cannot be encoded is refused before the unit is asked anything
        names = NameCollisions(may_repeat=False)
        for table, fitted in self.points.items():
            names.add(table, tables[table], fitted)
        names.warn_of_long_names(limits)

    def tables_to_ask(self, offered: Collection[str]) -> list[str]:
        """Lists those of the unit's tables in which a made-up name or number could replace something."""
        needed = {table for table, points in self.points.items() if is_unnamed(points).any()}
        if needed:
            needed.add("waypoints")  # units keep the points of the other two among their waypoints
        if self.routes and (self._unnamed_routes() | self._unnumbered_routes()).any():
            needed.add("routes")
        return [table for table in _POINT_PACKETS if table in needed and table in offered]

    def transfers(self, held: Holdings) -> dict[str, list[Packet]]:
        given_names = [name for points in self.points.values() for name in points["name"].tolist()]
        names = FreeNames([*held.point_names, *given_names])
        transfers = dict(self.finished)
        for table, points in self.points.items():
            layout = self._layout(_POINT_PACKETS[table])
            named = names.for_waypoints(table, points, self.limits.longest_name(layout))
            if table == "routes" and layout is waypoints.D110:  # of a point of class user, the unit makes a waypoint
                named["waypoint_class"] = np.where(named["waypoint_class"] == "", "map_point", named["waypoint_class"])
            packets = self._packets(table, _POINT_PACKETS[table], named)
            transfers[table] = self._route_packets(packets, held) if table == "routes" else packets
        return {table: transfers[table] for table in UPLOADS if table in transfers}

    def _layout(self, packet: str) -> Layout:
        name = self.protocols.data_types.get(packet, "of no named type")
        if name not in LAYOUTS:
            raise UnsupportedError(
                f"the unit's {packet.replace('_', ' ')} records are {name}, whose layout is not known"
            )
        return LAYOUTS[name]

    def _packets(self, table: str, packet: str, fitted: Columns) -> list[Packet]:
        payloads = self._layout(packet).encode(fitted, self.limits.codec(table))
        return [(self.protocols.ids[packet], payload) for payload in payloads]

    def _encoded(self, table: str, packet: str, rows: Columns) -> list[Packet]:
        return self._packets(table, packet, self.limits.apply(table, rows, self._layout(packet)))

    def _fitted_points(self, table: str, rows: Columns) -> Columns:
        layout = self._layout(_POINT_PACKETS[table])
        unsent = set()
        if table == "proximity":
            require_columns("proximity waypoints", rows, "radius")
            self.limits.codec(table).demand(rows["radius"] >= 0, "radius", rows["radius"], "is not a distance")
            rows = {"index": np.arange(row_count(rows))} | rows
        else:
            unsent.add("radius")
        if layout in (waypoints.D100, waypoints.D400):
            unsent.add("time")  # the earliest units keep it in a word that a host must send as zero
        sent = {name: column for name, column in rows.items() if name not in unsent}
        return self.limits.apply(table, sent, layout, any_ascii_name=table == "routes")

    def _prepare_routes(self, rows: Columns, given_headers: Columns) -> None:
        if "route_link" in self.protocols.transfers["routes"]:
            self.links = self._encoded("routes", "route_link", rows)
        self.routes = rows_by_number("routes", rows, "route")
        layout = self._layout("route_header")
        headers = headers_for(list(self.routes), given_headers, "route")
        self.route_headers = self.limits.apply("route_headers", headers, layout)
        key = "number" if "number" in layout.columns else "name"
        keys = self.route_headers[key][~(self._unnumbered_routes() if key == "number" else self._unnamed_routes())]
        values, counts = np.unique(keys, return_counts=True)
        if repeated := values[counts > 1].tolist():
            raise FormatError(f"two routes would have the {key} {repeated[0]!r}, and the device would keep only one")

    def _unnamed_routes(self) -> Array:
        # A route's name may rightly be empty, unless the unit tells routes apart by nothing else.
        headers, columns = self.route_headers, self._layout("route_header").columns
        names = headers["name"].astype(str)
        unnamed: Array = ~headers["is_given"] if "number" in columns else np.char.strip(names) == ""
        return unnamed

    def _unnumbered_routes(self) -> Array:
        unnumbered: Array = np.isnan(self.route_headers["number"]) & ("number" in self._layout("route_header").columns)
        return unnumbered

    def _completed_headers(self, held: Holdings) -> Columns:
        names = FreeNames([*held.route_names, *self.route_headers["name"].tolist()])
        headers = names.for_headers("ROUTE", self.route_headers, self._unnamed_routes())
        return with_free_numbers(headers, held.route_numbers) if self._unnumbered_routes().any() else headers

    def routes_lacking(self, before: Holdings, after: Holdings) -> int:
        """How many of the routes that were given a free number or name the unit does not hold after the upload."""
        headers = self._completed_headers(before)
        if "number" in self._layout("route_header").columns:
            return len(set(headers["number"][self._unnumbered_routes()].tolist()) - after.route_numbers)
        return len(set(headers["name"][self._unnamed_routes()].tolist()) - after.route_names)

    def _route_packets(self, points: list[Packet], held: Holdings) -> list[Packet]:
        headers = self._packets("route_headers", "route_header", self._completed_headers(held))
        packets = []
        for header, route in zip(headers, self.routes.values(), strict=True):
            packets += [header, points[route[0]]]
            for row in route[1:]:
                packets += [*self.links[row : row + 1], points[row]]
        return packets

    def _track(self, rows: Columns, given_headers: Columns) -> list[Packet]:
        parts = rows_by_number("track", rows, "track")
        starts = rows.get("new_segment", missing("?", row_count(rows))).copy()
        starts[[part[0] for part in parts.values()]] = True
        points = self._encoded("track", "track_point", rows | {"new_segment": starts})
        openings: list[list[Packet]] = [[] for _ in parts]
        if "track_header" in self.protocols.transfers["track"]:
            headers = headers_for(list(parts), given_headers, "track")
            # Newer units want every track named.
            headers = FreeNames(headers["name"].tolist()).for_headers("TRACK", headers, headers["name"] == "")
            if self._layout("track_header") is tracks.D311:
                numbers = np.arange(len(parts)).astype(str)
                headers["name"] = headers["name"] if all(map(str.isdecimal, headers["name"])) else numbers
            openings = [[header] for header in self._encoded("track_headers", "track_header", headers)]
        return [
            packet
            for opening, part in zip(openings, parts.values(), strict=True)
            for packet in (*opening, *(points[row] for row in part))
        ]

    def _almanac(self, rows: Columns) -> list[Packet]:
        """Encodes all 32 satellites in order, since most types name none. A negative week stands for no data."""
        rows = usable_almanac(rows)
        places = np.full(32, row_count(rows))
        places[rows["prn"].astype(int) - 1] = np.arange(row_count(rows))
        padded = select_rows({name: np.append(column, np.nan) for name, column in rows.items()}, places)
        return self._encoded("almanac", "almanac", padded | {"prn": np.arange(1, 33)})
