"""Which fields of FIT's low-volume messages fill which columns."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import names

FILE_ID, SESSION, LAP, LOCATION, COURSE, COURSE_POINT, ACTIVITY = 0, 18, 19, 29, 31, 32, 34
TIME, START_TIME, LOCAL_TIME, ELAPSED, TIMER, FIRST_LAP, LAP_COUNT = 253, 2, 5, 7, 8, 25, 26
# The messages that fill no table, though a user may look for what they hold.
LEFT_OUT = {
    27: "workout steps", 30: "weights", 55: "monitoring", 78: "beat intervals (hrv)", 101: "pool lengths",
    150: "segment points", 164: "gyroscope", 165: "accelerometer", 208: "magnetometer", 209: "barometer",
    225: "strength sets",
}  # fmt: skip

Fields = Mapping[int, Any]  # a message's valid ones, by their numbers: each a float, or the bytes of a text


def text_in(fields: Fields, number: int) -> str:
    value = fields.get(number)
    return value.partition(b"\0")[0].decode(errors="replace") if isinstance(value, bytes) else ""


class Column(NamedTuple):
    fields: tuple[int, ...]  # the first that is valid counts
    scale: float = 1
    offset: float = 0
    least: float = -math.inf
    most: float = math.inf
    names: Mapping[int, str] | None = None  # of its codes; one without a name reads as its number
    is_text: bool = False
    prefix: str = ""  # of such a number


def _position(prefix: str, first: int) -> dict[str, Column]:
    degrees = 180 / 2**31
    return {
        f"{prefix}lat": Column((first,), degrees, least=-90, most=90),
        f"{prefix}lon": Column((first + 1,), degrees, least=-180, most=180),
    }


_SPORTS = {0: "other", 1: "running", 2: "cycling", 3: "transition", 5: "swimming", 11: "walking", 17: "hiking"}
_TRIGGERS = {
    0: "manual",
    1: "time",
    2: "distance",
    3: "location",
    4: "location",
    5: "location",
    6: "location",
    7: "session_end",
}
# The duration is the time that the timer ran, as in Garmin's other laps and in TCX.
_TOTALS = {
    "time": Column((START_TIME,)),
    "duration": Column((TIMER, ELAPSED), 0.001),
    "distance": Column((9,), 0.01),
    "calories": Column((11,)),
}

SESSION_COLUMNS = {
    **_TOTALS,
    "sport": Column((5,), names=_SPORTS),
    "sport_name": Column((5,), names=names.SPORTS),
    "sub_sport": Column((6,), names=names.SUB_SPORTS),
    "elapsed": Column((ELAPSED,), 0.001),
    "ascent": Column((22,)),
    "descent": Column((23,)),
    "max_speed": Column((125, 15), 0.001),
    "mean_heart_rate": Column((16,), least=1),
    "max_heart_rate": Column((17,), least=1),
    "mean_power": Column((20,)),
}
LAP_COLUMNS = {
    **_TOTALS,
    **_position("start_", 3),
    **_position("end_", 5),
    "max_speed": Column((111, 14), 0.001),
    "mean_heart_rate": Column((15,), least=1),
    "max_heart_rate": Column((16,), least=1),
    "mean_cadence": Column((17,)),
    "trigger": Column((24,), names=_TRIGGERS),
    "intensity": Column((23,), names=names.INTENSITIES),
}
# FIT numbers its symbols in its own way, and an upload would send bare digits as the code of a Garmin symbol.
PLACE_COLUMNS = {
    LOCATION: {
        "name": Column((0,), is_text=True),
        **_position("", 1),
        "alt": Column((4,), 0.2, -500, least=-499.9),
        "time": Column((253,)),
        "comment": Column((6,), is_text=True),
        "symbol": Column((3,), names={}, prefix="fit_"),
    },
    COURSE_POINT: {
        "name": Column((6,), is_text=True),
        **_position("", 2),
        "time": Column((1,)),
        "symbol": Column((5,), names=names.COURSE_POINTS, prefix="course_point_"),
    },
}
