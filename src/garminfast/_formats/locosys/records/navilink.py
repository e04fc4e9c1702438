"""NAVILINK's packet ids, limits and records. The core decodes track points; their layouts here encode them."""

import struct
from enum import IntEnum

import numpy as np

from ...._records.columns import Array, Columns, with_columns
from ...._records.layouts.choices import Choice
from ...._records.layouts.codec import Codec
from ...._records.layouts.field import Constant
from ...._records.layouts.layout import Layout
from ...._records.layouts.numbers import Number
from ...._records.layouts.positions import Position
from ...._records.layouts.texts import Text
from ...._records.layouts.times import CivilTime, split_time


class Pid(IntEnum):
    NAK = 0x00
    DATA = 0x03
    ACK = 0x0C
    ERASE_TRACK = 0x11
    READ_TRACKPOINTS = 0x14
    WRITE_TRACKPOINTS = 0x16
    CLEAR_DATALOG = 0x1B
    QUERY_DATALOG = 0x1C
    QUERY_INFORMATION = 0x20
    QUERY_ROUTE = 0x24
    QUERY_WAYPOINTS = 0x28
    DELETE_ROUTE = 0x34
    DELETE_ALL_ROUTES = 0x35
    DELETE_WAYPOINT = 0x36
    DELETE_ALL_WAYPOINTS = 0x37
    ADD_WAYPOINT = 0x3C
    ADD_ROUTE = 0x3D
    SYNC = 0xD6
    QUIT = 0xF2
    COMMAND_OK = 0xF3
    COMMAND_FAILED = 0xF4
    QUERY_FIRMWARE = 0xFE


RECORD = 32
MOST_WAYPOINTS = 1000
MOST_ROUTES = 20
MOST_ROUTE_POINTS = 125
MOST_TRACK_POINTS = 8191
WAYPOINTS_PER_READ = 32
POINTS_PER_READ = 512
POINTS_PER_WRITE = 127
HALF_TRACK_BUFFER = 0x20000

WAYPOINT_CODE, ROUTE_CODE, SUBROUTE_CODE = 0x4000, 0x2000, 0x2010
END_OF_ROUTE = 0xFFFF
_IDS_PER_SUBROUTE = 14

REQUEST = struct.Struct("<IHB")  # an address or index, a length or count, and a flag
INFORMATION = struct.Struct("<HBBIIHH")  # waypoints, routes, tracks, buffer, serial number, points, protocol
DATALOG = struct.Struct("<4I")  # flash start, flash length, data start, next blank

# The protocol has no unknown time, and no month 0. Its earliest time stands in, which is years older than any unit.
UNKNOWN_TIME = (0, 1, 1, 0, 0, 0)

_POSITION = Position(per_degree=1e7)
_PLACE_AND_TIME = (
    _POSITION,
    Number("alt", "<i2", scale=0.3048),
    CivilTime([(part, "u1") for part in ("year", "month", "day", "hour", "minute", "second")], 2000, UNKNOWN_TIME),
)

T_WAYPOINT = Layout(
    "T_WAYPOINT", Constant("<u2", WAYPOINT_CODE), Number("id", "<u2"), Text("name", 6, b"\0"), Constant("<u2"),
    *_PLACE_AND_TIME, Choice("symbol", "u1", {}), Constant("<u2"), Constant("u1", 0x7E),
)  # fmt: skip
WAYPOINT_ID = Layout("waypoint id", Number("id", "<u2"))
T_ROUTE = Layout(
    "T_ROUTE", Constant("<u2", ROUTE_CODE), Number("number", "u1"), Constant("u1", 0x20),
    Text("name", 13, b"\0"), Constant(("u1", 13)), Constant("<u2", 0x777B),
)  # fmt: skip
T_TRACKPOINT = Layout(
    "T_TRACKPOINT", Number("serial", "<u2"), Number("course", "<u2"), Number("utm_x", "<i4"),
    Number("utm_y", "<i4"), *_PLACE_AND_TIME, Number("utm_zone", "u1"), Number("speed", "u1", scale=2 / 3.6),
    Constant("<u2", 0x7E5A),
)  # fmt: skip
_SBP = Layout(
    "SBP", Number("hdop", "u1", scale=0.2), Number("satellites_used", "u1"), Number("millisecond", "<u2"),
    Number("packed_time", "<u4"), Number("satellite_mask", "<u4"), _POSITION, Number("alt", "<i4", scale=0.01),
    Number("speed", "<u2", scale=0.01), Number("course", "<u2", scale=0.01), Number("vel_up", "<i2", scale=0.01),
    Constant("<u2"),
)  # fmt: skip


def pack_sbp(points: Columns) -> Array:
    time = split_time(points["time"])
    month = (time["year"] - 2000) * 12 + time["month"]
    used = np.nan_to_num(with_columns(points, {"satellites_used": "f4"}, len(month))["satellites_used"])
    derived = {
        "millisecond": points["time"].astype("i8") // 1000 % 60000,
        "packed_time": month << 22 | time["day"] << 17 | time["hour"] << 12 | time["minute"] << 6 | time["second"],
        "satellite_mask": (1 << used.astype("i8")) - 1,
    }
    return _SBP.pack(points | derived, Codec("track"))


def subroutes(ids: list[int]) -> bytes:
    # A route always ends with the null id, even where that takes a further subroute.
    ids = ids + [END_OF_ROUTE] * (_IDS_PER_SUBROUTE - len(ids) % _IDS_PER_SUBROUTE)
    parts = [ids[start : start + _IDS_PER_SUBROUTE] for start in range(0, len(ids), _IDS_PER_SUBROUTE)]
    return b"".join(
        struct.pack("<15H2B", SUBROUTE_CODE, *part, 0x7F if part is parts[-1] else 0, 0x77) for part in parts
    )


def subroute_ids(subroute: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{_IDS_PER_SUBROUTE}H", subroute, 2)


def record_code(record: bytes) -> int:
    return int.from_bytes(record[:2], "little")


def waypoint_id(record: bytes) -> int:
    return int.from_bytes(record[2:4], "little")
