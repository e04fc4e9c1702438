"""Reads all of a source into memory."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._engine.batches import Batch, main_as
from .._engine.buffers import Buffer, ColumnBuffer, RowBuffer
from .._engine.reading import Progress, Reading
from .._engine.tables import EVERY_TABLE
from .._messages import Message, Option
from .._records.columns import Array, Columns, join, row_count, to_array, with_columns
from .._records.schemas import FILES, FILLABLE, MAIN, checked_columns, schema_of
from .._sources.listing import origins_of
from .._sources.source import SourceLike
from .._tables.choosing import default_table
from .._tables.contents import warn_of_other_table
from .._tables.found import types_of
from .._tables.log import Log
from .._tables.options import Options
from .files_table import read_files_table
from .survey import STEP


class Paths(NamedTuple):
    """A table's path column."""

    column: str
    names: list[str]
    codes: Array  # for each row, its place among the names


class WholeTable(NamedTuple):
    name: str
    rows: Any  # columns, or a structured array
    findings: _core.Findings
    paths: Paths | None


def path_column_of(include_path_column: bool | str, table: str, columns: Any) -> str | None:
    name = "path" if include_path_column is True else include_path_column or None
    if name is not None and not isinstance(name, str):
        raise TypeError(f"include_path_column is True, False or the column's name; got {name!r}")
    if name in columns:
        raise ValueError(
            Message(f"{table} has a column {name!r} already; give ", Option("include_path_column"), " another name")
        )
    return name


def coded_paths(column: str, paths: Iterable[str], counts: Array) -> Paths:
    """Each path stands for so many rows."""
    places: dict[str, int] = {}
    codes = [places.setdefault(path, len(places)) for path in paths]
    # As narrow as pandas would make them, so that it need not copy them.
    dtype = "i1" if len(places) < 127 else "i2" if len(places) < 32767 else "i4"
    return Paths(column, list(places), np.repeat(np.array(codes, dtype), counts))


def paths_of(column: str, batches: Sequence[Batch], table: str) -> Paths:
    paths = (span.file.entry.origin.path for batch in batches for span in batch.spans)
    return coded_paths(column, paths, np.concatenate([batch.rows_by_span(table) for batch in batches]))


def _all_batches(reading: Reading) -> list[Batch]:
    """A filter takes the rows in steps, so that those which it leaves out are never all in memory."""
    batches = list(reading.batches(STEP if reading.filter else None))
    reading.report_problems()
    return batches


def _joined(batches: Sequence[Batch], table: str, types: dict[str, str], buffer_type: type[Buffer]) -> Any:
    parts = [batch.tables.pop(table) for batch in batches if table in batch.tables]
    if parts and isinstance(parts[0], np.ndarray):
        return parts[0]
    parts = [FILLABLE[table].in_types(part, types) for part in parts] or [with_columns({}, types, 0)]
    columns: Columns = parts[0] if len(parts) == 1 else join(parts)
    return to_array(columns) if buffer_type is RowBuffer else columns


def read_log(source: SourceLike, options: Options) -> Log:
    return log_and_findings(source, options)[0]


def log_and_findings(source: SourceLike, options: Options) -> tuple[Log, _core.Findings]:
    reading = Reading(origins_of(source), options, EVERY_TABLE, RowBuffer)
    batches = _all_batches(reading)
    filled = dict.fromkeys(table for batch in batches for table in batch.tables)
    tables = {
        table: _joined(batches, table, types_of(table, None, [reading.found_columns()], options), RowBuffer)
        for table in filled
    }
    ledger, findings = reading.ledger, reading.ledger.findings()
    return Log(
        tables, ledger.device, findings, ledger.format, reading.decoder.tables.growth.seen, ledger.record
    ), findings


def read_one_table(
    source: SourceLike,
    table: str | None,
    columns: Iterable[str] | None,
    options: Options,
    include_path_column: bool | str = False,
    buffer_type: type[Buffer] = ColumnBuffer,
    progress: Progress | None = None,
) -> WholeTable:
    """With no `table`, it is the default one, and comes as columns."""
    schema = MAIN if table is None else schema_of(table)
    named = replace(schema, name="track") if table is None else schema
    names = checked_columns(named, columns, options.extra)
    path_column = path_column_of(include_path_column, named.name, names or (schema.columns if table else ()))
    if schema is FILES:
        return _files(source, names, options, path_column, buffer_type, progress)
    if options.bounds:
        options.bounds.check_table(schema)
    reading = Reading(origins_of(source), options, {schema.name: names}, buffer_type, progress)
    batches = _all_batches(reading)
    rows, findings = reading.rows(), reading.ledger.findings()
    if not rows.total() and options.errors != "ignore":
        warn_of_other_table(schema.name, findings, reading.origins.name)
    if table is None:
        table = default_table(rows, names)
        batches = [main_as(batch, table) for batch in batches]
    types = types_of(table, names, [reading.found_columns()], options)
    paths = paths_of(path_column, batches, table) if path_column and path_column_of(path_column, table, types) else None
    return WholeTable(table, _joined(batches, table, types, buffer_type), findings, paths)


def _files(
    source: SourceLike,
    names: tuple[str, ...] | None,
    options: Options,
    path_column: str | None,
    buffer_type: type[Buffer],
    progress: Progress | None,
) -> WholeTable:
    columns, ledger = read_files_table(origins_of(source), options, progress)
    paths = (
        coded_paths(path_column, columns["path"].tolist(), np.ones(row_count(columns), int)) if path_column else None
    )
    columns = FILES.conformed(columns, names or FILES.columns)
    return WholeTable(FILES.name, to_array(columns) if buffer_type is RowBuffer else columns, ledger.findings(), paths)
