"""Segments, totals and bounds of a table that comes in batches, in bounded memory.

The usual interval around a pause is found from the points on both sides of it, and a batch cannot see the next one. So
the result can differ from that of `segments` only for an interval of over a minute among a batch's last 15 points.
"""

import numpy as np

from .. import _core
from .._records.columns import Array, Columns, row_count
from .points import SOURCE_COLUMNS, Points, differs, has_position

_RECENT_ROWS = 256


def _rows_to_remember(points: Points, recent: int = _RECENT_ROWS) -> Array:
    """The last points that have a time, the last point and the last row."""
    first = max(len(points.time) - recent, 0)
    placed = first + np.flatnonzero(has_position(points.lat[first:], points.lon[first:]))
    timed = placed[~np.isnat(points.time[placed])][-_core.INTERVALS_EACH_SIDE - 1 :]
    if first and len(timed) <= _core.INTERVALS_EACH_SIDE:
        return _rows_to_remember(points, len(points.time))
    return np.array(sorted({*timed.tolist(), *placed[-1:].tolist(), len(points.time) - 1}))


def _remembered(points: Points) -> Points:
    """The few rows that decide all about later ones. Each takes over the breaks in the rows dropped before it."""
    rows = _rows_to_remember(points)
    source = points.source[rows[0] :]
    breaks = points.new_segment[rows[0] :].copy()
    breaks[1:] |= source[1:] != source[:-1]
    new_segment = np.logical_or.reduceat(breaks, np.append(0, rows[:-1] + 1 - rows[0]))
    return Points(points.time[rows], points.lat[rows], points.lon[rows], points.source[rows], new_segment)


class _Batches:
    """Puts the end of the batches so far in front of the next one."""

    def __init__(self) -> None:
        self._past: Points | None = None
        self._last_source: Columns = {}

    def extended(self, columns: Columns) -> Points:
        points = Points.of(columns)
        if self._past is not None:
            is_new = any(
                differs(last, columns[name][:1])[0] for name, last in self._last_source.items() if name in columns
            )
            # Only equality matters, so the past is numbered back from where this batch starts.
            source = self._past.source - self._past.source[-1:] + points.source[:1] - np.int32(is_new)
            past = Points(self._past.time, self._past.lat, self._past.lon, source, self._past.new_segment)
            points = Points(*(np.concatenate(pair) for pair in zip(past, points, strict=True)))
        self._past = _remembered(points)
        self._last_source = {name: columns[name][-1:].copy() for name in SOURCE_COLUMNS if name in columns}
        return points


class SegmentBreaker:
    """Finds where the segments of one table start, by the default rule of `segments`."""

    def __init__(self) -> None:
        self._batches = _Batches()

    def starts(self, columns: Columns) -> Array:
        """Marks each segment's first point. A row without a position is never one."""
        count = row_count(columns)
        if not count:
            return np.zeros(0, bool)
        points = self._batches.extended(columns)
        starts: Array = np.isnan(points.steps()["distance"]) & has_position(points.lat, points.lon)
        return starts[-count:]


class MotionTotals:
    """The sums of `distance` and `moving_time` over all segments. Both are 0 until a step tells otherwise."""

    def __init__(self) -> None:
        self._batches = _Batches()
        self._odometer = _core.Odometer()

    def add(self, columns: Columns) -> None:
        if count := row_count(columns):
            points = self._batches.extended(columns)
            self._odometer.add(points.for_core(), points.steps(), len(points.time) - count)

    @property
    def distance(self) -> float:
        return self._odometer.distance

    @property
    def moving_time(self) -> float:
        return self._odometer.moving_time

    @property
    def has_times(self) -> bool:
        return self._odometer.has_times

    @property
    def untimed_distance(self) -> float | None:
        """The part of `distance` in segments where no point has a time, or None if there is no such segment."""
        return self._odometer.untimed_distance if self._odometer.untimed_segments else None


class Extent:
    """The narrowest box around positions, whatever their order."""

    def __init__(self) -> None:
        self._bounds = _core.BoundingBox()

    def add(self, lat: Array, lon: Array) -> None:
        self._bounds.add(np.require(lat, "f8", "A"), np.require(lon, "f8", "A"))

    def bounds(self) -> tuple[float, float, float, float] | None:
        """Returns west, south, east and north, or None without a position. Across 180 degrees, west is above east."""
        return self._bounds.edges()
