"""Reads one table as separate columns, which pandas and Arrow adopt without a copy."""

from collections.abc import Iterable

from .._records.columns import Columns, row_count, with_columns
from .._records.schemas import SCHEMAS, checked_columns, schema_of
from .engine.buffers import ColumnBuffer
from .options import Options
from .readers import read_whole
from .sources.source import SourceLike
from .survey import MAIN_TABLES, default_table


def read_columns(source: SourceLike, table: str | None, columns: Iterable[str] | None, options: Options) -> Columns:
    names = None if columns is None else (columns,) if isinstance(columns, str) else tuple(columns)
    candidates = MAIN_TABLES if table is None else (table,)
    fitting = [name for name in candidates if schema_of(name).columns.keys() >= set(names or ())]
    checked_columns(SCHEMAS[(fitting or candidates)[0]], names)
    selection = {name: names if name in fitting else ("time",) for name in candidates}
    tables, engine = read_whole(source, options, selection, ColumnBuffer)

    chosen = default_table({name: row_count(tables[name]) for name in tables}) if tables and not table else fitting[0]
    checked_columns(SCHEMAS[chosen], names)
    return tables.get(chosen) or with_columns({}, SCHEMAS[chosen].types(engine.columns_of(chosen)), 0)
