"""Arrow, and its two file formats."""

import json
from collections.abc import Iterable
from typing import IO, Any, Unpack

import numpy as np

from .._extras import require
from .._reading.options import ReadOptions, checked_options
from .._reading.sources import SourceLike
from .._records.columns import Array, Columns
from .._records.given import given_columns
from .columnwise import read_columns
from .job import Job

_WKB_POINT = np.dtype([("little_endian", "u1"), ("type", "<u4"), ("lon", "<f8"), ("lat", "<f8")])
# With no `crs`, GeoParquet means WGS 84, longitude first.
_GEOPARQUET = {
    "version": "1.1.0",
    "primary_column": "geometry",
    "columns": {"geometry": {"encoding": "WKB", "geometry_types": ["Point"]}},
}


def _pyarrow(module: str = "pyarrow") -> Any:
    return require(module, "arrow", "Arrow, Parquet or Feather")


def _bits(flags: Array) -> Any:
    return _pyarrow().py_buffer(np.packbits(flags, bitorder="little"))


def _arrow_array(column: Array) -> Any:
    """Built from buffers: Arrow's own conversion finds the nulls several times more slowly."""
    pa = _pyarrow()
    kind = column.dtype.kind
    if kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(column), [None, _bits(column)])
    if kind not in "fM":
        return pa.array(column.tolist(), pa.string()) if kind == "U" else pa.array(column)
    column = np.ascontiguousarray(column, column.dtype.newbyteorder("="))
    known = column == column if kind == "f" else column.view("i8") != np.iinfo("i8").min
    arrow_type = pa.from_numpy_dtype(column.dtype) if kind == "f" else pa.timestamp("us", "UTC")
    buffers = [None if known.all() else _bits(known), pa.py_buffer(column.view("u1"))]
    return pa.Array.from_buffers(arrow_type, len(column), buffers)


def adopt(columns: Columns) -> Any:
    return _pyarrow().table({name: _arrow_array(column) for name, column in columns.items()})


def read_arrow(
    source: SourceLike,
    table: str | None = None,
    *,
    columns: Iterable[str] | None = None,
    **options: Unpack[ReadOptions],
) -> Any:
    """Reads one table as a `pyarrow.Table`, with nulls for unknown values. See `read_dataframe`."""
    _pyarrow()
    return adopt(read_columns(source, table, columns, checked_options(options)))


def to_arrow(array: Array) -> Any:
    """Copies a table into a `pyarrow.Table`, with zone-aware UTC times and nulls for unknown values."""
    return adopt({name: np.array(column) for name, column in given_columns(array).items()})


def _geometry(columns: Columns) -> Any:
    pa = _pyarrow()
    points = np.empty(len(columns["lat"]), _WKB_POINT)
    points["little_endian"] = points["type"] = 1
    points["lon"], points["lat"] = columns["lon"], columns["lat"]
    known = np.isfinite(columns["lat"] + columns["lon"])
    offsets = np.arange(len(points) + 1, dtype="i4") * _WKB_POINT.itemsize
    buffers = [_bits(known), pa.py_buffer(offsets), pa.py_buffer(points.view("u1"))]
    return pa.Array.from_buffers(pa.binary(), len(points), buffers)


def write_parquet(file: IO[bytes], job: Job) -> None:
    def table_of(columns: Columns) -> Any:
        table = adopt(columns)
        if "lat" not in columns or "lon" not in columns or "geometry" in columns:
            return table
        table = table.append_column("geometry", _geometry(columns))
        return table.replace_schema_metadata({"geo": json.dumps(_GEOPARQUET)})

    parquet = _pyarrow("pyarrow.parquet")
    repetitive = [name for name, column in job.empty.items() if column.dtype.kind in "Uiu"]
    with parquet.ParquetWriter(file, table_of(job.empty).schema, use_dictionary=repetitive) as writer:
        for batch in job.batches:
            writer.write_table(table_of(batch))


def write_feather(file: IO[bytes], job: Job) -> None:
    with _pyarrow().ipc.new_file(file, adopt(job.empty).schema) as writer:
        for batch in job.batches:
            writer.write_table(adopt(batch))
