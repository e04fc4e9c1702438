"""The public `resample`."""

import re
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _core, _help
from .._errors import warn
from .._memory import available_memory
from .._messages import Message, Option
from .._records.columns import TIME, Array, Columns, missing, row_count, type_in_array
from .._records.schemas import POINTS
from .given_journey import check_free_names, journey_of
from .inputs.arguments import Duration, Limits, seconds
from .inputs.native import as_array, parsed_times, sliced, values_at
from .inputs.table import GivenTable
from .points import has_position
from .tables import LABELS_AT_ONCE, By
from .walking import PLACES_IN_A_TASK, Journey, in_tasks, on_all_cores

_ANGLE = re.compile(
    r"(^|[^a-z])(course|heading|bearing|azimuth|direction|orientation|yaw|cog|hdg|lon|lng|longitude|wind_?(angle|dir))"
    r"(?![a-z]|_(error|offset|accuracy))"
)
# Their numbers are floats only so that they can be unknown.
_CODE = re.compile(
    r"(^|_)(fix|fix_type|quality|satellites_used|satellites_in_view|serial|utm_zone|leap_seconds|prn|signal|sentences?"
    r"|dgps_station|week|day|month|year|zone_hours|zone_minutes|track|file|route|id|index|category|code|status|mode)$"
)
_LEAST_BYTES_CHECKED = 1 << 26


class _Plan(NamedTuple):
    """What becomes of the table's columns."""

    names: list[str]  # in the result, behind `time` and `segment`
    positions: tuple[str, ...]
    measures: Columns  # as the core interpolates them


def _is_measure(name: str, given: GivenTable) -> bool:
    kind = values_at(name, sliced(given.native[name], 0, 1), np.arange(min(len(given.native[name]), 1))).dtype.kind
    if name in given.by or _CODE.search(name.lower()):
        return False
    is_known = name in POINTS.columns or _ANGLE.search(name.lower()) or name == getattr(given.found.alt, "name", None)
    return kind in "fM" or (kind in "iu" and bool(is_known))


def _plan(given: GivenTable, has_positions: bool) -> _Plan:
    found = given.found
    positions = (found.lat.name, found.lon.name) if found.lat and found.lon else ("lat", "lon")
    replaced = {"time", "segment", found.time, found.clock, found.geometry, *given.by}
    replaced |= {each.hemisphere for each in (found.lat, found.lon) if each}
    names = [name for name in given.native if name not in replaced]
    measures = {}
    if found.geometry:
        measures = {"alt": given.columns["alt"]} if "alt" in given.columns and not found.alt else {}
        names = list(dict.fromkeys([*positions, *measures, *names]))
    for name in names:
        if not (has_positions and name in positions) and name in given.native and _is_measure(name, given):
            values = as_array(name, given.native[name])
            if values.dtype.kind in "fiuM":
                measures[name] = np.require(values, values.dtype if values.dtype in ("f4", TIME) else "f8", "A")
    return _Plan([*given.by, *names], positions if has_positions else (), measures)


def _stand_ins(given: GivenTable) -> Columns:
    """A logger's stamps serve for unknown times. A table without positions counts as lying still."""
    columns, more = given.columns, {}
    if "host_time" in given.native and (is_unknown := np.isnat(columns["time"])).any():
        more["time"] = np.where(is_unknown, given.numbers("host_time", "time"), columns["time"])
    count = len(columns["time"])
    parts = (slice(start, start + PLACES_IN_A_TASK // 32) for start in range(0, count, PLACES_IN_A_TASK // 32))
    if "lat" not in columns or (
        count and not any(has_position(columns["lat"][p], columns["lon"][p]).any() for p in parts)
    ):
        more["lat"] = more["lon"] = np.broadcast_to(1.0, count)
    return more


def _wanted_times(at: Any) -> Array:
    values = np.atleast_1d(at) if isinstance(at, str) or not hasattr(at, "__len__") else at
    try:
        times = as_array("at", values)
        return times if times.dtype.kind == "M" else parsed_times("at", values)
    except (ValueError, TypeError) as error:
        raise ValueError(Message(Option("at"), f" takes a column or a list of times: {error}")) from None


def _ranges(journey: Journey, every: int, at: Array | None) -> Array:
    """Finds the wanted times within each segment. With `at`, the earlier of two overlapping segments gives them."""
    first, last = _core.timed_ends(journey.walk, journey.spans)
    ranges = np.zeros(np.count_nonzero(first >= 0), _core.RANGE_DTYPE)
    ranges["segment"], ranges["first"], ranges["last"] = np.flatnonzero(first >= 0), first[first >= 0], last[first >= 0]
    start, end = (journey.columns["time"][journey.rows_at(ranges[name])].view("i8") for name in ("first", "last"))
    if at is None:
        ranges["first_time"] = -(-start // every)
        ranges["count"] = end // every + 1 - ranges["first_time"]
        ranges["first_row"] = np.cumsum(ranges["count"]) - ranges["count"]
        return ranges
    ranges["first_row"] = rows = journey.spans["group"][ranges["segment"]] * len(at)
    low, high = rows + np.searchsorted(at, start), rows + np.searchsorted(at, end, "right")
    order = np.argsort(low, kind="stable")
    low[order[1:]] = np.maximum(low[order[1:]], np.maximum.accumulate(high[order])[:-1])
    ranges["first_time"], ranges["count"] = low - rows, np.maximum(high - low, 0)
    return ranges


def _tasks(ranges: Array, has_at: bool) -> Iterator[Array]:
    """Cuts long ranges and bundles short ones, by their rows in the table and in the result."""
    work = ranges["count"] + ranges["last"] - ranges["first"]
    cuts = np.minimum(work // PLACES_IN_A_TASK + 1, ranges["count"])
    parts, counts = np.repeat(ranges, cuts), np.repeat(cuts, cuts)
    index, size = np.arange(len(parts)) - np.repeat(np.cumsum(cuts) - cuts, cuts), -(-parts["count"] // counts)
    parts["first_time"] += index * size
    parts["first_row"] += 0 if has_at else index * size
    parts["count"] = np.minimum(size, parts["count"] - index * size)
    shares = np.repeat(work, cuts) // counts
    return (parts[first:last] for first, last in in_tasks(np.cumsum(shares) - shares))


class _Grid(NamedTuple):
    """The times of the result: multiples of `every` microseconds, or else those `wanted`."""

    every: int
    wanted: Array | None
    order: Array | None  # that sorts them
    ranges: Array
    rows: float  # it may be beyond any integer

    @classmethod
    def of(cls, journey: Journey, every: int, wanted: Array | None) -> "_Grid":
        if wanted is None:
            ranges = _ranges(journey, every, None)
            return cls(every, None, None, ranges, ranges["count"].sum(dtype="f8"))
        order = np.argsort(wanted.view("i8"), kind="stable").astype("i8")
        ranges = _ranges(journey, every, wanted.view("i8")[order])
        return cls(every, wanted, order, ranges, len(journey.walk.group_ends) * len(wanted))

    def fill(
        self, journey: Journey, result: Array | None = None, plan: _Plan | None = None, rows_before: Array | None = None
    ) -> None:
        at = None if self.wanted is None else self.wanted.view("i8")[self.order]
        positions, quantities = plan.positions if plan else (), []
        if plan and result is not None:
            quantities = [
                (each, result[name], bool(_ANGLE.search(name.lower()))) for name, each in plan.measures.items()
            ]
        resampler = _core.Resampler(
            journey.walk, self.every, at, self.order, result, positions, quantities, rows_before
        )
        on_all_cores(resampler.fill, _tasks(self.ranges, at is not None))


def _check_size(rows: float, row_bytes: int) -> None:
    size = rows * row_bytes
    if size > _LEAST_BYTES_CHECKED and size > (available_memory() or min(sys.maxsize, 1 << 40)):
        cause = f"resampling would give {rows:,.0f} rows, or {size / 1e9:,.1f} GB, which do not fit in memory; "
        raise MemoryError(Message(cause, "ask for fewer times with ", Option("every"), " or ", Option("at")))


def _held(name: str, given: GivenTable, rows: Array, may_be_unknown: bool) -> Array:
    """The values of these rows, unknown where a row is -1. For that, whole numbers other than ours become floats."""
    column = given.native[name]
    values = values_at(name, column, np.maximum(rows, 0) if len(column) else rows[:0])
    values = values if len(column) else np.zeros(len(rows), values.dtype)
    if may_be_unknown:
        is_ours = name in POINTS.columns and values.dtype == POINTS.columns[name]
        values = values.astype("f8") if values.dtype.kind in "iu" and not is_ours else values
        unknown = -1 if name == "file" and is_ours else POINTS.unknown(name, 1) if is_ours else missing(values.dtype, 1)
        values = values.copy()  # pandas hands out read-only arrays
        values[rows < 0] = "" if values.dtype.kind == "O" else unknown
    return values


@_help.with_options(_help.MOTION, _help.MAX_GAP)
def resample(
    table: Any,
    every: Duration | None = None,
    *,
    at: Any = None,
    max_gap: Duration | None = None,
    max_speed: float | None = None,
    by: By = None,
    sort: bool = False,
) -> Array:
    """Gives a table's values at regular times, or at times of your own. It never interpolates across a pause.

    The columns are `time`, `segment`, the `by` columns and the table's others. Measures are interpolated, longitudes
    and headings as angles. Codes, flags and texts keep the value before. The table needs no positions, and `host_time`
    serves where `time` is unknown.

    - every: a row for each multiple of this within a segment; in seconds, or as a timedelta or a text such as "1min".
    - at: or a row for each of these times and each mover. Outside the segments, `segment` is -1 and values are unknown.

    Example:
        >>> by_minute = gf.resample(gf.read_track("capture.bin"), "1min")
        >>> by_minute.dtype.names[:4]
        ('time', 'segment', 'lat', 'lon')
    """
    if (every is None) == (at is None):
        raise ValueError(Message("give either ", Option("every"), " or ", Option("at")))
    interval = 0 if every is None else round(min(seconds("every", every) * 1e6, 2**62))
    if every is not None and interval < 1:
        raise ValueError(Message(Option("every"), f" must be at least a microsecond, not {every!r}"))
    wanted, limits = None if at is None else _wanted_times(at), Limits.checked(max_gap, max_speed)
    given = GivenTable.of(table, by, needs_times=True, needs_positions=False)
    check_free_names(given, ("time", "segment"))
    given.require_times("resample")
    stand_ins = _stand_ins(given)
    journey, plan = journey_of(given, limits, sort, stand_ins), _plan(given, "lat" not in stand_ins)
    grid = _Grid.of(journey, interval, wanted)
    if row_count(given.columns) and np.isnat(np.fmax.reduce(journey.columns["time"])):
        warn("no row of the table has a time, so there is nothing to resample")
    elif interval and not grid.rows and len(journey.spans) > 3 * len(journey.walk.group_ends):
        warn(
            Message(
                "all the times fall into pauses, so there are no rows; raise ", Option("max_gap"), " to bridge them"
            )
        )
    return _resampled(given, journey, plan, grid)


def _resampled(given: GivenTable, journey: Journey, plan: _Plan, grid: _Grid) -> Array:
    held_names = [name for name in plan.names if name not in (*given.by, *plan.positions, *plan.measures)]
    _check_size(grid.rows, 16 + 8 * len(plan.names) + 16 * bool(held_names))
    held: Columns = {}
    if held_names:  # they come first, since the width of their texts shapes the result
        rows_before = np.full(int(grid.rows), -1, "i8")
        grid.fill(journey, rows_before=rows_before)
        held = {name: _held(name, given, rows_before, grid.wanted is not None) for name in held_names}
    labels = given.rows_of(given.by, journey.group_rows()) if given.by else {}
    made = {"time": TIME, "segment": "i4"} | dict.fromkeys(plan.positions, "f8")
    made |= {name: column.dtype.str for name, column in plan.measures.items()}
    types = made | {name: type_in_array(name, column) for name, column in (held | labels).items()}
    dtype = np.dtype([(name, types[name]) for name in ("time", "segment", *plan.names)], align=True)
    result = np.zeros(int(grid.rows), dtype)
    if grid.wanted is not None:
        for name in made:
            result[name] = -1 if name == "segment" else missing(made[name], 1)
        held["time"] = np.tile(grid.wanted, len(journey.walk.group_ends))
    grid.fill(journey, result, plan)
    for name, column in held.items():
        result[name] = column
    for start in range(0, len(result) if labels else 0, LABELS_AT_ONCE):
        part = result[start : start + LABELS_AT_ONCE]
        if grid.wanted is None:
            groups = journey.spans["group"][part["segment"]]
        else:
            groups = np.arange(start, start + len(part)) // len(grid.wanted)
        for name, column in labels.items():
            part[name] = column[groups]
    if "new_segment" in held:  # so that the result has the same segments again
        result["new_segment"] = (np.diff(result["segment"], prepend=-1) != 0) & (result["segment"] >= 0)
    return result
