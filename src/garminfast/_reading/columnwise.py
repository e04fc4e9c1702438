"""Reads one table as separate columns, which pandas and Arrow adopt without a copy."""

from collections.abc import Iterable
from typing import NamedTuple

from .._records.columns import Columns, with_columns
from .._records.schemas import SCHEMAS, checked_columns, schema_of
from .engine.buffers import ColumnBuffer
from .options import Options
from .report import notes_of
from .series.series import Progress
from .series.survey import MAIN_TABLES, default_table
from .series.whole import Paths, path_column_of, paths_of, read_whole
from .sources.source import SourceLike


class ColumnTable(NamedTuple):
    columns: Columns
    notes: list[str]
    paths: Paths | None


def read_columns(
    source: SourceLike,
    table: str | None,
    columns: Iterable[str] | None,
    options: Options,
    include_path_column: bool | str = False,
    progress: Progress | None = None,
) -> ColumnTable:
    names = None if columns is None else (columns,) if isinstance(columns, str) else tuple(columns)
    candidates = MAIN_TABLES if table is None else (table,)
    fitting = [name for name in candidates if schema_of(name).columns.keys() >= set(names or ())]
    likeliest = SCHEMAS[(fitting or candidates)[0]]
    checked_columns(likeliest, names)
    if options.bounds:
        options.bounds.check_table(likeliest)
    path_column = path_column_of(include_path_column, likeliest.name, names or likeliest.columns)
    selection = {name: names if name in fitting else ("time",) for name in candidates}
    series, tables, parts = read_whole(source, options, selection, ColumnBuffer, bool(path_column), progress)

    chosen = default_table(series.rows_met) if series.rows_met and not table else fitting[0]
    checked_columns(SCHEMAS[chosen], names)
    found = tables.get(chosen) or with_columns({}, series.types_of(chosen), 0)
    paths = paths_of(path_column, parts, chosen) if path_column and path_column_of(path_column, chosen, found) else None
    return ColumnTable(found, notes_of(series.findings()), paths)
