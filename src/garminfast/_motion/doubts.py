"""Notices a result that is probably nonsense, and says what would cure it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .. import _core
from .._errors import FormatError, counted
from .._messages import Message, Option
from .._records.columns import Array
from .inputs.native import numbered, values_at
from .walking import Journey

_LEAST_STEPS = 6  # fewer show no pattern
_WINDOWS, _WINDOW_PLACES = 24, 128
_WIDE_WINDOW_PLACES = 1 << 15  # in which each of a great many movers comes several times
_ORBIT_TURN_METRES, _ORBIT_TURN_SECONDS = 12e6, 1000  # a third of the way round the globe looks like a turn
_LEAST_TURN_METRES = 25
_FAST_TURN_METRES, _FAST_TURN_SPEED = 200, 100
_SHARE_OF_FAST_TURNS = 0.15
_MANY_FAST_STEPS = 20
_MOST_COLUMNS_TRIED = 60
_SHORTER_BY_MOVER = 5  # times
_SHARE_OF_STEPS_BACK = 0.01
_SHARE_OF_LONE_POINTS = 0.6


def _sample(journey: Journey, is_wide: bool = False) -> tuple[Array, Array]:
    """Returns the places of some runs of points, and a label for each run. They lie where the fast steps are."""
    marks = journey.walk.marks
    if is_wide or len(marks) <= _WINDOWS * _WINDOW_PLACES:
        count = min(len(marks), _WIDE_WINDOW_PLACES)
        places, windows = np.arange(count) + (len(marks) - count) // 2, np.zeros(count, int)
    else:
        starts = np.linspace(0, len(marks) - _WINDOW_PLACES, _WINDOWS).astype(int)
        if journey.tally["fast_steps"] >= _MANY_FAST_STEPS:
            blocks = np.flatnonzero(
                np.bitwise_or.reduceat(marks, np.arange(0, len(marks), _WINDOW_PLACES)) & _core.IS_FAST
            )
            starts = np.unique(blocks[np.linspace(0, len(blocks) - 1, _WINDOWS).astype(int)]) * _WINDOW_PLACES
        places = (starts[:, None] + np.arange(_WINDOW_PLACES)).ravel()
        places, windows = places[places < len(marks)], np.repeat(starts, _WINDOW_PLACES)[places < len(marks)]
    runs = windows + np.cumsum(marks[places] & _core.STARTS_SEGMENT != 0)
    is_point = marks[places] & (_core.IS_POINT | _core.IS_AT_ZERO) == _core.IS_POINT
    return places[is_point], runs[is_point]


def _metres(lat: Array, lon: Array, runs: Array, lag: int = 1) -> Array:
    """The distance to each point from the one `lag` before it in its run, or NaN."""
    return np.where(runs[lag:] == runs[:-lag], _core.distances(lat[:-lag], lon[:-lag], lat[lag:], lon[lag:]), np.nan)


def _column_of_movers(journey: Journey, native: Mapping[str, Any], places: Array, runs: Array) -> str | None:
    """Finds a column within whose groups the way is far shorter."""
    rows = journey.rows_at(places)
    lat, lon = journey.columns["lat"][rows], journey.columns["lon"][rows]
    if not (native and (runs[1:] == runs[:-1]).any()):
        return None
    mean_step = np.nanmean(_metres(lat, lon, runs))
    for name, column in list(native.items())[:_MOST_COLUMNS_TRIED]:
        with suppress(FormatError, TypeError, ValueError, AttributeError):
            values = values_at(name, column, rows)
            is_label = values.dtype.kind in "iuUO" or (values.dtype.kind == "f" and (values == np.rint(values)).all())
            movers, count = numbered([values, runs]) if is_label else (rows, len(rows))
            if 2 * count <= len(rows):
                order = np.argsort(movers, kind="stable")
                if _SHORTER_BY_MOVER * np.nanmean(_metres(lat[order], lon[order], movers[order])) < mean_step:
                    return name
    return None


def doubt_of_movers(journey: Journey, others: Mapping[str, Any]) -> str | None:
    """Rows of several movers zigzag. That is sure if it is too fast for anyone, or one of `others` explains it."""
    if journey.tally["long_steps"] < _LEAST_STEPS:
        return None
    places, runs = _sample(journey)
    rows = journey.rows_at(places)
    time, lat, lon = (journey.columns[name][rows] for name in ("time", "lat", "lon"))
    steps = _metres(lat, lon, runs)
    longer, shorter = np.maximum(steps[1:], steps[:-1]), np.minimum(steps[1:], steps[:-1])
    turns_back = (_metres(lat, lon, runs, 2) < longer) & (shorter > _LEAST_TURN_METRES)
    if turns_back.sum() < _LEAST_STEPS // 2 and len(journey.leaps) < _LEAST_STEPS:
        return None
    column = _column_of_movers(journey, others, places, runs)
    if not column and turns_back.sum() > _SHARE_OF_FAST_TURNS * len(rows):
        column = _column_of_movers(journey, others, *_sample(journey, is_wide=True))
    if column:
        cure: tuple[str | Option, ...] = ("pass ", Option("by", column))
    else:
        intervals = np.diff(time) / np.timedelta64(1, "s")
        seconds = np.minimum(intervals[1:], intervals[:-1])
        is_fast = (shorter > _FAST_TURN_METRES) & (shorter > _FAST_TURN_SPEED * seconds)
        is_fast &= (longer < _ORBIT_TURN_METRES) | (seconds < _ORBIT_TURN_SECONDS)
        if (turns_back & is_fast).sum() < max(_LEAST_STEPS, _SHARE_OF_FAST_TURNS * len(rows)):
            return None
        # Where pauses part the rounds of fixes, a mover comes only once in a segment.
        column = _column_of_movers(journey, others, places, np.zeros_like(runs))
        cure = (
            ("pass ", Option("by", column)) if column else ("name the column that says who moved with ", Option("by"))
        )
    return Message(
        "the track zigzags as if its rows were of several movers, so its distances are far too long; ", *cure
    )


def doubt_of_points(journey: Journey) -> str | None:
    """Notices that few or none of the rows count."""
    points, max_speed = journey.tally["points"], journey.limits.max_speed
    if not points and np.isfinite(journey.columns["lat"] + journey.columns["lon"]).any():
        return (
            "no row has a latitude from -90 to 90; see that the positions are in degrees, and lat and lon not swapped"
        )
    if max_speed and points > _LEAST_STEPS:
        outliers = np.count_nonzero(journey.walk.marks & _core.IS_OUTLIER)
        if outliers > _SHARE_OF_LONE_POINTS * points:
            cause = f"{outliers:,} of {points:,} points are too fast to count; "
            return Message(cause, Option("max_speed"), " is in metres per second, and may be too low")
    return None


def doubt_of_cuts(tally: Counter[str], sources: Iterable[str], is_sorted: bool = False) -> str | None:
    """`sources` names the table's columns whose changes end a segment."""
    steps, back = max(tally["points"] - 1, 1), tally["steps_back"]
    if not is_sorted and (back >= max(3, _SHARE_OF_STEPS_BACK * steps) or 2 * back > steps):
        cause = f"time runs backward at {counted(back, 'point')}, and each of them starts a segment; pass "
        return Message(cause, Option("sort", True), ", or ", Option("by"), " if the rows are of several movers")
    if steps < _LEAST_STEPS:
        return None
    cause = "so nearly every point is a segment of its own and has no distance"
    most = _SHARE_OF_LONE_POINTS * steps
    if tally["flagged_starts"] > most or (tally["source_starts"] > most and not sources):
        cure = "drop that column to join them, as `garminfast convert --columns time,lat,lon,alt` does"
        return f"`new_segment` is set in most rows, {cause}; {cure}"
    if tally["source_starts"] > most:
        names = " or ".join(f"`{name}`" for name in sources)
        cure = "if they are of several movers, name that column with "
        return Message(
            f"{names} changes in most rows, {cause}; {cure}", Option("by"), ", and otherwise drop it to join them"
        )
    if tally["cuts"] > most:
        return Message("most intervals count as pauses, ", cause, "; raise ", Option("max_gap"), " to join them")
    return None
