"""The memory behind the tables that the core fills."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ... import _core
from ..._records.columns import Array, Columns
from ..._records.schemas import Schema

_LEAST_BYTES_CHECKED = 1 << 28
_ROWS_PER_MOVE = 1 << 14
_SMALL_TABLE = 1 << 12


def available_memory() -> int | None:
    """Linux grants more memory than it has, and kills the process that uses it. So it is asked beforehand."""
    try:
        free = _kernel_figures("/proc/meminfo")
        available = (free["MemAvailable:"] + free["SwapFree:"]) * 1024
    except (OSError, KeyError, ValueError):
        return None
    try:
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
        return min(available, limit - _kernel_figures("/sys/fs/cgroup/memory.stat")["anon"])
    except (OSError, KeyError, ValueError):
        return available


def _kernel_figures(path: str) -> dict[str, int]:
    return {line.split()[0]: int(line.split()[1]) for line in Path(path).read_text().splitlines()}


class Growth:
    """What a table must know of the read in order to grow."""

    def __init__(self) -> None:
        # Of the bytes that this step will read, those behind the rows so far. 0 when that is not known.
        self.share_read: Callable[[], float] = float
        self.wait_for_fills: Callable[[], None] = lambda: None
        self.met: dict[str, tuple[str, ...]] = {}  # the columns that each table's records have had

    def note_columns(self, table: str, columns: tuple[str, ...]) -> None:
        # Replaced and never changed, since the Logs of earlier steps share it.
        self.met = self.met | {table: columns}

    def capacity(self, rows: int, present: int, row_size: int) -> int:
        """Generous, since memory that is never written costs nothing and is given back at the end.

        The estimate has to be right early. To grow a large block, the allocator may copy it into small pages.
        """
        share = self.share_read()
        expected = int(present / share * 1.05) if share else 0
        capacity = max(expected, rows * 3 // 2, min(rows * 4, _SMALL_TABLE))
        if capacity * row_size >= _LEAST_BYTES_CHECKED and (available := available_memory()) is not None:
            capacity = min(capacity, present + int(available * 0.9) // row_size)
            if capacity < rows or available < _LEAST_BYTES_CHECKED // 2:
                raise MemoryError
        return capacity


class Buffer(_core.Table):
    """`columns` are the chosen ones. Without a choice, the table has those of the records that it meets."""

    def __init__(self, schema: Schema, columns: tuple[str, ...] | None, growth: Growth) -> None:
        self.schema = schema
        self.columns = columns
        self.growth = growth
        self.capacity = 0

    def names(self, seen: int) -> tuple[str, ...]:
        if seen != self.seen:
            self.growth.note_columns(self.schema.name, self.schema.masked(seen))
        return self.columns or self.growth.met[self.schema.name]

    def _restart(self) -> int:
        rows, self.capacity = self.rows, 0
        self.bind([], 0, 0, self.seen)
        return rows

    def _grow(self, rows: int, row_size: int) -> None:
        self.growth.wait_for_fills()
        if rows > self.capacity:
            self.capacity = self.growth.capacity(rows, self.rows, row_size)


def _adopt(block: _core.Block, dtype: np.dtype[Any], rows: int) -> Array:
    block.resize(rows * dtype.itemsize)
    return np.frombuffer(block, dtype, rows)  # type: ignore[call-overload, no-any-return]


class RowBuffer(Buffer):
    """Gives a structured array."""

    block: _core.Block | None = None
    row_type: np.dtype[Any] = np.dtype("u1")

    def make_room(self, rows: int, seen: int) -> None:
        dtype = self.schema.dtype(self.names(seen))
        self._grow(rows, dtype.itemsize)
        self.block = block = self.block or _core.Block()
        block.resize(self.capacity * dtype.itemsize)
        if self.rows and dtype != self.row_type:
            self._widen(block, dtype)
        self.row_type = dtype
        fields = (dtype.fields or {}).items()
        places = [(self.schema.indexes[name], block, field[1], dtype.itemsize) for name, field in fields]
        self.bind(places, self.rows, self.capacity, seen, dtype)

    def _widen(self, block: _core.Block, dtype: np.dtype[Any]) -> None:
        """Spreads the rows out in place, from the back, when a record brings new columns."""
        memory: Any = block
        narrow, wide = (np.frombuffer(memory, self.row_type, self.rows), np.frombuffer(memory, dtype, self.rows))
        for start in reversed(range(0, self.rows, _ROWS_PER_MOVE)):
            rows = slice(start, start + _ROWS_PER_MOVE)
            saved = narrow[rows].copy()
            wide[rows].view("u1")[:] = 0
            for name in dtype.names or ():
                wide[name][rows] = saved[name] if name in (self.row_type.names or ()) else np.nan

    def take(self) -> Array:
        assert self.block is not None
        block, self.block = self.block, None
        return _adopt(block, self.row_type, self._restart())


class ColumnBuffer(Buffer):
    """Gives one contiguous array for each column, which pandas and Arrow adopt."""

    def __init__(self, schema: Schema, columns: tuple[str, ...] | None, growth: Growth) -> None:
        super().__init__(schema, columns, growth)
        self.memory: dict[str, Any] = {}

    def _types(self) -> dict[str, np.dtype[Any]]:
        return {name: np.dtype(self.schema.columns[name]) for name in self.memory}

    def make_room(self, rows: int, seen: int) -> None:
        names = self.names(seen)
        self._grow(rows, self.schema.dtype(names).itemsize)
        added = [name for name in names if name not in self.memory]
        self.memory = {name: self.memory.get(name) or _core.Block() for name in names}
        places = []
        for name, dtype in self._types().items():
            self.memory[name].resize(self.capacity * dtype.itemsize)
            if self.rows and name in added:
                np.frombuffer(self.memory[name], dtype, self.rows)[:] = np.nan
            places.append((self.schema.indexes[name], self.memory[name], 0, dtype.itemsize))
        self.bind(places, self.rows, self.capacity, seen)

    def take(self) -> Columns:
        rows = self._restart()
        columns = {name: _adopt(self.memory[name], dtype, rows) for name, dtype in self._types().items()}
        self.memory = {}
        return columns
