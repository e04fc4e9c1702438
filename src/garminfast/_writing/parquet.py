"""Writes Parquet, and GeoParquet where the rows have positions."""

import json
from typing import IO, Any

import numpy as np

from .._frames.arrow import adopt, bitmap, import_pyarrow
from .._records.columns import Array, Columns
from .._threads import map_in_order
from .job import Job

_WKB_POINT = np.dtype([("little_endian", "u1"), ("type", "<u4"), ("lon", "<f8"), ("lat", "<f8")])
# With no `crs`, GeoParquet means WGS 84, longitude first.
_GEOPARQUET = {
    "version": "1.1.0",
    "primary_column": "geometry",
    "columns": {"geometry": {"encoding": "WKB", "geometry_types": ["Point"]}},
}
_ENCODINGS = {"M8": "DELTA_BINARY_PACKED", "f4": "BYTE_STREAM_SPLIT", "f8": "BYTE_STREAM_SPLIT"}


def _geometry(columns: Columns) -> Any:
    pa = import_pyarrow()
    points = np.empty(len(columns["lat"]), _WKB_POINT)
    points["little_endian"] = points["type"] = 1
    points["lon"], points["lat"] = columns["lon"], columns["lat"]
    known = np.isfinite(columns["lat"] + columns["lon"])
    offsets = np.arange(len(points) + 1, dtype="i4") * _WKB_POINT.itemsize
    buffers = [bitmap(known), pa.py_buffer(offsets), pa.py_buffer(points.view("u1"))]
    return pa.Array.from_buffers(pa.binary(), len(points), buffers)


def _array_of(column: Array) -> Any:
    """Arrow's own conversion of integers imports pandas, which is slow to start."""
    if column.dtype.kind not in "iu":
        return adopt({"": column}).column(0)
    pa = import_pyarrow()
    column = np.ascontiguousarray(column, column.dtype.newbyteorder("="))
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, pa.py_buffer(column)])


def _table_of(columns: Columns) -> Any:
    table = import_pyarrow().table({name: _array_of(column) for name, column in columns.items()})
    if "lat" not in columns or "lon" not in columns or "geometry" in columns:
        return table
    table = table.append_column("geometry", _geometry(columns))
    return table.replace_schema_metadata({"geo": json.dumps(_GEOPARQUET)})


def _settings(empty: Columns) -> dict[str, Any]:
    """Neighbouring times differ by little, and neighbouring measurements share their high bytes."""
    encodings = {name: _ENCODINGS.get(column.dtype.str[1:3]) for name, column in empty.items()}
    return {
        "compression": "zstd",
        "compression_level": 1,
        "column_encoding": {name: encoding for name, encoding in encodings.items() if encoding},
        "use_dictionary": [name for name, column in empty.items() if column.dtype.kind in "Uiu"],
        # The least and greatest bytes of a geometry tell a reader nothing.
        "write_statistics": list(empty),
    }


def write_parquet(file: IO[bytes], job: Job) -> None:
    parquet = import_pyarrow("pyarrow.parquet")
    with parquet.ParquetWriter(file, _table_of(job.empty).schema, **_settings(job.empty)) as writer:
        for table in map_in_order(_table_of, job.batches, job.threads):
            writer.write_table(table)
