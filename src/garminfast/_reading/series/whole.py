"""Reads all of a source into memory."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._messages import Message, Option
from ..._records.columns import Array, Columns, join, row_count, to_array, with_columns
from ..contents import warn_of_other_table
from ..engine.buffers import Buffer, RowBuffer
from ..engine.engine import EVERY_TABLE, Selection
from ..options import Options
from ..sources.listing import origins_of
from ..sources.source import SourceLike
from .series import Part, Progress, Series

# With bounds, the rows of this many bytes are in memory before they are filtered.
_FILTERED_STEP = 8 << 20


class Paths(NamedTuple):
    """A table's path column."""

    column: str
    names: list[str]
    codes: Array  # for each row, its place among the names


def path_column_of(include_path_column: bool | str, table: str, columns: Any) -> str | None:
    name = "path" if include_path_column is True else include_path_column or None
    if name is not None and not isinstance(name, str):
        raise TypeError(f"include_path_column is True, False or the column's name; got {name!r}")
    if name in columns:
        raise ValueError(
            Message(f"{table} has a column {name!r} already; give ", Option("include_path_column"), " another name")
        )
    return name


def paths_of(column: str, parts: Sequence[Part], table: str) -> Paths:
    places: dict[str, int] = {}
    codes = [places.setdefault(span.path, len(places)) for part in parts for span in part.spans]
    counts = np.concatenate([part.rows_by_span(table) for part in parts])
    # As narrow as pandas would make them, so that it need not copy them.
    dtype = "i1" if len(places) < 127 else "i2" if len(places) < 32767 else "i4"
    return Paths(column, list(places), np.repeat(np.array(codes, dtype), counts))


class Whole(NamedTuple):
    series: Series
    tables: dict[str, Any]
    parts: list[Part]


def _joined(series: Series, parts: list[Part], table: str) -> Columns:
    columns = join([part.tables.pop(table) for part in parts if table in part.tables])
    return with_columns(columns, series.types_of(table), row_count(columns))


def read_whole(
    source: SourceLike,
    options: Options,
    selection: Selection,
    buffer_type: type[Buffer],
    spans: bool = False,
    progress: Progress | None = None,
) -> Whole:
    series = Series(origins_of(source), options, selection, buffer_type, progress=progress)
    parts = list(series.parts(_FILTERED_STEP if options.bounds else None, spans=spans))
    series.complain()
    if options.bounds:
        filled = [table for table in selection if any(table in part.tables for part in parts)]
        tables: dict[str, Any] = {table: _joined(series, parts, table) for table in filled}
        tables = {table: to_array(columns) for table, columns in tables.items()} if buffer_type is RowBuffer else tables
    else:
        tables = parts[0].tables
    if not series.rows_met and selection is not EVERY_TABLE and options.errors != "ignore":
        warn_of_other_table(
            next(iter(selection)) if len(selection) == 1 else None, series.engine.contents(), series.name
        )
    return Whole(series, tables, parts)
