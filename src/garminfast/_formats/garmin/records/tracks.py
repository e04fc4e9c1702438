"""Garmin's track headers and points, flights and fixes.

The core decodes track points and fixes. Their layouts here serve uploads and the simulator.
"""

import numpy as np

from ...._records.columns import Columns
from ...._records.layouts.choices import Choice
from ...._records.layouts.codec import Codec
from ...._records.layouts.field import Constant
from ...._records.layouts.layout import Layout
from ...._records.layouts.numbers import Flag, Number, measure
from ...._records.layouts.positions import Position, radians
from ...._records.layouts.times import GarminTime
from . import names

_POINT = (Position(optional=True), GarminTime())
_NEW_SEGMENT = Flag("new_segment")
_HEART_RATE = Number("heart_rate", "u1", unknown=0)

D300 = Layout("D300", *_POINT, _NEW_SEGMENT)
D301 = Layout("D301", *_POINT, measure("alt"), measure("depth"), _NEW_SEGMENT)
D302 = Layout("D302", *_POINT, measure("alt"), measure("depth"), measure("temp"), _NEW_SEGMENT)
D303 = Layout("D303", *_POINT, measure("alt"), _HEART_RATE)
D304 = Layout(
    "D304", *_POINT, measure("alt"), measure("distance"), _HEART_RATE, Number("cadence", "u1", unknown=0xFF),
    Constant("u1"),
)  # fmt: skip
TRACK_POINTS = (D300, D301, D302, D303, D304)


def _shown(columns: Columns, codec: Codec) -> None:
    columns["display"] = np.ones(len(columns["name"]), bool)


def _named_header(name: str, colors: dict[int, str]) -> Layout:
    color = Choice("color", "u1", names.COLORS | colors, 0xFF)
    return Layout(name, Flag("display"), color, strings={"name": 50})


D310 = _named_header("D310", {0xFF: "default"})
D311 = Layout("D311", Choice("name", "<u2", {}), tidy=_shown)
D312 = _named_header("D312", {16: "transparent", 0xFF: "default"})
TRACK_HEADERS = (D310, D311, D312)

D650 = Layout(
    "D650", GarminTime("takeoff_time"), GarminTime("landing_time"), Position("takeoff_", optional=True),
    Position("landing_", optional=True), Number("night_duration", "<u4", dtype="f8"),
    Number("landings", "<u4"), measure("max_speed"), measure("max_alt_ellipsoid"), measure("distance"),
    Flag("cross_country"),
    strings=dict.fromkeys(("departure_name", "departure_ident", "arrival_name", "arrival_ident", "aircraft"), 40),
)  # fmt: skip

D800 = Layout(
    "D800", measure("alt_ellipsoid"), measure("epe"), measure("eph"), measure("epv"), Number("fix", "<i2"),
    Number("time_of_week", "<f8", dtype="f8"), radians(), measure("vel_east"), measure("vel_north"),
    measure("vel_up"), measure("ellipsoid_height"), Number("leap_seconds", "<i2"), Number("week_start", "<u4"),
)  # fmt: skip

SATELLITES = Layout(
    "0x72",
    slot=(
        Number("prn", "u1", unknown=0xFF), Number("snr", "<i2", scale=0.01, unknown=-100),
        Number("elevation", "u1"), Number("azimuth", "<u2"), Number("status", "u1"),
    ),
    slots=12,
)  # fmt: skip
