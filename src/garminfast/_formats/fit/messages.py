"""Which fields of FIT's low-volume messages fill which columns."""

import math
from collections.abc import Mapping
from typing import NamedTuple

FILE_ID, SESSION, LAP, LOCATION, COURSE, COURSE_POINT = 0, 18, 19, 29, 31, 32
START_TIME, FIRST_LAP, LAP_COUNT = 2, 25, 26
MAKERS = {1: "Garmin", 16: "Timex", 32: "Wahoo", 265: "Strava", 294: "COROS"}
FILE_KINDS: dict[object, str] = {
    1: "device", 2: "settings", 3: "sport", 4: "activity", 5: "workout", 6: "course", 7: "schedules", 8: "locations",
    9: "weight", 10: "totals", 11: "goals", 14: "blood_pressure", 15: "monitoring", 20: "activity_summary",
    28: "monitoring", 32: "monitoring", 34: "segment", 35: "segment_list",
}  # fmt: skip


class Column(NamedTuple):
    fields: tuple[int, ...]  # the first that is valid counts
    scale: float = 1
    offset: float = 0
    least: float = -math.inf
    most: float = math.inf
    names: Mapping[int, str] | None = None  # of its codes; one without a name reads as its number
    is_text: bool = False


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
_TURNS = ("generic", "summit", "valley", "water", "food", "danger", "left", "right", "straight")
# The duration is the time that the timer ran, as in Garmin's other laps and in TCX.
_TOTALS = {
    "time": Column((START_TIME,)),
    "duration": Column((8, 7), 0.001),
    "distance": Column((9,), 0.01),
    "calories": Column((11,)),
}

SESSION_COLUMNS = _TOTALS | {"sport": Column((5,), names=_SPORTS)}
LAP_COLUMNS = {
    **_TOTALS,
    **_position("start_", 3),
    **_position("end_", 5),
    "max_speed": Column((111, 14), 0.001),
    "mean_heart_rate": Column((15,), least=1),
    "max_heart_rate": Column((16,), least=1),
    "mean_cadence": Column((17,)),
    "trigger": Column((24,), names=_TRIGGERS),
}
PLACE_COLUMNS = {
    LOCATION: {
        "name": Column((0,), is_text=True),
        **_position("", 1),
        "alt": Column((4,), 0.2, -500),
        "time": Column((253,)),
        "comment": Column((6,), is_text=True),
        "symbol": Column((3,), names={}),
    },
    COURSE_POINT: {
        "name": Column((6,), is_text=True),
        **_position("", 2),
        "time": Column((1,)),
        "symbol": Column((5,), names=dict(enumerate(_TURNS))),
    },
}
