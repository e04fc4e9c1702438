"""The memory behind the tables that the core fills."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import Any

import numpy as np

from ... import _core
from ..._records.columns import Array, Columns, missing
from ..._records.schemas import Schema
from .memory import RowEstimator
from .pipeline import RunningFills

_CACHE_LINE = 64
_ROWS_PER_MOVE = 1 << 14


class SeenColumns:
    """The columns that each table's records have had."""

    def __init__(self) -> None:
        self.by_table: dict[str, tuple[str, ...]] = {}

    def replace(self, table: str, names: tuple[str, ...]) -> None:
        # The mapping itself is never changed, since the Logs of earlier steps share it.
        self.by_table = self.by_table | {table: names}

    def add(self, schema: Schema, names: Iterable[str]) -> None:
        self.replace(schema.name, schema.ordered((*self.by_table.get(schema.name, ()), *names)))


class Buffer(_core.Table):
    """`columns` are the chosen ones. Without a choice, the table has those of the records that it meets."""

    def __init__(
        self,
        schema: Schema,
        columns: tuple[str, ...] | None,
        seen_columns: SeenColumns,
        estimator: RowEstimator,
        fills: RunningFills,
    ) -> None:
        self.schema = schema
        self.columns = columns
        self.seen_columns = seen_columns
        self.estimator = estimator
        self.fills = fills
        self.capacity = 0

    def names(self, seen: int) -> tuple[str, ...]:
        if seen != self.seen:
            self.seen_columns.replace(self.schema.name, self.schema.masked(seen))
        return self.columns or self.seen_columns.by_table[self.schema.name]

    def _restart(self) -> int:
        rows, self.capacity = self.rows, 0
        self.bind([], 0, 0, self.seen)
        return rows

    def _grow(self, rows: int, offset: int, row_size: int) -> None:
        self.fills.wait_for_none()
        if rows > self.capacity:
            self.capacity = self.estimator.capacity(rows, self.rows, offset, row_size)


def _adopt(block: _core.Block, dtype: np.dtype[Any], rows: int, offset: int = 0) -> Array:
    block.resize(offset + rows * dtype.itemsize)
    return np.frombuffer(block, dtype, rows, offset)  # type: ignore[call-overload, no-any-return]


@lru_cache(maxsize=256)
def _row_layout(schema: Schema, names: tuple[str, ...]) -> tuple[np.dtype[Any], int, list[tuple[int, int]]]:
    """A row's type and size, and each column's index and offset."""
    dtype = schema.dtype(names)
    return dtype, dtype.itemsize, [(schema.indexes[name], field[1]) for name, field in (dtype.fields or {}).items()]


class RowBuffer(Buffer):
    """Gives a structured array."""

    block: _core.Block | None = None
    row_type: np.dtype[Any] = np.dtype("u1")

    def make_room(self, rows: int, seen: int, offset: int) -> None:
        dtype, row_size, fields = _row_layout(self.schema, self.names(seen))
        self._grow(rows, offset, row_size)
        self.block = block = self.block or _core.Block()
        block.resize(self.capacity * row_size)
        if self.rows and dtype != self.row_type:
            self._widen(block, dtype)
        self.row_type = dtype
        self.bind([(index, block, start, row_size) for index, start in fields], self.rows, self.capacity, seen, dtype)

    def _widen(self, block: _core.Block, dtype: np.dtype[Any]) -> None:
        """Spreads the rows out in place, from the back, when a record brings new columns."""
        memory: Any = block
        narrow, wide = (np.frombuffer(memory, self.row_type, self.rows), np.frombuffer(memory, dtype, self.rows))
        for start in reversed(range(0, self.rows, _ROWS_PER_MOVE)):
            rows = slice(start, start + _ROWS_PER_MOVE)
            saved = narrow[rows].copy()
            wide[rows].view("u1")[:] = 0
            for name in dtype.names or ():
                wide[name][rows] = saved[name] if name in (self.row_type.names or ()) else missing(dtype[name], 1)

    def take(self) -> Array:
        assert self.block is not None
        block, self.block = self.block, None
        return _adopt(block, self.row_type, self._restart())


class ColumnBuffer(Buffer):
    """Gives one contiguous array for each column, which pandas and Arrow adopt."""

    memory: Mapping[str, Any] = MappingProxyType({})

    def _offset(self, name: str) -> int:
        """Large blocks all start alike within a page. Columns that did too would crowd into one set of the cache."""
        return self.schema.indexes[name] * 3 * _CACHE_LINE

    def _types(self) -> dict[str, np.dtype[Any]]:
        return {name: np.dtype(self.schema.columns[name]) for name in self.memory}

    def make_room(self, rows: int, seen: int, offset: int) -> None:
        names = self.names(seen)
        self._grow(rows, offset, self.schema.dtype(names).itemsize)
        added = [name for name in names if name not in self.memory]
        self.memory = {name: self.memory.get(name) or _core.Block() for name in names}
        places = []
        for name, dtype in self._types().items():
            offset = self._offset(name)
            self.memory[name].resize(offset + self.capacity * dtype.itemsize)
            if self.rows and name in added:
                np.frombuffer(self.memory[name], dtype, self.rows, offset)[:] = missing(dtype, 1)
            places.append((self.schema.indexes[name], self.memory[name], offset, dtype.itemsize))
        self.bind(places, self.rows, self.capacity, seen)

    def take(self) -> Columns:
        rows = self._restart()
        columns = {
            name: _adopt(self.memory[name], dtype, rows, self._offset(name)) for name, dtype in self._types().items()
        }
        self.memory = {}
        return columns
