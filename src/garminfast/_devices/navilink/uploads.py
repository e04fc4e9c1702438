"""Turns tables into NAVILINK records, and checks that they fit."""

import re
from collections import Counter

import numpy as np

from ..._errors import FormatError, counted, warn
from ..._formats.locosys.records import navilink as nl
from ..._formats.locosys.records.utm import with_utm
from ..._records.columns import Array, Columns, row_count, select_rows, text_column
from ..limits import DeviceLimits
from ..naming import PREFIXES, FreeNames, NameCollisions, is_unnamed
from ..uploads import headers_for, rows_by_number

_MOST_SYMBOL = 44
_POSITION = slice(12, 20)


def identity_of(waypoint: bytes) -> bytes:
    """A waypoint's name and position. A route's point is the stored waypoint with the same identity."""
    return waypoint[4:11].partition(b"\0")[0].rstrip() + b"\0" + waypoint[_POSITION]


def _with_positions_only(track: Columns) -> Columns:
    # An activity has rows from before its first fix, and the protocol has no unknown position.
    if not {"lat", "lon"} <= track.keys():
        return track
    is_placed = ~(np.isnan(track["lat"]) & np.isnan(track["lon"]))
    if len(is_placed) and not is_placed.any():
        raise FormatError("no row of the track has a position, and the unit stores nothing else")
    if left_out := int((~is_placed).sum()):
        warn(f"the unit cannot hold a track point without a position, so {counted(left_out, 'row')} had to be left out")
    return select_rows(track, is_placed)


class UploadRecords:
    """The records of one upload. Each route is its header, and the indexes of its points in `route_points`."""

    def __init__(self, tables: dict[str, Columns], limits: DeviceLimits) -> None:
        self.limits = limits
        self.names = NameCollisions(may_repeat=True)
        self.points = {
            table: self._fitted(table, tables[table]) for table in ("waypoints", "routes") if tables.get(table)
        }
        self.route_rows: list[Array] = []
        self.route_headers: Columns = {}
        if "routes" in self.points:
            self._prepare_routes(tables["routes"], tables.get("route_headers", {}))
        self.choose_names([], [])
        self.track: Array = np.empty((0, nl.RECORD), "u1")
        self.has_serials = False
        if "track" in tables:
            points = _with_positions_only(tables["track"])
            codec = limits.codec("track")
            course = points.get("course", np.zeros(1))
            codec.demand(~((course < 0) | (course > 360)), "course", course, "is outside 0 to 360")
            self.track = nl.T_TRACKPOINT.pack(with_utm(limits.apply("track", points, nl.T_TRACKPOINT)), codec).copy()
            self.has_serials = "serial" in points and not np.isnan(points["serial"]).any()

    def _fitted(self, table: str, rows: Columns) -> Columns:
        # The unit knows no classes and assigns the ids itself.
        rows = {name: rows[name] for name in rows.keys() - {"id", "waypoint_class"}}
        fitted = self.limits.apply(table, rows, nl.T_WAYPOINT)
        codec = self.limits.codec(table)
        symbols = np.array([int(symbol or 0) for symbol in fitted["symbol"].tolist()])
        codec.demand(symbols <= _MOST_SYMBOL, "symbol", symbols, f"is outside 0 to {_MOST_SYMBOL}")
        nl.T_WAYPOINT.pack(fitted, codec)  # a bad position is a clearer error than a collision
        self.names.add(table, rows, fitted)
        return fitted

    def _prepare_routes(self, rows: Columns, given_headers: Columns) -> None:
        routes = rows_by_number("routes", rows, "route")
        for route, points in routes.items():
            if len(points) > nl.MOST_ROUTE_POINTS:
                raise FormatError(
                    f"route {route} has {len(points)} points, and the unit takes {nl.MOST_ROUTE_POINTS}; split it"
                )
        headers = headers_for(list(routes), given_headers, "route")
        headers["number"] = np.arange(row_count(headers)) % nl.MOST_ROUTES
        self.route_headers = self.limits.apply("route_headers", headers, nl.T_ROUTE)
        self.route_rows = list(routes.values())

    def has_unnamed_routes(self) -> bool:
        return bool(self.route_rows) and not self.route_headers["is_given"].all()

    def choose_names(self, present: list[bytes], present_routes: list[bytes]) -> None:
        """Encodes the waypoints and routes. What has no name gets one that these records of the unit do not use."""
        codec = self.limits.codec("")
        held = nl.T_WAYPOINT.decode(present, codec)["name"].tolist()
        names = FreeNames([*held, *(name for rows in self.points.values() for name in rows["name"].tolist())])
        records = {}
        for table, rows in self.points.items():
            rows = self._with_earlier_names(table, rows, dict(zip(present, held, strict=True)))
            named = names.for_waypoints(table, rows, self.limits.longest_name(nl.T_WAYPOINT))
            records[table] = nl.T_WAYPOINT.encode(named, self.limits.codec(table))
        self.waypoints, self.route_points = records.get("waypoints", []), records.get("routes", [])
        self.routes: list[tuple[bytes, Array]] = []
        if headers := self.route_headers:
            names = FreeNames([*nl.T_ROUTE.decode(present_routes, codec)["name"].tolist(), *headers["name"].tolist()])
            headers = names.for_headers("ROUTE", headers, ~headers["is_given"])
            encoded = nl.T_ROUTE.encode(headers, self.limits.codec("route_headers"))
            self.routes = list(zip(encoded, self.route_rows, strict=True))

    def _with_earlier_names(self, table: str, rows: Columns, held: dict[bytes, str]) -> Columns:
        """Gives an unnamed point that went to the unit before the name that it got then, so it is not stored twice."""
        earlier: dict[bytes, list[str]] = {}
        for record, name in held.items():
            if re.fullmatch(rf"{PREFIXES[table]}\d{{4}}", name):
                earlier.setdefault(record[_POSITION], []).append(name)
        names, records = rows["name"].tolist(), nl.T_WAYPOINT.encode(rows, self.limits.codec(table))
        for row in np.flatnonzero(is_unnamed(rows)).tolist():
            if spare := earlier.get(records[row][_POSITION]):
                names[row] = spare.pop(0)
        return rows | {"name": text_column(names)}

    def additions(self, present: list[bytes]) -> list[bytes]:
        """The waypoints to send. The unit would keep second copies of those that it has already."""

        def content(record: bytes) -> bytes:
            time = record[22:28] if any(record[22:25]) else bytes(nl.UNKNOWN_TIME)
            return identity_of(record) + record[20:22] + time + record[28:29]

        spare = Counter(map(content, present))
        additions = []
        for record in self.waypoints:
            spare[content(record)] -= 1
            if spare[content(record)] < 0:
                additions.append(record)
        available = {identity_of(record) for record in (*present, *additions)}
        needed = {identity_of(record): record for record in reversed(self.route_points)}
        return additions + [record for identity, record in reversed(needed.items()) if identity not in available]
