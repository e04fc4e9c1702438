"""Segments, stops and bounds of a table that comes in batches, in bounded memory.

The rules look only so far around a point. So each journey has a margin of points at both ends that only give context,
and the results are those of the whole table. docs/motion-rules.md has the exceptions.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from .._records.columns import Array, Columns, join, row_count, select_rows
from .doubts import doubt_of_cuts, doubt_of_movers
from .inputs.arguments import Limits
from .inputs.order import Arrangement
from .points import has_position
from .walking import Journey, Rests, joined, with_numbers_and_jumps

MARGIN = 1 << 13
_LEAST_MARGINS_AT_ONCE = 8


def _context(columns: Columns) -> Columns:
    """The last points and the last row. Each takes over the breaks in the rows that are dropped before it."""
    count = row_count(columns)
    first = max(count - 2 * MARGIN, 0)
    placed = first + np.flatnonzero(has_position(columns["lat"][first:], columns["lon"][first:]))
    if first and len(placed) < MARGIN:
        placed = np.flatnonzero(has_position(columns["lat"], columns["lon"]))
    rows = placed[-MARGIN:]
    rows = rows if len(rows) and rows[-1] == count - 1 else np.append(rows, count - 1)
    recent = select_rows(columns, slice(rows[0], None))
    breaks = recent["new_segment"].copy()
    for name in recent.keys() & {"track", "file"}:
        breaks[1:] |= recent[name][1:] != recent[name][:-1]
    new_segment = np.logical_or.reduceat(breaks, np.append(0, rows[:-1] + 1 - rows[0]))
    return select_rows(columns, rows) | {"new_segment": new_segment}


def _with_opening_span(journey: Journey) -> Array:
    """Gives the places before the first segment a span of their own, since they go on with the stage before."""
    spans, marks = journey.spans, journey.walk.marks
    opening = np.array([(0, len(marks), 0)], _core.SPAN_DTYPE)
    if len(spans):
        first = np.argmax(marks & (_core.IS_POINT | _core.IS_OUTLIER | _core.IS_AT_REST) == _core.IS_POINT)
        starts = np.flatnonzero(marks[: first + 1] & _core.STARTS_SEGMENT)
        if len(starts) == 1:
            return spans
        opening["stop"] = spans["start"][0] = starts[-1]
    return joined([opening, spans], _core.SPAN_DTYPE)


class SegmentBreaker:
    """Finds where the segments of one table start. It cannot look beyond a batch, and trusts every point."""

    def __init__(self) -> None:
        self._past: list[Columns] = []

    def starts(self, columns: Columns) -> Array:
        """Marks each segment's first point. The columns have the types of `points`."""
        if not (count := row_count(columns)):
            return np.zeros(0, bool)
        whole = join([*self._past, {"new_segment": np.zeros(count, bool)} | columns])
        self._past = [_context(whole)]
        marks = Journey(Arrangement(whole), Limits(max_speed=np.inf)).walk.marks[-count:]
        starts: Array = marks & _core.STARTS_SEGMENT != 0
        return starts


class Stage(NamedTuple):
    """The places of a journey that count. Those around them are its margins."""

    journey: Journey
    start: int
    stop: int
    is_last: bool

    @classmethod
    def whole(cls, journey: Journey) -> "Stage":
        return cls(journey, 0, len(journey.walk.marks), True)


class StageMaker:
    """Takes batches whose columns have the types of `points`, and gives stages that hold each row once."""

    def __init__(self, limits: Limits, rests: Rests | None = None) -> None:
        self._limits, self._rests = limits, rests
        self._batches: list[Columns] = []
        self._context_rows = self._rows = 0
        self._tally: Counter[str] = Counter()
        self._doubt: str | None = None

    def add(self, batch: Columns) -> Iterator[Stage]:
        if row_count(batch):
            self._batches.append(batch)
            self._rows += row_count(batch)
        if self._rows >= _LEAST_MARGINS_AT_ONCE * MARGIN:
            yield self._stage(False)

    def finish(self) -> Iterator[Stage]:
        if self._batches:
            yield self._stage(True)

    def stages_of(self, batches: Iterable[Columns]) -> Iterator[Stage]:
        for batch in batches:
            yield from self.add(batch)
        yield from self.finish()

    def doubt(self) -> str | None:
        return self._doubt or doubt_of_cuts(self._tally, ())

    def _stage(self, is_last: bool) -> Stage:
        columns = join(self._batches)
        stage = Stage(
            Journey(Arrangement(columns), self._limits),
            self._context_rows,
            self._rows - MARGIN * (not is_last),
            is_last,
        )
        tally, marks = stage.journey.tally, stage.journey.walk.marks
        is_part = bool(self._context_rows) or not is_last
        if is_part and tally["zeros"] == tally["points"] and not self._limits.trusts_all:
            marks[marks & _core.IS_POINT != 0] |= _core.IS_OUTLIER  # the points that show it are beyond the margins
        self._tally += tally
        self._doubt = self._doubt or doubt_of_movers(stage.journey, {})
        if self._rests:
            stage.journey.cut_at(self._rests)
        if is_part:
            stage.journey.spans = _with_opening_span(stage.journey)
        self._batches = []
        if not is_last:
            context = _context(select_rows(columns, slice(stage.stop)))
            self._batches = [join([context, select_rows(columns, slice(stage.stop, None))])]
            self._context_rows, self._rows = row_count(context), row_count(context) + MARGIN
        return stage


class StageSums:
    """Sums up the segments of one stage after another."""

    def __init__(self, limits: Limits, moving_speed: float) -> None:
        self._sums = _core.SegmentSums(moving_speed, limits.trusts_all)
        self._latest = np.zeros(0, _core.SEGMENT_DTYPE)
        self._count = 0

    def add(self, stage: Stage) -> Array:
        """Returns the segments that have ended, as rows of SEGMENT_DTYPE."""
        journey, before = stage.journey, len(self._latest)
        sums = joined([self._latest, self._sums.add(journey.walk, journey.spans, *stage[1:])], _core.SEGMENT_DTYPE)
        with_numbers_and_jumps(sums, np.zeros(len(sums), "i1"))["segment"] += self._count - before
        self._latest, self._count = sums[-1:].copy(), self._count + len(sums) - before
        return sums[before:]


def stops_of(stages: Iterable[Stage], radius: float, least_seconds: float) -> Array:
    finder = _core.StopFinder(radius, least_seconds)
    return joined([finder.add(stage.journey.walk, *stage[1:]) for stage in stages], _core.STOP_DTYPE)


def kept_points(stages: Iterable[Stage], names: Iterable[str]) -> Iterator[Columns]:
    """Yields the points that belong to a segment, in batches. `new_segment` marks the first of each segment."""
    is_start_due = True
    for journey, start, stop, _ in stages:
        starts = np.ascontiguousarray(journey.spans["start"])
        for first in range(start, stop, 16 * MARGIN):
            places = journey.kept_places(first, last := min(first + 16 * MARGIN, stop))
            is_first = np.zeros(len(places) + 1, bool)
            is_first[np.searchsorted(places, starts[slice(*np.searchsorted(starts, [first, last]))])] = True
            is_first[0] |= is_start_due
            is_start_due, rows = is_first[-1], journey.rows_at(places)
            if len(rows):
                yield {name: journey.columns[name][rows] for name in names} | {"new_segment": is_first[:-1]}


class Extent:
    """The narrowest box around positions, whatever their order."""

    def __init__(self) -> None:
        self._bounds = _core.BoundingBox()

    def add(self, lat: Array, lon: Array) -> None:
        self._bounds.add(np.require(lat, "f8", "A"), np.require(lon, "f8", "A"))

    def bounds(self) -> tuple[float, float, float, float] | None:
        """Returns west, south, east and north, or None without a position. Across 180 degrees, west is above east."""
        return self._bounds.edges()
