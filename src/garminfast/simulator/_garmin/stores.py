"""What a simulated Garmin unit holds when it is switched on."""

import numpy as np

from ..._devices.garmin.repeats import Packet
from ..._devices.garmin.uploads import UploadEncoder
from ..._devices.limits import DeviceLimits
from ..._records.columns import Columns, row_count, select_rows, text_column
from ..._records.epochs import SECOND
from ..._records.garmin.products import Protocols, TextRules
from ..._records.layouts.codec import Codec
from ..._records.schemas import LAYOUTS
from .. import _journey

WAYPOINTS = 12
NO_TEXT_RULES = DeviceLimits(TextRules(), "cp1252", strict=False, own_texts=())


def _laps(stops: Columns) -> Columns:
    count = row_count(stops) - 1
    return {
        "time": stops["time"][:-1],
        "duration": np.diff(stops["time"]) / SECOND,
        "distance": 88.5 + np.arange(count),
        "calories": 7 + np.arange(count),
        "track_index": np.full(count, 255),
        **{f"start_{name}": stops[name][:-1] for name in ("lat", "lon")},
        **{f"end_{name}": stops[name][1:] for name in ("lat", "lon")},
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
        "routes": routes,
        "route_headers": route_headers,
        "track": track,
        "track_headers": {"track": np.arange(2), "name": text_column(["ACTIVE LOG", "AFTERNOON"])},
        "almanac": _journey.almanac(seed),
    }
    encoder = UploadEncoder(protocols, NO_TEXT_RULES, tables)
    store = {}
    for table, (packet, *_) in protocols.transfers.items():
        if table in tables:
            store[table] = encoder.packets(table) if row_count(tables[table]) else []
        else:
            stops = select_rows(waypoints, slice(5))
            rows = _laps(stops) if table == "laps" else _flights(stops)
            payloads = LAYOUTS[protocols.data_types[packet]].encode(rows, Codec(table))
            store[table] = [(protocols.ids[packet], payload) for payload in payloads]
    return store
