"""Settles in which order the core takes a table's rows, and which of them share a source."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._records.columns import Array, Columns, row_count
from ..live_fixes import travel_order
from .native import as_array, numbered

_NO_TIME = np.iinfo("i8").min
_ROWS_AT_ONCE = 1 << 16


class Arrangement(NamedTuple):
    columns: Columns  # with `track` and `file` as numbers
    order: Array | None = None
    group_ends: Array | None = None


def _as_numbers(columns: list[Any]) -> Array:
    if len(columns) == 1 and getattr(columns[0], "dtype", None) == np.int32:
        return np.asarray(np.require(columns[0], requirements="A"))
    return numbered(columns)[0]


def source_numbers(native: Mapping[str, Any]) -> Columns:
    """Returns `track` and `file` as numbers. A change in `path` counts as one in `file`."""
    present = {
        ours: [native[name] for name in names if name in native]
        for ours, names in (("track", ["track"]), ("file", ["file", "path"]))
    }
    return {ours: _as_numbers(columns) for ours, columns in present.items() if columns}


def _order_of_time(times: Array) -> Array | None:
    """A row without a time stays behind the row above it."""
    keys = times.view("i8")
    if len(keys) and keys.min() == _NO_TIME:
        latest = np.arange(len(keys), dtype="i4")
        latest[keys == _NO_TIME] = 0
        keys = keys[np.maximum.accumulate(latest, out=latest)]
    return np.argsort(keys, kind="stable").astype("i4") if (keys[1:] < keys[:-1]).any() else None


def _with_flags_as_tracks(columns: Columns, grouped: Array | None) -> Columns:
    """`new_segment` speaks of the row above, which sorting may change. So each piece between flags gets a number."""
    flags = columns["new_segment"]
    pieces, count = np.empty(len(flags), "i4"), 0
    for start in range(0, len(flags), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        rows = part if grouped is None else grouped[part]
        pieces[rows] = numbers = count + np.cumsum(flags[rows])
        count = numbers[-1]
    if "track" in columns:
        _core.number_keys(columns["track"], pieces)
    return {name: column for name, column in columns.items() if name != "new_segment"} | {"track": pieces}


def arranged(columns: Columns, native: Mapping[str, Any], by: Sequence[str] = (), sort: bool = False) -> Arrangement:
    """`columns` has the times and positions, and `native` the table's own columns."""
    if row_count(columns) >= 2**31:
        raise ValueError("a table may have at most 2,147,483,647 rows; take it in parts")
    order = _order_of_time(columns["time"]) if sort and "time" in columns else None
    is_resorted = order is not None
    columns = columns | source_numbers({name: column for name, column in native.items() if name not in by})
    if not sort and native.keys() >= {"file", "track"}:
        files = columns.get("file", np.broadcast_to(np.int32(0), row_count(columns)))
        order = travel_order({"file": files, "track": as_array("track", native["track"])})
        order = None if order is None else order.astype("i4")
    numbers, count = numbered([native[name] for name in by]) if by else (None, 0)
    if is_resorted and "new_segment" in columns:
        columns = _with_flags_as_tracks(
            columns, None if numbers is None else _core.order_by_group(numbers, count, None)[0]
        )
    return (
        Arrangement(columns, order)
        if numbers is None
        else Arrangement(columns, *_core.order_by_group(numbers, count, order))
    )
