"""Turns tables into the packets of Garmin transfers."""

import numpy as np

from ..._errors import FormatError, UnsupportedError
from ..._records.columns import Columns, missing, row_count, select_rows
from ..._records.garmin import tracks
from ..._records.garmin.products import Protocols
from ..._records.layouts.layout import Layout
from ..._records.schemas import LAYOUTS
from ..limits import DeviceLimits
from ..uploads import NameCollisions, headers_for, require_columns, rows_by_number, usable_almanac, with_names
from .repeats import Packet


class UploadEncoder:
    def __init__(self, protocols: Protocols, limits: DeviceLimits, tables: dict[str, Columns]) -> None:
        self.protocols = protocols
        self.limits = limits
        self.tables = tables
        self.names = NameCollisions(may_repeat=False)

    def packets(self, table: str) -> list[Packet]:
        rows = self.tables[table]
        if table == "waypoints":
            return self._waypoints(table, "waypoint", with_names(rows, "WP"))
        if table == "proximity":
            require_columns("proximity waypoints", rows, "radius")
            self.limits.codec(table).demand(rows["radius"] >= 0, "radius", rows["radius"], "is not a distance")
            return self._waypoints(table, table, {"index": np.arange(row_count(rows))} | with_names(rows, "PX"))
        return {"routes": self._routes, "track": self._track, "almanac": self._almanac}[table](rows)

    def _layout(self, packet: str) -> Layout:
        name = self.protocols.data_types.get(packet, "of no named type")
        if name not in LAYOUTS:
            raise UnsupportedError(
                f"the unit's {packet.replace('_', ' ')} records are {name}, whose layout is not known"
            )
        return LAYOUTS[name]

    def _encoded(self, table: str, packet: str, rows: Columns) -> list[Packet]:
        layout = self._layout(packet)
        payloads = layout.encode(self.limits.apply(table, rows, layout), self.limits.codec(table))
        return [(self.protocols.ids[packet], payload) for payload in payloads]

    def _waypoints(self, table: str, packet: str, rows: Columns) -> list[Packet]:
        layout = self._layout(packet)
        fitted = self.limits.apply(table, rows, layout)
        payloads = layout.encode(fitted, self.limits.codec(table))
        self.names.add(table, rows, fitted)
        return [(self.protocols.ids[packet], payload) for payload in payloads]

    def _routes(self, rows: Columns) -> list[Packet]:
        points = self._waypoints("routes", "route_waypoint", with_names(rows, "RP"))
        has_links = "route_link" in self.protocols.transfers["routes"]
        links = self._encoded("routes", "route_link", rows) if has_links else []
        routes = rows_by_number("routes", rows, "route")
        headers = headers_for(list(routes), self.tables.get("route_headers", {}), "route")
        layout = self._layout("route_header")
        key = "number" if "number" in layout.columns else "name"
        keys = self.limits.apply("route_headers", headers, layout)[key].tolist()
        if repeated := [value for value in keys if value != "" and keys.count(value) > 1]:
            raise FormatError(f"two routes would have the {key} {repeated[0]!r}, and the device would keep only one")
        packets = []
        for header, route in zip(self._encoded("route_headers", "route_header", headers), routes.values(), strict=True):
            packets += [header, points[route[0]]]
            for row in route[1:]:
                packets += [*links[row : row + 1], points[row]]
        return packets

    def _track(self, rows: Columns) -> list[Packet]:
        parts = rows_by_number("track", rows, "track")
        starts = rows.get("new_segment", missing("?", row_count(rows))).copy()
        starts[[part[0] for part in parts.values()]] = True
        points = self._encoded("track", "track_point", rows | {"new_segment": starts})
        openings: list[list[Packet]] = [[] for _ in parts]
        if "track_header" in self.protocols.transfers["track"]:
            headers = headers_for(list(parts), self.tables.get("track_headers", {}), "track")
            if self._layout("track_header") is tracks.D311:
                numbers = np.arange(len(parts)).astype(str)
                headers["name"] = headers["name"] if np.char.isdecimal(headers["name"]).all() else numbers
            openings = [[header] for header in self._encoded("track_headers", "track_header", headers)]
        return [
            packet
            for opening, part in zip(openings, parts.values(), strict=True)
            for packet in (*opening, *(points[row] for row in part))
        ]

    def _almanac(self, rows: Columns) -> list[Packet]:
        """Most types name no satellite, so all 32 go in order, with a negative week where there is no data."""
        rows = usable_almanac(rows)
        places = np.full(32, row_count(rows))
        places[rows["prn"].astype(int) - 1] = np.arange(row_count(rows))
        padded = select_rows({name: np.append(column, np.nan) for name, column in rows.items()}, places)
        return self._encoded("almanac", "almanac", padded | {"prn": np.arange(1, 33)})
