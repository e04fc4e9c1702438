"""The tables that a read fills, whichever sources and formats their rows come from."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from .. import _core
from .._records.columns import Columns, join, row_count, to_array, to_columns
from .._records.schemas import FILLABLE, SCHEMA_OF_SLOT, SENTENCES, TABLES, columns_so_far
from .._tables.extras import Extras
from .buffers import Buffer, Growth, RowBuffer

# Each wanted table, with its chosen columns or None.
Selection = Mapping[str, tuple[str, ...] | None]
EVERY_TABLE: Selection = dict.fromkeys(TABLES | SENTENCES)
# The columns whose values count on from one source to the next, in the order of `Tables.index_counts`.
INDEX_COLUMNS = ("track", "route", "epoch", "first_lap")


class TableSet:
    """The core fills the tables of many rows. A collector adds those of few, as columns.

    `buffer_type` decides whether tables are taken as structured arrays or as columns. `extra` needs columns.
    """

    def __init__(self, selection: Selection, buffer_type: type[Buffer], extra: bool = False) -> None:
        self.core = _core.Tables()
        self.extras = Extras(self.core, selection) if extra else None
        self.growth = Growth()
        self.selection = selection
        self.buffer_type = buffer_type
        self._collected: dict[str, list[Columns]] = {}
        self._new_collected_rows: Counter[str] = Counter()
        self._assembled = [schema for table in selection if (schema := FILLABLE[table]).parts]
        for table, columns in selection.items():
            if (schema := FILLABLE[table]).slots:
                own = columns and (tuple(name for name in columns if name in schema.columns) or schema.always[:1])
                self.core.attach(buffer_type(schema, own, self.growth), schema.slots)
            for part in schema.parts:
                self.core.attach(RowBuffer(part, None, self.growth), part.slots)

    def add_collected(self, table: str, columns: Columns) -> None:
        self._collected.setdefault(table, []).append(columns)
        self._new_collected_rows[table] += row_count(columns)

    def take_new_rows(self) -> dict[str, int]:
        """How many rows each table has gained since the last call."""
        rows = self.core.take_new_rows()
        if self._new_collected_rows:
            rows |= self._new_collected_rows
            self._new_collected_rows.clear()
        for schema in self._assembled:
            rows[schema.name] = rows.get(schema.parts[0].name, 0)
        return rows

    def total_rows_by_slot(self) -> Counter[str]:
        """Of the core's tables. Where `track` and `pvt` share one, this still tells them apart."""
        rows: Counter[str] = Counter()
        for table in self.core.by_name.values():
            for layout, count in table.rows_by_layout().items():
                rows[SCHEMA_OF_SLOT[layout.slot].name] += count
        return rows

    def append(self, later: "TableSet") -> _core.Copy:
        """Takes over the rows of whole sources, and counts their indexes on from ours. The Copy has yet to be run."""
        shifts = dict(zip(INDEX_COLUMNS, self.core.index_counts, strict=True))
        for table, parts in later._collected.items():
            for columns in parts:
                shifted = {name: columns[name] + shifts[name] for name in columns.keys() & shifts}
                self._collected.setdefault(table, []).append(columns | shifted)
        if self.extras and later.extras:
            self.extras.append(later.extras)
        return _core.append_tables(self.core, later.core)

    def clear(self) -> None:
        self.core.clear()
        if self.extras:
            self.extras.clear()
        self._clear_collected()

    def take(self) -> dict[str, Any]:
        """The tables that have gained rows since the last call."""
        tables = self.core.take()
        if self.extras:
            tables |= {name: self.extras.joined_to(name, tables[name]) for name in tables.keys() & self.selection}
        for schema in self._assembled:
            if schema.assemble and schema.parts[0].name in tables:
                parts = [to_columns(tables.pop(part.name)) for part in schema.parts]
                tables[schema.name] = self._shaped(schema.name, schema.assemble(*parts, self.selection[schema.name]))
        if self._collected:
            for table, parts in self._collected.items():
                for names in dict.fromkeys(map(tuple, parts)):  # a join would lose their orders
                    self.growth.see(FILLABLE[table], names)
                tables[table] = self._shaped(table, parts[0] if len(parts) == 1 else join(parts))
            self._clear_collected()
        return tables

    def _clear_collected(self) -> None:
        self._collected = {}
        self._new_collected_rows.clear()

    def _shaped(self, table: str, columns: Columns) -> Any:
        schema = FILLABLE[table]
        self.growth.see(schema, columns)
        shaped = schema.conformed(columns, self.selection[table] or columns_so_far(table, self.growth.seen, None))
        return to_array(shaped) if self.buffer_type is RowBuffer else shaped
