"""The way from a caller's table to its journey, which all the public functions share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _core
from .._errors import FormatError, warn
from .._messages import Message, Option
from .._records.columns import Array, Columns, join, to_array
from .._records.given import conformed, in_memory, native_columns
from .._records.schemas import POINTS
from .._records.usual_names import columns_found
from .doubts import doubt_of_cuts, doubt_of_movers, doubt_of_points
from .inputs.arguments import Limits
from .inputs.native import as_array, numbered, values_at
from .inputs.order import arranged
from .inputs.table import GivenTable
from .points import SOURCE_COLUMNS
from .walking import Journey, Rests


def _doubt_of_times(given: GivenTable, limits: Limits, sort: bool) -> str | None:
    if "time" in given.columns or not (given.trouble_with_times or limits.need_times or sort):
        return None
    cure = given.trouble_with_times or f"name it 'time'; {columns_found(given.native)}"
    options = Option("max_gap"), ", ", Option("max_speed"), " and ", Option("sort")
    return Message("the table has no column of times, so it has no speeds, and ", *options, f" do nothing; {cure}")


def journey_of(
    given: GivenTable, limits: Limits, sort: bool, more: Columns | None = None, has_segments: bool = True
) -> Journey:
    """Warns once if the result is to be doubted. `more` adds to the table's columns, or replaces some."""
    if not isinstance(sort, bool | np.bool_):
        raise TypeError(Message(Option("sort"), f" is True or False, not {sort!r}"))
    journey = Journey(arranged(given.columns | (more or {}), given.native, given.by, sort), limits)
    measures = {each.name for each in (given.found.lat, given.found.lon, given.found.alt) if each}
    others = {name: column for name, column in given.native.items() if name not in (*measures, *given.by)}
    tally = journey.tally.copy()
    tally["flagged_starts"] *= has_segments
    if doubt := (
        _doubt_of_times(given, limits, sort)
        or doubt_of_movers(journey, others)
        or doubt_of_cuts(tally, [name for name in SOURCE_COLUMNS if name in others], sort)
        or doubt_of_points(journey)
    ):
        warn(doubt)
    return journey


def _groups_of_stops(given: GivenTable, journey: Journey, stops: dict[str, Any], count: int) -> Array:
    """A stop of a mover that the table lacks gets a number beyond its groups."""
    if not given.by:
        return np.zeros(count, "i4")
    ours = given.rows_of(given.by, journey.group_rows())
    theirs = {name: values_at(name, stops[name], np.arange(count)) for name in given.by}
    for name in given.by:
        if count and (ours[name].dtype.kind in "UO") != (theirs[name].dtype.kind in "UO"):
            raise FormatError(f"column {name!r} holds text in only one of the table and its stops")
    groups = len(journey.walk.group_ends)
    numbers, _ = numbered(list(join([ours, theirs]).values()))
    group_of_number = np.full(len(numbers), groups)
    group_of_number[numbers[:groups]] = np.arange(groups)
    return group_of_number[numbers[groups:]]


def _check_movers(given: GivenTable, stops: dict[str, Any]) -> None:
    """Refuses stops that were found with a `by` which this call lacks, since one mover's would cut another's way."""
    if "stop" not in stops:  # they are the caller's own, whose other columns may mean anything
        return
    for name in sorted(stops.keys() & given.native.keys() - {*(_core.STOP_DTYPE.names or ()), *given.by}):
        theirs = values_at(name, stops[name], np.arange(len(stops[name]))).tolist()
        ours = given.rows_of([name], np.arange(min(len(given.native[name]), 1)))[name].tolist()
        if any(str(value) != str(first) for value in theirs for first in ours):
            cause = f"the stops are also of another {name!r}; pass "
            raise ValueError(Message(cause, Option("by", name), " here too, or drop that column from the stops"))


def cut_at_stops(given: GivenTable, journey: Journey, stops: Any) -> None:
    native = native_columns(in_memory(stops))
    if absent := [name for name in ("start", "end", *given.by) if name not in native]:
        cause = f" has no column {absent[0]!r}; pass what stops() gives for this table, with the same "
        raise ValueError(Message(Option("stops"), cause, Option("by")))
    _check_movers(given, native)
    given.require_times("stops=")
    starts, ends = (conformed({"time": as_array(name, native[name])}, POINTS)["time"] for name in ("start", "end"))
    groups, is_timed = _groups_of_stops(given, journey, native, len(starts)), starts <= ends
    journey.cut_at(Rests(starts[is_timed].view("i8"), ends[is_timed].view("i8"), groups[is_timed]))


def check_free_names(given: GivenTable, taken: Iterable[str]) -> None:
    if clash := next((name for name in taken if name in given.by), None):
        raise ValueError(Message(Option("by"), f" names {clash!r}, which is a column of the result too; rename it"))


def with_labels(result: Columns, given: GivenTable, rows: Array, more: Iterable[str] = ()) -> Array:
    """Adds the `by` columns and those of `more` that the table has, with their values in these rows."""
    names = dict.fromkeys((*given.by, *(name for name in more if name in given.native)))
    return to_array(result | given.rows_of(names, rows))
