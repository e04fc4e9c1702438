"""The memory behind the tables that the core fills."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import _core
from .._records.columns import Array, Columns
from .._records.schemas import SCHEMA_OF_SLOT, Schema
from .memory import RowEstimator

_CACHE_LINE = 64
_ROWS_PER_MOVE = 1 << 14


class Growth:
    """What the buffers of one read share."""

    def __init__(self) -> None:
        self.estimator = RowEstimator()
        self.wait_for_copies: Callable[[], None] | None = None  # a table may move only while nothing writes to it
        # The columns that each table's records have had. It is replaced, never changed, since Logs share it.
        self.seen: dict[str, tuple[str, ...]] = {}

    def see(self, schema: Schema, names: Iterable[str]) -> None:
        self.seen = self.seen | {schema.name: schema.ordered((*self.seen.get(schema.name, ()), *names))}


class Buffer(_core.Table):
    """`columns` are the chosen ones. Without a choice, the table has those of the records that it meets."""

    def __init__(self, schema: Schema, columns: tuple[str, ...] | None, growth: Growth) -> None:
        self.name, self.columns = schema.name, columns
        self.schema = schema
        self._growth = growth
        self._seen_layouts = 0
        self._capacity = 0
        self._latest_rows = 0  # that were taken, which says how many the next step will have

    def make_room(self, rows: int) -> None:
        growth, schema = self._growth, self.schema
        for layout in self.layouts[self._seen_layouts :]:
            for each in {schema, SCHEMA_OF_SLOT[layout.slot]}:
                growth.see(each, layout.dtype.names or ())
        self._seen_layouts = len(self.layouts)
        names = self.columns or growth.seen[schema.name]
        if growth.wait_for_copies:
            growth.wait_for_copies()
        capacity = self._capacity
        if rows > capacity or not capacity:
            capacity = growth.estimator.capacity(rows, self.rows, self.offset, schema.dtype(names).itemsize)
            capacity = max(capacity, self._latest_rows * 9 // 8)
        while True:
            try:
                self._lay_out(names, capacity)
            except MemoryError:
                if capacity <= max(rows, 1):
                    raise
                capacity = max(rows, capacity // 4, 1)  # the estimate may have counted bytes that give no rows
            else:
                self._capacity = capacity
                return

    def _lay_out(self, names: tuple[str, ...], capacity: int) -> None:
        raise NotImplementedError

    def _let_go(self) -> None:
        self._capacity, self._latest_rows = 0, self.rows
        self.bind({}, 0)


def _adopt(block: Any, dtype: np.dtype[Any], rows: int, offset: int = 0) -> Array:
    block.resize(offset + rows * dtype.itemsize)
    return np.frombuffer(block, dtype, rows, offset)


@lru_cache(maxsize=1024)
def _unknown_cell(schema: Schema, name: str) -> bytes:
    return schema.unknown(name, 1).tobytes()


class RowBuffer(Buffer):
    """Gives a structured array."""

    _block: _core.Block | None = None
    _row_type: np.dtype[Any] = np.dtype("u1")

    def _lay_out(self, names: tuple[str, ...], capacity: int) -> None:
        dtype = self.schema.dtype(names)
        self._block = block = self._block or _core.Block()
        block.resize(capacity * dtype.itemsize)
        if self.rows and dtype != self._row_type:
            self._widen(block, dtype)
        self._row_type = dtype
        places = {
            name: _core.Place(block, field[1], dtype.itemsize, _unknown_cell(self.schema, name))
            for name, field in (dtype.fields or {}).items()
        }
        self.bind(places, capacity, dtype)

    def _widen(self, block: _core.Block, dtype: np.dtype[Any]) -> None:
        """Spreads the rows out in place, from the back, when a record brings new columns."""
        memory: Any = block
        narrow, wide = (np.frombuffer(memory, self._row_type, self.rows), np.frombuffer(memory, dtype, self.rows))
        for start in reversed(range(0, self.rows, _ROWS_PER_MOVE)):
            rows = slice(start, start + _ROWS_PER_MOVE)
            saved = narrow[rows].copy()
            wide[rows].view("u1")[:] = 0
            for name in dtype.names or ():
                wide[name][rows] = saved[name] if name in (self._row_type.names or ()) else self.schema.unknown(name, 1)

    def take(self) -> Array:
        assert self._block is not None
        block, self._block = self._block, None
        self._let_go()
        return _adopt(block, self._row_type, self.rows)


class ColumnBuffer(Buffer):
    """Gives one contiguous array for each column, which pandas and Arrow adopt."""

    _blocks: Mapping[str, Any] = MappingProxyType({})

    def _offset(self, name: str) -> int:
        """Large blocks all start alike within a page. Columns that did too would crowd into one set of the cache."""
        return self.schema.indexes[name] * 3 * _CACHE_LINE

    def _lay_out(self, names: tuple[str, ...], capacity: int) -> None:
        blocks: dict[str, Any] = {name: self._blocks.get(name) or _core.Block() for name in names}
        places = {}
        for name, block in blocks.items():
            offset, unknown = self._offset(name), _unknown_cell(self.schema, name)
            block.resize(offset + capacity * len(unknown))
            if self.rows and name not in self._blocks:
                np.frombuffer(block, self.schema.columns[name], self.rows, offset)[:] = self.schema.unknown(name, 1)
            places[name] = _core.Place(block, offset, len(unknown), unknown)
        self._blocks = blocks
        self.bind(places, capacity)

    def take(self) -> Columns:
        blocks, self._blocks = self._blocks, {}
        self._let_go()
        return {
            name: _adopt(block, np.dtype(self.schema.columns[name]), self.rows, self._offset(name))
            for name, block in blocks.items()
        }
