"""Writes Parquet, and GeoParquet where the rows have positions."""

import json
from typing import IO, Any

import numpy as np

from .._frames.arrow import adopt, bitmap, import_pyarrow
from .._records.columns import Columns
from .job import Job

_WKB_POINT = np.dtype([("little_endian", "u1"), ("type", "<u4"), ("lon", "<f8"), ("lat", "<f8")])
# With no `crs`, GeoParquet means WGS 84, longitude first.
_GEOPARQUET = {
    "version": "1.1.0",
    "primary_column": "geometry",
    "columns": {"geometry": {"encoding": "WKB", "geometry_types": ["Point"]}},
}


def _geometry(columns: Columns) -> Any:
    pa = import_pyarrow()
    points = np.empty(len(columns["lat"]), _WKB_POINT)
    points["little_endian"] = points["type"] = 1
    points["lon"], points["lat"] = columns["lon"], columns["lat"]
    known = np.isfinite(columns["lat"] + columns["lon"])
    offsets = np.arange(len(points) + 1, dtype="i4") * _WKB_POINT.itemsize
    buffers = [bitmap(known), pa.py_buffer(offsets), pa.py_buffer(points.view("u1"))]
    return pa.Array.from_buffers(pa.binary(), len(points), buffers)


def write_parquet(file: IO[bytes], job: Job) -> None:
    def table_of(columns: Columns) -> Any:
        table = adopt(columns)
        if "lat" not in columns or "lon" not in columns or "geometry" in columns:
            return table
        table = table.append_column("geometry", _geometry(columns))
        return table.replace_schema_metadata({"geo": json.dumps(_GEOPARQUET)})

    parquet = import_pyarrow("pyarrow.parquet")
    repetitive = [name for name, column in job.empty.items() if column.dtype.kind in "Uiu"]
    with parquet.ParquetWriter(file, table_of(job.empty).schema, use_dictionary=repetitive) as writer:
        for batch in job.batches:
            writer.write_table(table_of(batch))
