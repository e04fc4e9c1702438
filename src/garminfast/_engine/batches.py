"""A batch is the rows that a read hands over at one time, with the files that they come from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._records.columns import Array, Columns, select_rows
from .._records.schemas import FILLABLE, MAIN, POINTS
from .._tables.filtering import Bounds, Filter
from .files import Span
from .tables import Selection

IS_COURSE = "is_course"  # a column of the table MAIN, in a batch that has a planned course


class Batch(NamedTuple):
    tables: dict[str, Any]
    spans: list[Span]
    findings: _core.Findings | None = None  # where each batch lies within one file
    has_provisional_times: bool = False

    def rows_by_span(self, table: str) -> Array:
        return np.array([span.rows.get(table, 0) for span in self.spans], "i8")

    def file_numbers(self, table: str) -> Array:
        return np.repeat(np.array([span.file.number for span in self.spans], "i4"), self.rows_by_span(table))

    def with_table(self, table: str, rows: Any, kept: Array) -> "Batch":
        """`kept` are the indexes that these rows had in the table."""
        counts = np.diff(np.searchsorted(kept, np.cumsum(self.rows_by_span(table))), prepend=0).tolist()
        spans = [Span(span.file, span.rows | {table: count}) for span, count in zip(self.spans, counts, strict=True)]
        tables = {
            name: rows if name == table else old for name, old in self.tables.items() if name != table or len(kept)
        }
        return self._replace(tables=tables, spans=spans)

    def without(self, table: str, is_dropped: Array) -> "Batch":
        rows, kept = self.tables[table], np.flatnonzero(~is_dropped)
        return self.with_table(table, select_rows(rows, kept) if isinstance(rows, dict) else rows[kept], kept)


def _course_rows(batch: Batch, table: str) -> Array | None:
    """Whether each row is part of a planned course, or None if none is."""
    if not any(span.file.facts.courses for span in batch.spans):
        return None
    counts = batch.rows_by_span(table)
    is_course = np.zeros(counts.sum(), bool)
    for span, count, end in zip(batch.spans, counts.tolist(), np.cumsum(counts).tolist(), strict=True):
        earlier = span.file.rows.get(table, 0) - count
        for first, last in span.file.facts.courses:
            is_course[end - count : end][max(first - earlier, 0) : max(last - earlier, 0)] = True
    return is_course


def with_points_completed(batch: Batch) -> Batch:
    """For a batch that has just been taken. `points` loses its courses and gets its `file`, and MAIN marks them."""
    if MAIN.name in batch.tables and (is_course := _course_rows(batch, MAIN.name)) is not None:
        batch.tables[MAIN.name][IS_COURSE] = is_course
    if POINTS.name in batch.tables:
        rows = batch.tables[POINTS.name]
        if "file" in (rows if isinstance(rows, dict) else rows.dtype.names):
            rows["file"][:] = batch.file_numbers(POINTS.name)
        if (is_course := _course_rows(batch, POINTS.name)) is not None:
            return batch.without(POINTS.name, is_course)
    return batch


def main_as(batch: Batch, table: str) -> Batch:
    """Gives the table MAIN the name that it has turned out to deserve."""
    if MAIN.name not in batch.tables:
        return batch
    columns: Columns = batch.tables[MAIN.name]
    if table == POINTS.name:
        columns["file"] = batch.file_numbers(MAIN.name)
        if IS_COURSE in columns:
            batch = batch.without(MAIN.name, columns[IS_COURSE])
    tables = {table if name == MAIN.name else name: rows for name, rows in batch.tables.items()}
    spans = [Span(span.file, span.rows | {table: span.rows.get(MAIN.name, 0)}) for span in batch.spans]
    return batch._replace(tables=tables, spans=spans)


class BatchFilter(Filter):
    """Keeps the rows within the bounds, batch after batch. `decoded` is the selection that it needs for that."""

    def __init__(self, bounds: Bounds, selection: Selection) -> None:
        super().__init__(bounds)
        self._selection = selection
        self.decoded: Selection = {
            table: columns and bounds.columns_to_decode(FILLABLE[table], columns)
            for table, columns in selection.items()
        }
        if bounds.has_times and "activities" in selection:  # they refer to the laps that are left
            self.decoded = {"laps": ("time",)} | dict(self.decoded) | {"activities": None}

    def kept(self, batch: Batch) -> Batch:
        self.renumber_laps(batch.tables)
        for table in list(batch.tables):
            if table not in self._selection:
                del batch.tables[table]
                continue
            columns, kept = self.apply(table, batch.tables[table])
            names: Sequence[str] = self._selection[table] or ()
            chosen = {name: column for name, column in columns.items() if not names or name in (*names, IS_COURSE)}
            batch = batch.with_table(table, chosen, kept)
        return batch
