"""Writes Parquet, and GeoParquet where the rows have positions."""

import base64
import inspect
import io
from typing import IO, Any

import numpy as np

from .._errors import FormatError
from .._frames.arrow import bitmap, import_pyarrow
from .._records.columns import Array, Columns
from .._records.geometry import WKB_POINT
from .._threads import consume_aside
from .arrow_tables import findings_metadata, table_of
from .geoparquet import PointBox, given_geo_metadata, made_geo_metadata
from .job import WriteJob


def _degrees(column: Any) -> Array:
    if not _kind(column):
        # Through text, since Arrow's direct cast of a decimal may miss the nearest float.
        column = column.cast("string").cast("float64").to_numpy(zero_copy_only=False)
    return np.asarray(column, "f8")


def _geometry(lon: Array, lat: Array) -> Any:
    pa = import_pyarrow()
    points = np.empty(len(lat), WKB_POINT)
    points["little_endian"] = points["type"] = 1
    points["lon"], points["lat"] = lon, lat
    known = np.isfinite(lat) & np.isfinite(lon)
    offsets = np.arange(len(points) + 1, dtype="i4") * WKB_POINT.itemsize
    buffers = [bitmap(known), pa.py_buffer(offsets), pa.py_buffer(points.view("u1"))]
    return pa.Array.from_buffers(pa.binary(), len(points), buffers)


def _kind(column: Any) -> str:
    """The column's numpy type code. It is empty for a caller's column that is an Arrow array already."""
    return str(column.dtype.str[1:3]) if isinstance(column, np.ndarray) else ""


def _holds_numbers(column: Any) -> bool:
    if kind := _kind(column):
        return kind[0] in "fiu"
    return column is not None and bool(import_pyarrow().types.is_decimal(column.type))


def _gains_geometry(job: WriteJob) -> bool:
    has_positions = all(_holds_numbers(job.empty.get(name)) for name in ("lat", "lon"))
    return job.adds_geometry and has_positions and "geometry" not in job.empty and not job.geometries


def _settings(job: WriteJob) -> dict[str, Any]:
    """Chooses the encodings: plain or a dictionary, which every reader has.

    Others would be smaller, but fastparquet refuses byte-stream split, and misreads times that are stored as deltas.
    """
    kinds = {name: _kind(column) for name, column in job.empty.items()}
    geometries = [geometry.name for geometry in job.geometries]
    settings: dict[str, Any] = {
        "compression": "zstd",
        # The points are most of the work. Below level 1 zstd leaves out its last stage, which gains nothing on them.
        "compression_level": dict.fromkeys(kinds, 1) | ({"geometry": -1} if _gains_geometry(job) else {}),
        "use_dictionary": [name for name, kind in kinds.items() if kind.startswith(("U", "O", "i", "u"))],
        # The least and greatest bytes of a geometry tell a reader nothing.
        "write_statistics": [name for name in kinds if name not in geometries],
    }
    # Where pyarrow has this option, its default cuts pages so short that they compress slower and worse.
    if "max_rows_per_page" in inspect.signature(import_pyarrow("pyarrow.parquet").ParquetWriter).parameters:
        settings["max_rows_per_page"] = 1 << 18
    return settings


def _table_of(batch: Columns) -> Any:
    """Widens float16, which few readers know."""
    return table_of({name: each.astype("f4") if _kind(each) == "f2" else each for name, each in batch.items()})


def _check_types(empty: dict[str, Any]) -> None:
    """Refuses the Arrow types that Parquet lacks. Arrow's own error does not name the column."""
    for name, column in empty.items():
        if not _kind(column):
            try:
                import_pyarrow("pyarrow.parquet").write_table(table_of({name: column}), io.BytesIO())
            except import_pyarrow().ArrowException:
                raise FormatError(f"column {name!r} has the type {column.type}, which Parquet cannot hold") from None


def write_parquet(file: IO[bytes], job: WriteJob) -> None:
    parquet = import_pyarrow("pyarrow.parquet")
    _check_types(job.empty)
    job.warn_of_datum("the file gives their coordinate system as unknown")
    gains_geometry, box = _gains_geometry(job), PointBox()

    def encoded(batch: Columns) -> Any:
        if not gains_geometry:
            return _table_of(batch)
        lon, lat = _degrees(batch["lon"]), _degrees(batch["lat"])
        box.add(lon, lat)
        return _table_of(batch).append_column("geometry", _geometry(lon, lat))

    schema = encoded(job.empty).schema
    # Arrow takes the metadata from its own copy of the schema, so that is stored last, when the box is known.
    with parquet.ParquetWriter(file, schema, store_schema=False, **_settings(job)) as writer:
        # No other thread may wait for a pipe, beyond Ctrl-C's reach.
        consume_aside(writer.write_table, map(encoded, job.batches), job.threads if file.seekable() else 1)
        metadata = findings_metadata(job) | given_geo_metadata(job)
        if gains_geometry:
            metadata |= made_geo_metadata(box, job)
        stored = base64.b64encode(schema.with_metadata(metadata).serialize().to_pybytes()).decode()
        writer.add_key_value_metadata(metadata | {"ARROW:schema": stored})
