"""Garmin's waypoints, proximity waypoints and routes."""

import numpy as np

from ...._records.columns import Columns
from ...._records.layouts.choices import Choice, SharedByte
from ...._records.layouts.codec import Codec
from ...._records.layouts.field import Constant, Field
from ...._records.layouts.layout import Layout
from ...._records.layouts.numbers import Number, measure
from ...._records.layouts.positions import Position
from ...._records.layouts.texts import Opaque, Text
from ...._records.layouts.times import GarminTime
from . import names

_NO_SUBCLASS = bytes(6) + b"\xff" * 12
_DOT = 18
_UNUSED = Constant("<u4")
_SYMBOL = Choice("symbol", "<u2", names.SYMBOLS, _DOT)
_RADIUS = Number("radius", "<f4")
_ODD_LABEL = Choice("label", "u1", names.ODD_LABELS, 3)
_SMALL_SYMBOL = (Choice("symbol", "u1", names.SMALL_SYMBOLS, bits=4), Choice("label", "u1", names.LABELS))
_MAP_CLASS = Choice("waypoint_class", "u1", names.WAYPOINT_CLASSES)
_MAP_STRINGS = {"name": 50, "comment": 50, "facility": 30, "city": 24, "address": 50, "cross_road": 50}
_MAP_FIELDS = (
    _SYMBOL,
    Opaque("subclass", _NO_SUBCLASS),
    Position(),
    measure("alt"),
    measure("depth"),
    measure("radius"),
    Text("state", 2),
    Text("country", 2),
)
_TIME_EN_ROUTE = Number("ete", "<u4", unknown=0xFFFFFFFF, dtype="f8")


def _head(after_position: Field = _UNUSED) -> tuple[Field, ...]:
    return Text("name", 6), Position(), after_position, Text("comment", 40)


def _tidy_radius(columns: Columns, codec: Codec) -> None:
    if codec.table != "proximity":
        columns.pop("radius", None)


def _tidy_aviation(columns: Columns, codec: Codec) -> None:
    # Units leave junk in the fields that a waypoint's class does not have.
    _tidy_radius(columns, codec)
    columns["alt"][columns["waypoint_class"] != "airport"] = np.nan
    for name in ("facility", "city", "state", "country"):
        columns[name][np.isin(columns["waypoint_class"], ("user", "symbol_only"))] = ""


def _tidy_altitude(columns: Columns, codec: Codec) -> None:
    # The GPS V and the eTrex Vista have a sentinel of their own.
    columns["alt"][columns["alt"] == 2**31] = np.nan


def _aviation_class(classes: dict[int, str]) -> Choice:
    return Choice("waypoint_class", "u1", classes, list(classes.values()).index("user"))


def _aviation(name: str, classes: dict[int, str], *more: Field) -> Layout:
    return Layout(
        name, *_head(), _RADIUS, Text("facility", 30), Text("city", 24), Text("state", 2),
        Number("alt", "<i2"), Text("country", 2), Constant("u1"), _aviation_class(classes), *more,
        tidy=_tidy_aviation,
    )  # fmt: skip


def _mapping(name: str, color: Choice, attributes: int, *more: Field) -> Layout:
    return Layout(
        name, Constant("u1", 1), _MAP_CLASS, SharedByte(color, Choice("label", "u1", names.LABELS, bits=2)),
        Constant("u1", attributes), *_MAP_FIELDS, _TIME_EN_ROUTE, *more,
        strings=_MAP_STRINGS, tidy=_tidy_altitude,
    )  # fmt: skip


# Only the earliest units keep a creation time in the word that later ones leave unused.
D100 = Layout("D100", *_head(GarminTime()))
D101 = Layout("D101", *_head(), _RADIUS, Choice("symbol", "u1", names.SYMBOLS, _DOT), tidy=_tidy_radius)
D102 = Layout("D102", *_head(), _RADIUS, _SYMBOL, tidy=_tidy_radius)
D103 = Layout("D103", *_head(), *_SMALL_SYMBOL)
D104 = Layout("D104", *_head(), _RADIUS, _SYMBOL, _ODD_LABEL, tidy=_tidy_radius)
D105 = Layout("D105", Position(), _SYMBOL, strings={"name": 50})
D106 = Layout(
    "D106", Choice("waypoint_class", "u1", {0: "user"}), Opaque("subclass", bytes(13)), Position(), _SYMBOL,
    strings={"name": 50, "link_name": 50},
)  # fmt: skip
D107 = Layout("D107", *_head(), *_SMALL_SYMBOL, _RADIUS, Choice("color", "u1", names.SMALL_COLORS), tidy=_tidy_radius)
D108 = Layout(
    "D108", _MAP_CLASS, Choice("color", "u1", names.COLORS | {0xFF: "default"}, 0xFF),
    Choice("label", "u1", names.LABELS), Constant("u1", 0x60), *_MAP_FIELDS,
    strings=_MAP_STRINGS, tidy=_tidy_altitude,
)  # fmt: skip
D109 = _mapping("D109", Choice("color", "u1", names.COLORS | {0x1F: "default"}, 0x1F, bits=5), 0x70)
D110 = _mapping(
    "D110", Choice("color", "u1", names.COLORS | {16: "transparent"}, bits=5), 0x80,
    measure("temp"), GarminTime(unknown=0xFFFFFFFF), Number("category", "<u2"),
)  # fmt: skip

D150 = Layout(
    "D150", Text("name", 6), Text("country", 2), _aviation_class(names.D150_CLASSES), Position(),
    Number("alt", "<i2"), Text("city", 24), Text("state", 2), Text("facility", 30), Text("comment", 40),
    tidy=_tidy_aviation,
)  # fmt: skip
D151 = _aviation("D151", names.D151_CLASSES)
D152 = _aviation("D152", names.D152_CLASSES)
D154 = _aviation("D154", names.D154_CLASSES, _SYMBOL)
D155 = _aviation("D155", names.D152_CLASSES, _SYMBOL, _ODD_LABEL)

D400 = Layout("D400", *D100.fields, _RADIUS)
D403 = Layout("D403", *D103.fields, _RADIUS)
D450 = Layout("D450", Number("index", "<i2"), *D150.fields, _RADIUS, tidy=_tidy_aviation)

D200 = Layout("D200", Number("number", "u1"))
D201 = Layout("D201", Number("number", "u1"), Text("name", 20))
D202 = Layout("D202", strings={"name": 50})
D210 = Layout(
    "D210", Choice("link_class", "<u2", names.LINK_CLASSES, 3), Opaque("link_subclass", _NO_SUBCLASS),
    strings={"link_name": 50},
)  # fmt: skip

WAYPOINTS = (
    D100, D101, D102, D103, D104, D105, D106, D107, D108, D109, D110, D150, D151, D152, D154, D155,
    D400, D403, D450,
)  # fmt: skip
ROUTE_HEADERS = (D200, D201, D202)

_BY_SIZE = {layout.size: layout for layout in (D100, D101, D102, D103, D104, D150, D152, D154, D155, D400, D450)}


def guess_waypoint(payload: bytes, table: str) -> Layout | None:
    # The later types carry a fixed attribute byte where the earlier ones have a capital or a digit.
    size = len(payload)
    if size > D108.size and payload[3] == 0x60:
        return D108
    if size > D109.size and payload[0] == 1 and payload[3] in (0x70, 0x80):
        return D109 if payload[3] == 0x70 else D110
    if size == D403.size and table == "proximity" and payload[-1] not in (0x00, 0x20, 0x40):
        return D403
    if size == D107.size and any(payload[58:60]) and payload[58] < 16 and payload[59] < 3:
        return D107
    return _BY_SIZE.get(size)


def guess_route_header(payload: bytes) -> Layout:
    if len(payload) == D200.size:
        return D200
    return D201 if len(payload) == D201.size and (payload[0] < 0x20 or payload[-1]) else D202
