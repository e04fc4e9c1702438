"""Garmin's packet ids and command codes. The link and command protocols each exist in two numberings."""

ACK = 6
NAK = 21
EXTRA_PRODUCT_DATA = 248
PROTOCOL_ARRAY = 253
PRODUCT_REQUEST = 254
PRODUCT_DATA = 255
MOST_SERIAL_ID = 255  # higher ids travel only over USB

_BASIC = {
    "ack": ACK,
    "nak": NAK,
    "extra_product_data": EXTRA_PRODUCT_DATA,
    "protocol_array": PROTOCOL_ARRAY,
    "product_request": PRODUCT_REQUEST,
    "product_data": PRODUCT_DATA,
    "complete": 12,
}

PACKET_IDS = {
    "L001": _BASIC | {
        "signal": 1, "event_mask_reply": 9, "command": 10, "event": 13, "date_time": 14, "position": 17,
        "proximity": 19, "satellite_status": 26, "begin": 27, "event_mask": 28, "route_header": 29,
        "route_waypoint": 30, "almanac": 31, "version": 32, "track_point": 34, "waypoint": 35, "unit_id": 38,
        "satellite_select": 42, "speed_request": 48, "speed_reply": 49, "pvt": 51, "measurements": 52,
        "ephemeris": 53, "route_link": 98, "track_header": 99, "satellites": 114, "flight": 134, "lap": 149,
        "run": 990,
    },
    "L002": _BASIC | {
        "almanac": 4, "command": 11, "date_time": 20, "position": 24, "proximity": 27, "begin": 35,
        "route_header": 37, "route_waypoint": 39, "waypoint": 43,
    },
}  # fmt: skip
PACKET_NAMES = {link: {id: name for name, id in ids.items()} for link, ids in PACKET_IDS.items()}

# A command that starts a transfer goes by the name of its table.
COMMANDS = {
    "A010": {
        "abort": 0, "almanac": 1, "position": 2, "proximity": 3, "routes": 4, "date_time": 5, "track": 6,
        "waypoints": 7, "power_off": 8, "nmea": 38, "start_pvt": 49, "stop_pvt": 50, "ping": 58,
        "flightbook": 92, "ephemeris": 93, "start_measurements": 110, "laps": 117, "activities": 450,
    },
    "A011": {
        "abort": 0, "almanac": 4, "routes": 8, "proximity": 17, "date_time": 20, "waypoints": 21,
        "power_off": 26,
    },
}  # fmt: skip

# For each table that can be transferred: its application protocols, and its packets in the order in which
# the protocol array lists their data types.
TRANSFERS: dict[str, dict[str, tuple[str, ...]]] = {
    "track": {"A300": ("track_point",), **dict.fromkeys(("A301", "A302"), ("track_header", "track_point"))},
    "waypoints": {"A100": ("waypoint",)},
    "routes": {"A200": ("route_header", "route_waypoint"), "A201": ("route_header", "route_waypoint", "route_link")},
    "proximity": {"A400": ("proximity",)},
    "almanac": {"A500": ("almanac",)},
    "flightbook": {"A650": ("flight",)},
    "laps": {"A906": ("lap",)},
    "activities": {"A1000": ("run",)},
}

# The packets that a transfer's count includes, and the table that each goes to.
RECORD_TABLES = {
    "track_point": "track", "track_header": "track_headers", "waypoint": "waypoints", "proximity": "proximity",
    "route_header": "route_headers", "route_waypoint": "routes", "route_link": "routes", "almanac": "almanac",
    "ephemeris": "ephemeris", "flight": "flightbook", "lap": "laps", "run": "activities",
}  # fmt: skip


def word(value: int) -> bytes:
    return (value & 0xFFFF).to_bytes(2, "little")


def number(payload: bytes, size: int = 2) -> int:
    return int.from_bytes(payload[:size], "little")
