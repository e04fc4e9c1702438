"""The public `steps`, `segments` and `stops`. docs/motion-rules.md has their rules."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core, _help
from .._errors import warn
from .._records.columns import Array, Columns, to_array
from .given_journey import check_free_names, cut_at_stops, journey_of, with_labels
from .inputs.arguments import Duration, Limits, amount, seconds
from .inputs.table import GivenTable
from .walking import Journey, in_tasks, joined, on_all_cores

By = str | Sequence[str] | None

MOVING_SPEED = 0.5
LABELS_AT_ONCE = 1 << 13  # texts are wide, so a whole column of them is never copied
_STEP_COLUMNS = _core.STEP_DTYPE.names or ()
_SUMS = _core.SEGMENT_DTYPE.names or ()
SEGMENT_COLUMNS = _SUMS[: _SUMS.index("top_speed") + 1]
STOP_COLUMNS = (_core.STOP_DTYPE.names or ())[:-1]


def columns_among(rows: Array, names: Sequence[str]) -> Columns:
    return {name: rows[name] for name in names}


@_help.with_options(_help.MOTION, _help.MAX_GAP, _help.STOPS)
def steps(
    table: Any,
    max_gap: Duration | None = None,
    max_speed: float | None = None,
    *,
    by: By = None,
    sort: bool = False,
    stops: Any = None,
) -> Array:
    """Measures the way to each point from the point before, and returns a row for each of the table's, in its order.

    The columns are `segment` (the number of the unbroken stretch), `distance` (m, on WGS 84), `duration` (s), `speed`
    (m/s), `course` (degrees from true north), `outlier`, and the `by` columns. The measures are NaN at a segment's
    first point, in a row without a position, and at an outlier. Within a stop, `segment` is -1.

    Example:
        >>> track = gf.read_track("capture.bin")
        >>> cleaned = track[~gf.steps(track, max_speed=50)["outlier"]]
    """
    limits = Limits.checked(max_gap, max_speed)
    given = GivenTable.of(table, by, limits.need_times or sort)
    check_free_names(given, _STEP_COLUMNS)
    journey = journey_of(given, limits, sort)
    if stops is not None:
        cut_at_stops(given, journey, stops)
    if not given.by:
        return journey.steps()
    labels = to_array(given.rows_of(given.by, journey.group_rows()))
    types = [(name, part[name]) for part in (_core.STEP_DTYPE, labels.dtype) for name in part.names or ()]
    result = journey.fill_steps(np.zeros(len(journey.walk.marks), np.dtype(types, align=True)), -1)

    def label(part: tuple[int, int]) -> None:
        for start in range(*part, LABELS_AT_ONCE):
            places = np.arange(start, min(start + LABELS_AT_ONCE, part[1]))
            rows, groups = journey.rows_at(places), np.searchsorted(journey.walk.group_ends, places, "right")
            for name in given.by:
                result[name][rows] = labels[name][groups]

    on_all_cores(label, journey.ranges)
    return result


def journey_and_segments(
    table: Any,
    max_gap: Duration | None = None,
    max_speed: float | None = None,
    *,
    by: By = None,
    sort: bool = False,
    stops: Any = None,
    moving_speed: float = MOVING_SPEED,
) -> tuple[Journey, Array]:
    limits, least_speed = Limits.checked(max_gap, max_speed), checked_moving_speed(moving_speed)
    given = GivenTable.of(table, by, limits.need_times or sort)
    check_free_names(given, SEGMENT_COLUMNS)
    journey = journey_of(given, limits, sort, given.measured_by_receiver())
    if stops is not None:
        cut_at_stops(given, journey, stops)
    sums = journey.sums(least_speed)
    return journey, with_labels(
        columns_among(sums, SEGMENT_COLUMNS), given, sums["first_row"], ("file", "track", "path")
    )


def checked_moving_speed(moving_speed: Any) -> float:
    return amount("moving_speed", moving_speed, "metres per second", may_be_zero=True)


@_help.with_options(_help.MOTION, _help.MAX_GAP, _help.STOPS, _help.MOVING_SPEED)
def segments(
    table: Any,
    max_gap: Duration | None = None,
    max_speed: float | None = None,
    *,
    by: By = None,
    sort: bool = False,
    stops: Any = None,
    moving_speed: float = MOVING_SPEED,
) -> Array:
    """Cuts a table of positions into unbroken stretches, called segments, and returns one row for each.

    The columns are `segment`, `start`, `end`, `points`, `distance`, `duration`, `moving_time`, `max_speed`, `ascent`,
    `descent`, `west`, `south`, `east`, `north`, `outliers`, `jump` (from the end of the segment before) and `top_speed`
    (over the fastest 5 s), in metres, seconds and degrees. Those of `by` follow, and the table's `file`, `track` and
    `path`. Outliers count only in `outliers`.

    Example:
        >>> trips = gf.segments(gf.read_track("capture.bin"), max_gap="5min")
        >>> kilometres = trips["distance"] / 1000
    """
    return journey_and_segments(table, max_gap, max_speed, by=by, sort=sort, stops=stops, moving_speed=moving_speed)[1]


def stops_in(journey: Journey, radius: float, least_seconds: float) -> Array:
    """Returns rows of STOP_DTYPE. Each run begins where the one before ends, so only groups can share the work."""
    edges = np.append(0, journey.walk.group_ends)

    def find(groups: tuple[int, int]) -> Array:
        return _core.StopFinder(radius, least_seconds).add(journey.walk, edges[groups[0]], edges[groups[1]], True)

    found = joined(on_all_cores(find, in_tasks(edges[:-1])), _core.STOP_DTYPE)
    found["stop"] = np.arange(len(found))
    return found


def stop_rule(radius: Any, min_duration: Any) -> tuple[float, float]:
    return amount("radius", radius, "metres"), seconds("min_duration", min_duration)


@_help.with_options(_help.MOTION)
def stops(
    table: Any,
    radius: float = 100,
    min_duration: Duration = 300,
    *,
    max_speed: float | None = None,
    by: By = None,
    sort: bool = False,
) -> Array:
    """Finds each run of points that stays near its first for long enough, and returns one row for each.

    The columns are `stop` (its number), `start`, `end`, `duration` (s), `lat` and `lon` (the mean), `points`, and those
    of `by`. A pause or a new file does not end a stop. Pass the result to `segments` to get the trips between them.

    - radius: how near, in metres.
    - min_duration: how long, in seconds, or as a timedelta or a text such as "30min".

    Example:
        >>> track = gf.read_track("capture.bin")
        >>> trips = gf.segments(track, stops=gf.stops(track, radius=50, min_duration="2min"))
    """
    rule, limits = stop_rule(radius, min_duration), Limits.checked(None, max_speed)
    given = GivenTable.of(table, by, needs_times=True)
    check_free_names(given, STOP_COLUMNS)
    given.require_times("stops")
    journey = journey_of(given, limits, sort, has_segments=False)
    if 0 < journey.tally["points"] == journey.tally["untimed_points"]:
        warn("no point of the table has a time, so there are no stops")
    found = stops_in(journey, *rule)
    return with_labels(columns_among(found, STOP_COLUMNS), given, found["first_row"])
