"""Cuts points into segments and marks the outliers, on all cores. _kernels/motion/points.pxi defines the terms."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from .. import _core
from .._records.columns import Array, Columns, row_count
from .._records.schemas import POINTS
from .._threads import map_in_order, usable_cores
from .inputs.arguments import Limits
from .inputs.order import Arrangement

PLACES_IN_A_TASK = 1 << 17
_UNKNOWN = {
    name: POINTS.unknown(name, 1)
    for name in ("time", "lat", "lon", "alt", "speed", "fix", "track", "file", "new_segment")
}
_EXTREMES = ["ascent", "descent", "top_speed"]
_KEPT_MASK = _core.IS_POINT | _core.IS_OUTLIER | _core.IS_AT_REST

Task = TypeVar("Task")
Made = TypeVar("Made")


class Rests(NamedTuple):
    """The times of stops, in microseconds, and the group of each."""

    starts: Array
    ends: Array
    groups: Array


def on_all_cores(work: Callable[[Task], Made], tasks: Iterable[Task]) -> list[Made]:
    listed = list(tasks)
    return list(map_in_order(work, listed, min(usable_cores(), len(listed)) if len(listed) > 1 else 1))


def in_tasks(starts: Array, size: int | None = None) -> list[tuple[int, int]]:
    """Bundles things that start at these ascending places, so that a task has about `size` places."""
    bundles = starts // (size or PLACES_IN_A_TASK)
    edges = [0, *(np.flatnonzero(bundles[1:] != bundles[:-1]) + 1).tolist(), len(starts)]
    return list(pairwise(edges)) if len(starts) else []


class Journey:
    """A walk that has been cut and judged. `tally` counts what the cut has met, and `leaps` has those that are left."""

    def __init__(self, given: Arrangement, limits: Limits) -> None:
        count = row_count(given.columns)
        # An absent column is unknown throughout, and takes no memory.
        self.columns: Columns = {
            name: given.columns[name] if name in given.columns else np.broadcast_to(unknown, count)
            for name, unknown in _UNKNOWN.items()
        }
        ends = np.array([count], "i8") if given.group_ends is None else given.group_ends
        self.walk, self.limits = _core.Walk(self.columns, given.order, ends), limits
        self.ranges = [(start, min(start + PLACES_IN_A_TASK, count)) for start in range(0, count, PLACES_IN_A_TASK)]
        self.tally: Counter[str] = Counter()
        self.leaps = np.zeros(0, "i8")
        fastest = max(_core.FASTEST_VEHICLE, limits.max_speed or 0)
        for tally in on_all_cores(lambda part: _core.cut_walk(self.walk, *part, limits.max_gap, fastest), self.ranges):
            self.tally.update(tally)
        if not limits.trusts_all:
            self._mark_outliers(fastest)
        if limits.max_gap:
            self.tally["cuts"] = len(self.spans) - len(ends)

    def _mark_outliers(self, fastest: float) -> None:
        walk, max_speed = self.walk, self.limits.max_speed
        if self.tally["zeros"]:
            _core.mark_stray_zeros(walk, fastest)
        lacks_some_times = 0 < self.tally["untimed_points"] < self.tally["points"]
        if self.tally["steps_back"] or lacks_some_times:
            self.tally["steps_back"] -= _core.mark_mistimed(walk, self.limits.max_gap, fastest)
        if self.tally["zeros"] or self.tally["fast_steps"] or lacks_some_times:
            is_leap = np.zeros(len(walk.marks), "u1")
            if any(on_all_cores(lambda part: _core.find_leaps(walk, is_leap, *part, fastest), self.ranges)):
                _core.mark_impossible(walk, is_leap, fastest)
                self.leaps = np.flatnonzero(is_leap)
        if max_speed:
            self.for_spans(lambda spans: _core.mark_too_fast(walk, spans, max_speed))

    def cut_at(self, rests: Rests) -> None:
        order = np.lexsort((rests.starts, rests.groups))
        firsts = np.searchsorted(rests.groups[order], np.arange(len(self.walk.group_ends) + 1)).astype("i8")
        _core.cut_at_stops(self.walk, rests.starts[order], rests.ends[order], firsts)
        vars(self).pop("spans", None)

    @cached_property
    def spans(self) -> Array:
        return _core.spans_of(self.walk)

    def for_spans(self, work: Callable[[Array], Made]) -> list[Made]:
        spans = self.spans
        return on_all_cores(work, (spans[first:last] for first, last in in_tasks(spans["start"])))

    def rows_at(self, places: Array) -> Array:
        return places if self.walk.order is None else self.walk.order[places]

    def group_rows(self) -> Array:
        """One row of each group."""
        return self.rows_at(self.walk.group_ends - 1)

    def kept_places(self, start: int = 0, stop: int | None = None) -> Array:
        """Those of the points that belong to a segment."""
        self.spans  # noqa: B018 (listing them gives a lone point beside a stop to that stop)
        return start + np.flatnonzero(self.walk.marks[start:stop] & _KEPT_MASK == _core.IS_POINT)

    def fill_steps(self, steps: Array, of_no_segment: int = 0) -> Array:
        """`of_no_segment` is the number for the rows of a group that has no point."""
        spans, ends = self.spans, self.walk.group_ends
        numbers = np.arange(len(spans), dtype="i4")
        if len(bare := np.flatnonzero(np.bincount(spans["group"], minlength=len(ends)) == 0)):
            more = np.zeros(len(bare), _core.SPAN_DTYPE)
            more["start"], more["stop"] = np.append(0, ends)[bare], ends[bare]
            at = np.searchsorted(spans["start"], more["start"])
            spans, numbers = np.insert(spans, at, more), np.insert(numbers, at, of_no_segment)
        starts = np.ascontiguousarray(spans["start"])

        def fill(part: tuple[int, int]) -> None:
            within = slice(np.searchsorted(starts, part[0], "right") - 1, np.searchsorted(starts, part[1]))
            _core.fill_steps(self.walk, spans[within], numbers[within], *part, steps)

        on_all_cores(fill, self.ranges)
        return steps

    def steps(self) -> Array:
        return self.fill_steps(np.zeros(len(self.walk.marks), _core.STEP_DTYPE))

    def sums(self, moving_speed: float) -> Array:
        """Returns a row of SEGMENT_DTYPE for each segment."""
        spans = self.spans
        tasks = [
            (first, last, parts)
            for first, last in in_tasks(spans["start"])
            for parts in _parts_of_sums(spans["stop"][last - 1] - spans["start"][first], len(self.walk.marks))
        ]

        def sum_up(task: tuple[int, int, int]) -> Array:
            sums = _core.SegmentSums(moving_speed, self.limits.trusts_all, task[2])
            return sums.add(self.walk, spans[task[0] : task[1]], 0, len(self.walk.marks), True)

        done: list[Array] = []
        for (_, _, parts), rows in zip(tasks, on_all_cores(sum_up, tasks), strict=True):
            if parts == _core.SUMS_OF_EXTREMES:
                done[-1][_EXTREMES] = rows[_EXTREMES]
            else:
                done.append(rows)
        return with_numbers_and_jumps(joined(done, _core.SEGMENT_DTYPE), spans["group"])


def _parts_of_sums(places: int, all_places: int) -> tuple[int, ...]:
    """A segment is summed in order. So one that would leave other cores idle is summed in two parts side by side."""
    is_long = places > max(2 * PLACES_IN_A_TASK, 1.5 * all_places / usable_cores())
    return (_core.SUMS_OF_WAY, _core.SUMS_OF_EXTREMES) if is_long else (_core.WAY_AND_EXTREMES,)


def jumps_within_files(sums: Array, file_before: int = -1) -> float:
    """Adds up the jumps that lie within one file. Those between files are mostly from one outing to the next."""
    return float(np.nansum(sums["jump"][np.diff(sums["file"], prepend=file_before) == 0]))


def joined(parts: list[Array], dtype: np.dtype[np.void]) -> Array:
    """Joins structured arrays as bytes, which numpy would do field by field."""
    return np.concatenate([np.zeros(0, "u1"), *(part.view("u1") for part in parts)]).view(dtype)


def with_numbers_and_jumps(sums: Array, groups: Array) -> Array:
    sums["segment"], sums["jump"] = np.arange(len(sums)), np.nan
    jumps = _core.distances(sums["last_lat"][:-1], sums["last_lon"][:-1], sums["first_lat"][1:], sums["first_lon"][1:])
    sums["jump"][1:] = np.where(groups[1:] == groups[:-1], jumps, np.nan)
    return sums
