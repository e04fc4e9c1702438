"""What a simulated Garmin unit holds when it is switched on, and what an upload does to that."""

import numpy as np

from ..._devices.garmin.holdings import Holdings
from ..._devices.garmin.uploads import UploadEncoder
from ..._devices.limits import DeviceLimits
from ..._devices.transfers import HEADERS, Packet
from ..._devices.uploads import is_user_waypoint
from ..._formats.garmin.records.packets import RECORD_TABLES
from ..._formats.garmin.records.products import Protocols, TextRules
from ..._records.columns import Columns, row_count, select_rows, text_column
from ..._records.epochs import SECOND
from ..._records.layouts.codec import Codec
from ..._records.schemas import LAYOUTS
from .. import _journey

WAYPOINTS = 12
MOST_ROUTES = 50
_FIRST_LAP_NUMBER = 108
NO_TEXT_RULES = DeviceLimits(TextRules(), "cp1252", strict=False, own_texts=())


def _laps(stops: Columns) -> Columns:
    count = row_count(stops) - 1
    return {
        "time": stops["time"][:-1],
        "duration": np.diff(stops["time"]) / SECOND,
        "distance": 88.5 + np.arange(count),
        "calories": 7 + np.arange(count),
        "track_index": np.full(count, 255),
        "number": _FIRST_LAP_NUMBER + np.arange(count),
        "max_speed": np.full(count, 2.25),
        "mean_heart_rate": 120 + np.arange(count),
        "max_heart_rate": 140 + np.arange(count),
        **{f"start_{name}": stops[name][:-1] for name in ("lat", "lon")},
        **{f"end_{name}": stops[name][1:] for name in ("lat", "lon")},
    }


def _runs(stops: Columns) -> Columns:
    """Makes one run for each track. The first has all laps but the last."""
    last = _FIRST_LAP_NUMBER + row_count(stops) - 2
    return {
        "track_number": np.arange(2),
        "first_lap_number": np.array([_FIRST_LAP_NUMBER, last]),
        "last_lap_number": np.array([last - 1, last]),
        "sport": text_column(["running", "cycling"]),
    }


def _flights(stops: Columns) -> Columns:
    count = row_count(stops) - 1
    numbers = {"night_duration": 0, "landings": 1, "max_speed": 61.5, "max_alt_ellipsoid": 2400, "distance": 91000}
    return {
        **{name: np.full(count, value) for name, value in numbers.items()},
        **{f"takeoff_{name}": stops[name][:-1] for name in ("time", "lat", "lon")},
        **{f"landing_{name}": stops[name][1:] for name in ("time", "lat", "lon")},
        "cross_country": np.arange(count) % 2 == 0,
        "departure_name": stops["comment"][:-1],
        "departure_ident": stops["name"][:-1],
        "arrival_name": stops["comment"][1:],
        "arrival_ident": stops["name"][1:],
        "aircraft": text_column(["N0TEST"] * count),
    }


def filled_store(protocols: Protocols, track: Columns, seed: int) -> dict[str, list[Packet]]:
    waypoints = _journey.places(WAYPOINTS, seed)
    waypoints["symbol"] = text_column(["flag", "camp", "house"] * (WAYPOINTS // 3))
    del waypoints["radius"]
    route_headers, routes = _journey.two_routes(waypoints)
    tables = {
        "waypoints": waypoints,
        "proximity": _journey.places(3, seed + 1, "PX"),
        "routes": routes | {"waypoint_class": text_column(["user"] * row_count(routes))},
        "route_headers": route_headers,
        "track": track,
        "track_headers": {"track": np.arange(2), "name": text_column(["ACTIVE LOG", "AFTERNOON"])},
        "almanac": _journey.almanac(seed),
    }
    held = {name: rows for name, rows in tables.items() if HEADERS.get(name, name) in protocols.transfers}
    filled = {name: rows for name, rows in held.items() if row_count(rows)}
    transfers = UploadEncoder(protocols, NO_TEXT_RULES, filled).transfers(Holdings())
    store = {}
    for table, (packet, *_) in protocols.transfers.items():
        if table in tables:
            store[table] = transfers.get(table, [])
        else:
            stops = select_rows(waypoints, slice(5))
            rows = {"laps": _laps, "activities": _runs, "flightbook": _flights}[table](stops)
            payloads = LAYOUTS[protocols.data_types[packet]].encode(rows, Codec(table))
            store[table] = [(protocols.ids[packet], payload) for payload in payloads]
    return store


def store_upload(store: dict[str, list[Packet]], protocols: Protocols, incoming: list[Packet]) -> str:
    """Does what real units do, all without a word. Returns the table that the upload was for, if the unit has it.

    What has the same name or number is replaced, routes beyond the last are dropped, and tracks lose their times.
    """
    # The records decide, and not the closing packet: GPSBabel closes routes as it does waypoints.
    table = RECORD_TABLES.get(protocols.packet_names.get(incoming[0][0], ""), "") if incoming else ""
    table = HEADERS.get(table, table)
    if table not in store or (table == "track" and "A302" in protocols.names):
        return ""
    if table == "track":
        point, size = protocols.ids["track_point"], LAYOUTS[protocols.data_types["track_point"]].size
        store[table] += [(id, data[:8] + bytes(4) + data[12:size] if id == point else data) for id, data in incoming]
    elif table == "almanac":
        store[table] = incoming
    else:
        store[table] = _replaced(protocols, table, [*store[table], *incoming])
        if table in ("waypoints", "routes") and "routes" in store:
            _share_waypoints(store, protocols, incoming)
    return table


def _replaced(protocols: Protocols, table: str, packets: list[Packet]) -> list[Packet]:
    """The last record or route of each name or number, in the place of the first."""
    opening = protocols.transfers[table][0]
    layout = LAYOUTS[protocols.data_types[opening]]
    named: dict[object, list[Packet]] = {}
    group: list[Packet] = []
    for id, data in packets:
        if id == protocols.ids[opening] and len(data) >= layout.size:
            fields = layout.decode([data], Codec(table))
            group = named[fields["number" if "number" in fields else "name"][0]] = []
        group.append((id, data))
    groups = list(named.values())[: MOST_ROUTES if table == "routes" else None]
    return [packet for group in groups for packet in group]


def _share_waypoints(store: dict[str, list[Packet]], protocols: Protocols, incoming: list[Packet]) -> None:
    # A route's point of class user is the waypoint of that name, so an upload of either changes both.
    waypoint, route_point = protocols.ids["waypoint"], protocols.ids["route_waypoint"]
    layout = LAYOUTS[protocols.data_types["waypoint"]]

    def user_name(id: int, data: bytes) -> str:
        if id not in (waypoint, route_point) or len(data) < layout.size:
            return ""
        fields = layout.decode([data], Codec("waypoints"))
        return str(fields["name"][0]) if is_user_waypoint(fields)[0] else ""

    new = {name: data for id, data in incoming if (name := user_name(id, data))}
    store["routes"] = [(id, new.get(user_name(id, data), data)) for id, data in store["routes"]]
    added = [(waypoint, data) for data in new.values()]
    store["waypoints"] = _replaced(protocols, "waypoints", [*store["waypoints"], *added])
