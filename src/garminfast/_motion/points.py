"""Brings a table's columns into the form that the core measures."""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._records.columns import Array, Columns, row_count
from .._records.given import conformed
from .._records.schemas import TABLES

# A change in any of these columns starts a segment, and the usual interval is found afresh.
SOURCE_COLUMNS = ("track", "path", "file")
_UNKNOWN = {"time": "NaT", "lat": np.nan, "lon": np.nan, "alt": np.nan, "new_segment": False}
MOTION_COLUMNS = (*_UNKNOWN, *SOURCE_COLUMNS)


def typed_column(columns: Columns, name: str) -> Array:
    """A column in the type that a track table gives it. An absent one is unknown throughout, and takes no memory."""
    dtype = np.dtype(TABLES["track"].columns[name])
    if name not in columns:
        return np.broadcast_to(np.array(_UNKNOWN[name], dtype), row_count(columns))
    column = columns[name]
    if column.dtype.kind != dtype.kind:
        column = conformed({name: column}, TABLES["track"])[name]
    return np.require(column, dtype, "A")


def differs(earlier: Array, later: Array) -> Array:
    """Marks where the values differ. Two unknown values are alike."""
    changed: Array = earlier != later
    return changed & ((earlier == earlier) | (later == later)) if earlier.dtype.kind in "fOMm" else changed


def _sources(columns: Columns) -> Array:
    present = [columns[name] for name in SOURCE_COLUMNS if name in columns]
    if not present:
        return np.broadcast_to(np.int32(0), row_count(columns))
    if len(present) == 1 and present[0].dtype == np.int32:
        return np.require(present[0], requirements="A")
    changes = np.zeros(row_count(columns), bool)
    for column in present:
        changes[1:] |= differs(column[:-1], column[1:])
    return np.cumsum(changes, dtype="i4")


class Points(NamedTuple):
    time: Array
    lat: Array
    lon: Array
    source: Array
    new_segment: Array

    @classmethod
    def of(cls, columns: Columns) -> "Points":
        time, lat, lon, new_segment = (typed_column(columns, name) for name in ("time", "lat", "lon", "new_segment"))
        return cls(time, lat, lon, _sources(columns), new_segment)

    def for_core(self) -> _core.PointColumns:
        return _core.PointColumns(self.time.view("i8"), self.lat, self.lon, self.source, self.new_segment.view("u1"))

    def steps(self, max_gap: float | None = None, max_speed: float | None = None) -> Array:
        steps = np.zeros(len(self.time), _core.STEP_DTYPE)
        _core.fill_steps(self.for_core(), steps, max_gap)
        if max_speed is not None:
            _core.mark_outliers(self.for_core(), steps, max_speed)
        return steps


def has_position(lat: Array, lon: Array) -> Array:
    """Marks the rows that have a position, by the rule of the core's `is_position`."""
    placed: Array = (np.abs(lat) <= 90) & (np.abs(lon) <= 1e6)
    return placed
