"""Keeps a GPX file's values within GPX 1.1 and Garmin's extensions of it."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import counted
from .._records.columns import TIME, Array, Columns
from .._records.given import as_numbers, as_time, has_mask
from .pieces import are_distant

_DECIMAL = 1e14  # such a number is written with nine decimals, and libxml2 takes 24 digits
_FLOAT32 = float(np.finfo("f4").max)
_RANGES = {
    "lat": (-90, 90), "lon": (-180, 180), "satellites_used": (0, _DECIMAL), "number": (0, _DECIMAL),
    "heart_rate": (1, 255), "cadence": (0, 254), "course": (0, 360), "power": (0, 65535),
    **dict.fromkeys(("alt", "hdop", "vdop", "pdop"), (-_DECIMAL, _DECIMAL)),
    **dict.fromkeys(("temp", "depth", "speed", "radius"), (-_FLOAT32, _FLOAT32)),
}  # fmt: skip
WHOLE = ("satellites_used", "heart_rate", "cadence", "power", "number")
_END_OF_TIME = np.datetime64("10000-01-01", "us")
_SCHEMA_TIME = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+](0\d|1[0-3]):[0-5]\d)?)?", re.ASCII)


def _one_by_one(column: Array, convert: Callable[[Any], Any], dtype: str, outside: Any) -> Array:
    """Converts each value by itself. One that cannot be converted becomes `outside`."""
    values = np.full(len(column), None, dtype)
    for row, value in enumerate(column.tolist()):
        try:
            if value is not None and value == value and value != "":
                values[row] = convert(value)
        except (TypeError, ValueError, OverflowError):
            values[row] = outside
    return values


class SchemaFilter:
    """Makes unknown what the schemas do not allow, and counts it by column."""

    def __init__(self) -> None:
        self.counts: dict[str, int] = {}

    def _without(self, name: str, values: Array, outside: Array) -> Array:
        if not outside.any():
            return values
        self.counts[name] = self.counts.get(name, 0) + int(outside.sum())
        values = values.astype("f8") if values.dtype.kind in "iu" else values.copy()
        values[outside] = None
        return values

    def _times(self, column: Array) -> Array:
        times = column if column.dtype.kind == "M" else _one_by_one(column, as_time, TIME, _END_OF_TIME)
        outside = are_distant(times)
        if column.dtype.kind == "U" and not outside.any() and all(map(_SCHEMA_TIME.fullmatch, column.tolist())):
            return column
        return self._without("time", times, outside)

    def _numbers(self, name: str, column: Array) -> Array:
        if column.dtype.kind not in "fiu":
            column = _one_by_one(column.astype(TIME) if column.dtype.kind in "Mm" else column, float, "f8", np.inf)
        elif has_mask(column):
            column = as_numbers(column)
        values = column.astype("f4") if column.dtype == "f2" else column
        judged = np.rint(values) if name in WHOLE else values
        least, most = _RANGES[name]
        values = self._without(name, values, (judged < least) | (judged > most))
        if name in WHOLE and values.dtype.kind == "f":
            values = np.abs(values)  # what rounds to 0 must not keep its sign
        return values

    def __call__(self, rows: Columns, used: tuple[str, ...]) -> Columns:
        """Checks those of the `used` columns that the rows have."""
        checked = dict(rows)
        for name in used:
            if name not in rows:
                continue
            if name == "time":
                checked[name] = self._times(rows[name])
            elif name in _RANGES:
                checked[name] = self._numbers(name, rows[name])
        if "lon" in checked:
            # The schema stops short of 180, and nine decimals are written.
            lon = checked["lon"].astype("f8")
            lon[lon >= 180 - 0.5e-9] = -180
            checked["lon"] = lon
        return checked

    def summary(self) -> str:
        return ", ".join(f"{counted(count, 'value')} of {name}" for name, count in self.counts.items())
