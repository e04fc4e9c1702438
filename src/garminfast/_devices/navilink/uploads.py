"""Turns tables into NAVILINK records, and checks that they fit."""

from collections import Counter

import numpy as np

from ..._errors import DeviceError, FormatError
from ..._records.columns import Array, Columns, row_count
from ..._records.locosys import navilink as nl
from ..limits import DeviceLimits
from ..uploads import NameCollisions, headers_for, rows_by_number, with_names

_MOST_SYMBOL = 44


def identity_of(waypoint: bytes) -> bytes:
    """A waypoint's name and position. A route's point is the stored waypoint with the same identity."""
    return waypoint[4:11].partition(b"\0")[0].rstrip() + b"\0" + waypoint[12:20]


class UploadRecords:
    """The records of one upload. Each route is its header, and the indexes of its points in `route_points`."""

    def __init__(self, tables: dict[str, Columns], limits: DeviceLimits) -> None:
        self.limits = limits
        self.names = NameCollisions(may_repeat=True)
        self.waypoints = self._waypoints("waypoints", tables.get("waypoints"), "WP")
        self.route_points = self._waypoints("routes", tables.get("routes"), "RP")
        self.routes = self._routes(tables["routes"], tables.get("route_headers", {})) if "routes" in tables else []
        self.track: Array = np.empty((0, nl.RECORD), "u1")
        self.has_serials = False
        if points := tables.get("track"):
            codec = limits.codec("track")
            course = points.get("course", np.zeros(1))
            codec.demand(~((course < 0) | (course > 360)), "course", course, "is outside 0 to 360")
            self.track = nl.T_TRACKPOINT.pack(limits.apply("track", points, nl.T_TRACKPOINT), codec).copy()
            self.has_serials = "serial" in points and not np.isnan(points["serial"]).any()

    def _waypoints(self, table: str, rows: Columns | None, prefix: str) -> list[bytes]:
        if not rows:
            return []
        # The unit knows no classes and assigns the ids itself.
        rows = with_names({name: rows[name] for name in rows.keys() - {"id", "waypoint_class"}}, prefix)
        fitted = self.limits.apply(table, rows, nl.T_WAYPOINT)
        codec = self.limits.codec(table)
        symbols = np.array([int(symbol or 0) for symbol in fitted["symbol"].tolist()])
        codec.demand(symbols <= _MOST_SYMBOL, "symbol", symbols, f"is outside 0 to {_MOST_SYMBOL}")
        records = nl.T_WAYPOINT.encode(fitted, codec)
        self.names.add(table, rows, fitted)
        return records

    def _routes(self, rows: Columns, given_headers: Columns) -> list[tuple[bytes, Array]]:
        routes = rows_by_number("routes", rows, "route")
        for route, points in routes.items():
            if len(points) > nl.MOST_ROUTE_POINTS:
                raise FormatError(
                    f"route {route} has {len(points)} points, and the unit takes {nl.MOST_ROUTE_POINTS}; split it"
                )
        headers = headers_for(list(routes), given_headers, "route")
        headers["number"] = np.arange(row_count(headers)) % nl.MOST_ROUTES
        fitted = self.limits.apply("route_headers", headers, nl.T_ROUTE)
        return list(zip(nl.T_ROUTE.encode(fitted, self.limits.codec("route_headers")), routes.values(), strict=True))

    def additions(self, present: list[bytes]) -> list[bytes]:
        """The waypoints to send. The unit would keep second copies of those that it has already."""

        def content(record: bytes) -> bytes:
            return identity_of(record) + record[20:29]

        spare = Counter(map(content, present))
        additions = []
        for record in self.waypoints:
            spare[content(record)] -= 1
            if spare[content(record)] < 0:
                additions.append(record)
        available = {identity_of(record) for record in (*present, *additions)}
        needed = {identity_of(record): record for record in reversed(self.route_points)}
        return additions + [record for identity, record in reversed(needed.items()) if identity not in available]

    def check_capacity(self, waypoints: int, stored_routes: int, stored_points: int) -> None:
        totals = {
            "waypoints": (waypoints, nl.MOST_WAYPOINTS),
            "routes": (stored_routes + len(self.routes), nl.MOST_ROUTES),
            "track points": (stored_points + len(self.track) if len(self.track) else 0, nl.MOST_TRACK_POINTS),
        }
        for what, (total, most) in totals.items():
            if total > most:
                raise DeviceError(
                    f"the unit holds {most:,} {what}, and this upload would bring it to {total:,}; nothing was "
                    "written. Erase some, or send fewer"
                )

    def track_block(self, first: int, stored: int) -> bytes:
        """The points of one write. If the unit has `stored` points already, the serial numbers go on from there."""
        block = self.track[first : first + nl.POINTS_PER_WRITE]
        if stored or not self.has_serials:
            block[:, :2] = (stored + first + np.arange(len(block))).astype("<u2").view("u1").reshape(-1, 2)
        return block.tobytes()
