"""TCX has totals only for laps. Those of an activity are made from them."""

import math
import re

from .elements import Row
from .values import number

_SUMS = ("duration", "distance", "calories")
_MAXIMA = ("max_speed", "max_heart_rate")
_MEANS = ("mean_heart_rate", "mean_power")
_ZONE = re.compile(r":\d\d(?:\.\d*)?([-+])([01]\d):?([0-5]\d)$")


def add_lap(activity: Row, lap: Row) -> None:
    values = {name: value for name in (*_SUMS, *_MAXIMA, *_MEANS) if math.isfinite(value := number(lap.get(name, "")))}
    seconds = values.get("duration", 0)
    for name, value in values.items():
        if name in _SUMS:
            activity[name] = activity.get(name, 0) + value
        elif name in _MAXIMA:
            activity[name] = max(activity.get(name, value), value)
        elif seconds > 0 and (value or name == "mean_power"):  # a heart rate of 0 is that of no strap
            activity[f"seconds with {name}"] = all_seconds = activity.get(f"seconds with {name}", 0) + seconds
            activity[name] = activity.get(name, 0) + (value - activity.get(name, 0)) * seconds / all_seconds


def activity_row(activity: Row) -> Row:
    row = dict(activity, time=activity.get("time") or activity.get("id"), sport_name=activity["sport"])
    if zone := _ZONE.search(row["time"] or ""):
        row["utc_offset"] = int(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3]))
    return row
