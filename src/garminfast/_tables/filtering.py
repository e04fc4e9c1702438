"""Keeps the rows within a span of time and a box."""

import datetime
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._messages import Message, Option
from .._records.columns import Array, Columns, row_count
from .._records.schemas import MAIN, POINTS, Schema

_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d)?")


def _moment(name: str, given: Any) -> np.datetime64:
    # A time without a zone is UTC.
    time = given
    try:
        if isinstance(time, str) and not _YEAR_OR_MONTH.fullmatch(time):
            time = datetime.datetime.fromisoformat(time.strip())
        if isinstance(time, datetime.datetime) and time.tzinfo:
            time = time.astimezone(datetime.UTC).replace(tzinfo=None)
        if isinstance(time, str | datetime.date | np.datetime64):
            moment: np.datetime64 = np.array(time, "M8[us]").flat[0]
            if not np.isnat(moment):
                return moment
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(Message(Option(name), f" takes a time such as '2025-06-01' or '2025-06-01 12:30Z'; got {given!r}"))


def _box(given: Any) -> tuple[float, float, float, float]:
    sides = list(given) if isinstance(given, Iterable) else []
    if len(sides) == 4 and all(isinstance(side, numbers.Real) for side in sides):
        west, south, east, north = map(float, sides)
        if abs(west) <= 180 and abs(east) <= 180 and -90 <= south <= north <= 90:
            return west, south, east, north
    order = "west, south, east and north in degrees, with south no more than north"
    raise ValueError(Message(Option("bbox"), f" takes {order}; got {given!r}"))


def best_times(columns: Columns) -> Array:
    """Returns `time`, and a logger's `host_time` where that is unknown."""
    times = columns["time"]
    return np.where(np.isnat(times), columns["host_time"], times) if "host_time" in columns else times


@dataclass(frozen=True)
class Bounds:
    start: np.datetime64 | None
    end: np.datetime64 | None
    box: tuple[float, float, float, float] | None

    @classmethod
    def checked(cls, start: Any, end: Any, bbox: Any) -> "Bounds":
        first, last = (None if time is None else _moment(name, time) for name, time in (("start", start), ("end", end)))
        if first is not None and last is not None and last < first:
            raise ValueError(Message(Option("end"), f" ({end}) lies before ", Option("start"), f" ({start})"))
        return cls(first, last, None if bbox is None else _box(bbox))

    @property
    def has_times(self) -> bool:
        return self.start is not None or self.end is not None

    def columns_to_decode(self, schema: Schema, chosen: tuple[str, ...]) -> tuple[str, ...]:
        """Lists the chosen columns, and those that the filter looks at."""
        names = chosen + ("time", "host_time") * self.has_times + ("lat", "lon") * bool(self.box)
        names += ("track",) * (schema in (MAIN, POINTS) and "new_segment" in chosen)
        extra = set(chosen) - {"new_segment"}  # which the filter itself adds to live fixes
        return tuple(name for name in dict.fromkeys(names) if name in schema.columns or name in extra)

    def check_table(self, schema: Schema) -> None:
        """Raises if a table that is read alone lacks the columns to filter by."""
        if self.has_times and "time" not in schema.columns:
            raise ValueError(
                Message(f"{schema.name} has no times, so ", Option("start"), " and ", Option("end"), " cannot apply")
            )
        if self.box and "lat" not in schema.columns:
            raise ValueError(Message(f"{schema.name} has no positions, so ", Option("bbox"), " cannot apply"))

    def marks_breaks_in(self, table: str) -> bool:
        """Whether the table gains `new_segment`. A span of time leaves no holes among live fixes, but a box does."""
        return table in ("pvt", MAIN.name, POINTS.name) and self.box is not None

    def inside(self, columns: Columns) -> Array:
        inside = np.ones(row_count(columns), bool)
        times = best_times(columns) if self.has_times and "time" in columns else None
        if self.start is not None and times is not None:
            inside &= times >= self.start
        if self.end is not None and times is not None:
            inside &= times < self.end
        if self.box and "lat" in columns:
            (west, south, east, north), lat, lon = self.box, columns["lat"], columns["lon"]
            inside &= (lat >= south) & (lat <= north)
            inside &= (lon >= west) & (lon <= east) if west <= east else (lon >= west) | (lon <= east)
        return inside


class Crossing(NamedTuple):
    """What a part of a source, filtered by itself, means for the breaks of the part behind it."""

    ends_in_gap: frozenset[str] = frozenset()
    has_kept_rows: frozenset[str] = frozenset()

    def breaks_due(self, due_before: frozenset[str]) -> frozenset[str]:
        return self.ends_in_gap | (due_before - self.has_kept_rows)


class Filter:
    """Takes batch after batch. In each table, the first row behind those that were left out starts a segment."""

    def __init__(self, bounds: Bounds) -> None:
        self._bounds = bounds
        self._are_laps_inside: list[Array] = [np.zeros(1, bool)]
        self.breaks_due: set[str] = set()  # the tables whose latest rows were left out
        self._with_kept_rows: set[str] = set()

    def crossing(self) -> "Crossing":
        return Crossing(frozenset(self.breaks_due), frozenset(self._with_kept_rows))

    def apply(self, table: str, columns: Columns) -> tuple[Columns, Array]:
        """Returns the rows that are kept, and their indexes."""
        inside = self._bounds.inside(columns)
        kept = np.flatnonzero(inside)
        result = dict(columns) if len(kept) == len(inside) else {name: each[kept] for name, each in columns.items()}
        if table in (MAIN.name, POINTS.name) and columns.keys() >= {"track", "new_segment"}:
            result["new_segment"] = self._breaks_of_each_kind(columns, inside)[kept] | result["new_segment"]
        elif self._bounds.marks_breaks_in(table) or "new_segment" in columns:
            result["new_segment"] = self._breaks(table, columns, inside, kept) | result.get("new_segment", False)
        return result, kept

    def _breaks_of_each_kind(self, columns: Columns, inside: Array) -> Array:
        """Marks breaks among stored points and among live fixes separately, since the two may alternate."""
        breaks = np.zeros(len(inside), bool)
        for table, rows in (
            ("track", np.flatnonzero(columns["track"] >= 0)),
            ("pvt", np.flatnonzero(columns["track"] < 0)),
        ):
            if table == "track" or self._bounds.marks_breaks_in(table):
                own: Columns = {name: columns[name][rows] for name in ("lat", "new_segment") if name in columns}
                kept = np.flatnonzero(inside[rows])
                breaks[rows[kept]] = self._breaks(table, own, inside[rows], kept)
        return breaks

    def _breaks(self, table: str, columns: Columns, inside: Array, kept: Array) -> Array:
        parts = ~inside
        if self._bounds.box:  # a moment without a fix is no excursion from the box
            parts &= ~np.isnan(columns["lat"]) | columns.get("new_segment", False)
        # Between each kept row and the one before, and then behind the last.
        has_gap = np.logical_or.reduceat(np.append(parts, False), np.append(0, kept + 1))
        has_gap[0] |= table in self.breaks_due
        (self.breaks_due.add if has_gap[-1] else self.breaks_due.discard)(table)
        if len(kept):
            self._with_kept_rows.add(table)
        return has_gap[:-1]

    def renumber_laps(self, tables: dict[str, Columns]) -> None:
        """Makes `first_lap` and `laps` of activities refer to the laps that a span of time leaves.

        It takes each batch before that is filtered. An activity never comes before its laps.
        """
        if not self._bounds.has_times:
            return
        if "laps" in tables:
            self._are_laps_inside.append(self._bounds.inside(tables["laps"]))
        if activities := tables.get("activities"):
            kept_before = np.cumsum(np.concatenate(self._are_laps_inside), dtype="i4")
            ends = [activities["first_lap"], activities["first_lap"] + activities["laps"]]
            first, end = np.clip(ends, 0, len(kept_before) - 1)  # a table of activities comes without its laps
            activities["first_lap"], activities["laps"] = kept_before[first], kept_before[end] - kept_before[first]
