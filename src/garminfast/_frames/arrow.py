"""Arrow tables."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._extras import require
from .._reading.columnwise import read_columns
from .._reading.options import ReadOptions, checked_options
from .._reading.sources.source import SourceLike
from .._records.columns import Array, Columns, row_count
from .._records.given import given_columns
from .._threads import map_in_order

_LEAST_SHARED_ROWS = 1 << 18
_MOST_CHARACTERS = 1 << 28  # in one chunk, whose offsets have 32 bits


def import_pyarrow(module: str = "pyarrow") -> Any:
    return require(module, "arrow", "Arrow, Parquet or Feather")


def bitmap(flags: Array) -> Any:
    return import_pyarrow().py_buffer(np.packbits(flags, bitorder="little"))


def arrow_texts(column: Array) -> Any:
    pa = import_pyarrow()
    width = max(column.dtype.itemsize // 4, 1)
    characters = np.ascontiguousarray(column, f"U{width}").view("u4").reshape(-1, width)
    rows = max(_MOST_CHARACTERS // width, 1)
    chunks = []
    for start in range(0, len(column), rows):
        data, offsets = _core.texts_as_utf8(part := characters[start : start + rows])
        chunks.append(pa.Array.from_buffers(pa.string(), len(part), [None, pa.py_buffer(offsets), pa.py_buffer(data)]))
    return pa.chunked_array(chunks, pa.string())


def _arrow_array(column: Array) -> Any:
    """Built from buffers: Arrow's own conversion finds the nulls several times more slowly."""
    pa = import_pyarrow()
    kind = column.dtype.kind
    if kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(column), [None, bitmap(column)])
    if kind == "U":
        return arrow_texts(column)
    if kind not in "fM":
        return pa.array(column)
    column = np.ascontiguousarray(column, column.dtype.newbyteorder("="))
    known = column == column if kind == "f" else column.view("i8") != np.iinfo("i8").min
    arrow_type = pa.from_numpy_dtype(column.dtype) if kind == "f" else pa.timestamp("us", "UTC")
    buffers = [None if known.all() else bitmap(known), pa.py_buffer(column.view("u1"))]
    return pa.Array.from_buffers(arrow_type, len(column), buffers)


def adopt(columns: Columns, threads: int = 1) -> Any:
    arrays = map_in_order(_arrow_array, columns.values(), threads if row_count(columns) >= _LEAST_SHARED_ROWS else 1)
    return import_pyarrow().table(dict(zip(columns, arrays, strict=True)))


def read_arrow(
    source: SourceLike,
    table: str | None = None,
    *,
    columns: Iterable[str] | None = None,
    **options: Unpack[ReadOptions],
) -> Any:
    """Reads one table as a `pyarrow.Table`, with nulls for unknown values. See `read_dataframe`."""
    import_pyarrow()
    checked = checked_options(options)
    return adopt(read_columns(source, table, columns, checked), checked.usable_threads())


def to_arrow(array: Array) -> Any:
    """Copies a table into a `pyarrow.Table`, with zone-aware UTC times and nulls for unknown values."""
    return adopt({name: np.array(column) for name, column in given_columns(array).items()})
