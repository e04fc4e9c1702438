"""The public `steps` and `segments`. docs/motion.md has their rules."""

from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np

from .. import _core, _help
from .._messages import Message, Option
from .._records.columns import Array, Columns, select_rows
from .._records.given import given_columns, in_memory, native_columns
from .live_fixes import in_travel_order, travel_order
from .points import MOTION_COLUMNS, Points, typed_column


def _as_codes(column: Any) -> Any:
    """Numbers that are equal where neighbouring texts are. The table's own library makes them quickly."""
    if hasattr(column, "factorize"):  # pandas
        return column.factorize()[0]
    if hasattr(column, "rle_id"):  # polars
        return column.rle_id()
    if hasattr(column, "combine_chunks"):  # Arrow
        return column.combine_chunks().dictionary_encode().indices
    return column


def _positions_of(table: Any) -> Columns:
    """Takes only the columns that motion depends on, so that no other can cost time or be refused."""
    native = native_columns(in_memory(table))
    if absent := [name for name in ("lat", "lon") if name not in native]:
        present = ", ".join(native) or "none"
        raise ValueError(f"the table has no {' and no '.join(absent)} column; its columns are: {present}")
    wanted = {name: native[name] for name in MOTION_COLUMNS if name in native}
    return given_columns(wanted | {name: _as_codes(wanted[name]) for name in ("path", "file") if name in wanted})


def _limit(name: str, value: Any, unit: str) -> float | None:
    if value is None:
        return None
    if unit == "seconds" and isinstance(value, timedelta | np.timedelta64):
        value = value / np.timedelta64(1, "s") if isinstance(value, np.timedelta64) else value.total_seconds()
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise TypeError(Message(Option(name), f" must be a number of {unit}, not {value!r}"))
    if not float(value) > 0:
        raise ValueError(Message(Option(name), f" must be above 0 {unit}, not {value}"))
    return float(value)


def checked_limits(max_gap: Any, max_speed: Any) -> tuple[float | None, float | None]:
    return _limit("max_gap", max_gap, "seconds"), _limit("max_speed", max_speed, "metres per second")


@_help.with_options(_help.MOTION)
def steps(
    table: Any, max_gap: float | timedelta | np.timedelta64 | None = None, max_speed: float | None = None
) -> Array:
    """Measures the way to each point from the point before, and returns one row for each row of the table.

    The columns are `segment` (the number of the unbroken stretch), `distance` (m, on WGS 84), `duration` (s), `speed`
    (m/s), `course` (degrees from true north) and `outlier`. The measures are NaN at a segment's first point, in a row
    without a position, and at an outlier.

    Example:
        >>> track = gf.read_track("capture.bin")
        >>> cleaned = track[~gf.steps(track, max_speed=50)["outlier"]]
    """
    limits = checked_limits(max_gap, max_speed)
    columns = _positions_of(table)
    if (order := travel_order(columns)) is None:
        return Points.of(columns).steps(*limits)
    walked = np.zeros(len(order), _core.STEP_DTYPE)
    walked[order] = Points.of(select_rows(columns, order)).steps(*limits)
    return walked


@_help.with_options(_help.MOTION)
def segments(
    table: Any, max_gap: float | timedelta | np.timedelta64 | None = None, max_speed: float | None = None
) -> Array:
    """Cuts a table of positions into unbroken stretches, called segments, and returns one row for each.

    The columns are `segment`, `start`, `end`, `points`, `distance`, `duration`, `moving_time`, `max_speed`, `ascent`,
    `descent`, `west`, `south`, `east` and `north`, in metres, seconds and degrees. Outliers and rows without a position
    count in none of them.

    Example:
        >>> trips = gf.segments(gf.read_track("capture.bin"), max_gap=300)
        >>> kilometres = trips["distance"] / 1000
    """
    limits = checked_limits(max_gap, max_speed)
    columns = in_travel_order(_positions_of(table))
    points = Points.of(columns)
    return _core.sum_segments(points.for_core(), points.steps(*limits), typed_column(columns, "alt"))
