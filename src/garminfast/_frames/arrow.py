"""Arrow tables."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from .._extras import require
from .._reading.columnwise import read_columns
from .._reading.options import ReadOptions, checked_options
from .._reading.sources.source import SourceLike
from .._records.columns import Array, Columns
from .._records.given import given_columns


def import_pyarrow(module: str = "pyarrow") -> Any:
    return require(module, "arrow", "Arrow, Parquet or Feather")


def bitmap(flags: Array) -> Any:
    return import_pyarrow().py_buffer(np.packbits(flags, bitorder="little"))


def _arrow_array(column: Array) -> Any:
    """Built from buffers: Arrow's own conversion finds the nulls several times more slowly."""
    pa = import_pyarrow()
    kind = column.dtype.kind
    if kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(column), [None, bitmap(column)])
    if kind not in "fM":
        return pa.array(column.tolist(), pa.string()) if kind == "U" else pa.array(column)
    column = np.ascontiguousarray(column, column.dtype.newbyteorder("="))
    known = column == column if kind == "f" else column.view("i8") != np.iinfo("i8").min
    arrow_type = pa.from_numpy_dtype(column.dtype) if kind == "f" else pa.timestamp("us", "UTC")
    buffers = [None if known.all() else bitmap(known), pa.py_buffer(column.view("u1"))]
    return pa.Array.from_buffers(arrow_type, len(column), buffers)


def adopt(columns: Columns) -> Any:
    return import_pyarrow().table({name: _arrow_array(column) for name, column in columns.items()})


def read_arrow(
    source: SourceLike,
    table: str | None = None,
    *,
    columns: Iterable[str] | None = None,
    **options: Unpack[ReadOptions],
) -> Any:
    """Reads one table as a `pyarrow.Table`, with nulls for unknown values. See `read_dataframe`."""
    import_pyarrow()
    return adopt(read_columns(source, table, columns, checked_options(options)))


def to_arrow(array: Array) -> Any:
    """Copies a table into a `pyarrow.Table`, with zone-aware UTC times and nulls for unknown values."""
    return adopt({name: np.array(column) for name, column in given_columns(array).items()})
