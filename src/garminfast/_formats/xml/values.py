"""Turns the texts of rows into columns."""

import datetime
import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..._records.columns import TIME, Array, Columns, text_column
from ..._records.schemas import TABLES
from .elements import Row

_NOT_A_TIME = int(np.iinfo("i8").min)
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_MICROSECOND = datetime.timedelta(microseconds=1)
_REGULAR_TIMES = re.compile(r"(?:\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,6})?+Z\0)*+", re.ASCII)
_LOOSE_TIME = re.compile(
    r"(\d{4})-(\d\d?)-(\d\d?)[T ]([01]?\d|2[0-4]):([0-5]?\d):([0-5]?\d|60)(?:[.,](\d+))? ?(Z|UTC|[-+][\d:]+)?", re.I
)
# In a number like 1,234, the comma might as well set off thousands.
_DECIMAL_COMMA = re.compile(r"[-+]?(?![1-9]\d{0,2},\d{3}$)\d+,\d+")
_FLOAT32 = float(np.finfo("f4").max)
_LIMITS = {"lat": 90, "lon": 180}


def number(text: str | float, is_angle: bool = False) -> float:
    """Reads a number. Infinity stands for a text that is none."""
    try:
        return float(text)
    except ValueError:
        text = str(text)
        if text.count(",") == 1 and (is_angle or _DECIMAL_COMMA.fullmatch(text)):
            return number(text.replace(",", "."))
        return math.inf if text.strip() else math.nan


def _loose_time(text: str) -> datetime.datetime:
    """Reads a time with a leap second, the hour 24, or fields without their leading zeros."""
    if not (found := _LOOSE_TIME.fullmatch(text)):
        raise ValueError(text)
    year, month, day, hours, minutes, seconds = map(int, found.groups()[:6])
    zone = (found[8] or "").upper().replace("UTC", "Z")
    midnight = datetime.datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T00:00:00.{found[7] or 0}{zone}")
    return midnight + datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)


class Converter:
    """Converts texts to columns. A value that is unreadable or impossible becomes unknown, and is counted."""

    def __init__(self) -> None:
        self.invalid = 0
        self.first_invalid: dict[str, str] = {}  # by column
        self.has_times_without_zone = False

    def _reject(self, name: str, text: object, count: int = 1) -> None:
        self.invalid += count
        self.first_invalid.setdefault(name, str(text))

    def _time(self, text: str) -> int:
        if not text:
            return _NOT_A_TIME
        try:
            try:
                # Python would take some counts of milliseconds for dates.
                time = _loose_time(text) if text.isdigit() else datetime.datetime.fromisoformat(text)
            except ValueError:
                time = _loose_time(text)
        except (ValueError, OverflowError):
            self._reject("time", text)
            return _NOT_A_TIME
        if time.tzinfo is None:
            self.has_times_without_zone = True
            time = time.replace(tzinfo=datetime.UTC)
        return (time - _EPOCH) // _MICROSECOND

    def _times(self, rows: Sequence[Row]) -> Array:
        # numpy is quicker, but knows no zones and takes words such as "now". XML cannot hold the separator.
        texts = [row.get("time") or "" for row in rows]
        if _REGULAR_TIMES.fullmatch(joined := "\0".join(texts) + "\0"):
            with suppress(ValueError):
                return np.array(joined.split("Z\0")[:-1], TIME)
        return np.array([self._time(text) for text in texts], "i8").view(TIME)

    def numbers(self, name: str, texts: Sequence[str | float]) -> Array:
        limit = _LIMITS.get(name.rpartition("_")[2])
        try:
            values = np.fromiter(map(float, texts), "f8", len(texts))
        except ValueError:
            values = np.array([number(text, limit is not None) for text in texts])
        if (impossible := np.abs(values) > (limit or _FLOAT32)).any():
            self._reject(name, texts[int(impossible.argmax())], int(impossible.sum()))
            values[impossible] = np.nan
        if name.endswith("heart_rate"):
            values[values == 0] = np.nan  # what a unit without a strap writes
        elif name in ("speed", "course"):
            values[values == -1] = np.nan  # what an iPhone writes until it knows them
        return values

    def _column(self, name: str, dtype: str, rows: Sequence[Row]) -> Array:
        if dtype == TIME:
            return self._times(rows)
        if dtype.startswith("U"):
            return text_column(row.get(name, "") for row in rows)
        if dtype.startswith("f"):
            return self.numbers(name, [row.get(name, math.nan) for row in rows]).astype(dtype, copy=False)
        return np.array([row.get(name, 0) for row in rows], dtype)

    def columns(self, table: str, rows: Sequence[Row]) -> Columns:
        """Makes the columns that the table always has, and those that any row fills."""
        schema = TABLES[table]
        names = schema.ordered(filter(set().union(*rows).__contains__, schema.columns))
        return {name: self._column(name, dtype, rows) for name, dtype in schema.types(names).items()}
