"""Writes GeoJSON, by RFC 7946."""

import json
from dataclasses import replace
from functools import partial
from typing import IO

import numpy as np

from .. import _core
from .._errors import FormatError, counted, warn
from .._records.columns import Array, Columns, row_count, to_columns
from .._records.geometry import WGS84, Geometry
from .._records.given import as_numbers, object_column
from .._threads import map_in_order
from .geojson_shapes import ShapeEncoder, are_positions, wrapped
from .job import WriteJob, in_slices
from .pieces import ROWS_PER_WRITE, piece

_FEATURE = ',\n{"type":"Feature","geometry":'


def _degrees(batch: Columns, name: str) -> Array:
    try:
        return as_numbers(batch.get(name, np.full(row_count(batch), np.nan)))
    except (TypeError, ValueError) as error:
        raise FormatError(f"column {name!r} must hold degrees: {error}") from None


def _point_pieces(batch: Columns) -> tuple[list[_core.RowPiece], int]:
    """Returns the pieces, and the number of rows whose position is out of range."""
    lat, lon = _degrees(batch, "lat"), _degrees(batch, "lon")
    unknown = ~are_positions(lon, lat)
    invalid = int(np.count_nonzero(unknown & ~np.isnan(lat) & ~np.isnan(lon)))
    lat[unknown] = lon[unknown] = np.nan
    return [
        piece("lon", wrapped(lon), str, _FEATURE + '{"type":"Point","coordinates":[', "", _FEATURE + "null"),
        piece("lat", lat, str, ",", "]}"),
    ], invalid


def _shape_pieces(geometry: Geometry) -> tuple[list[_core.RowPiece], int]:
    """Returns the pieces, and the number of rows whose shape lost coordinates."""
    if geometry.crs in (WGS84, None) and geometry.points is not None:
        return _point_pieces(to_columns(geometry.points))
    shapes, encoder = geometry.in_degrees().shapes().tolist(), ShapeEncoder()
    texts = object_column([encoder.text_of(shape) for shape in shapes])
    return [piece(geometry.name, texts, str, _FEATURE, "", _FEATURE + "null")], encoder.incomplete_shapes


def _features(
    batch: Columns, formatter: _core.Formatter, decimals: int, geometry: Geometry | None
) -> tuple[memoryview, int]:
    if geometry is None:
        pieces, invalid = _point_pieces(batch)
    else:
        batch = dict(batch)
        pieces, invalid = _shape_pieces(replace(geometry, wkb=batch.pop(geometry.name)))
    for index, (name, column) in enumerate(batch.items()):
        key = ("," if index else ',"properties":{') + json.dumps(name) + ":"
        quote = '"' if column.dtype.kind == "M" else ""
        pieces.append(piece(name, column, json.dumps, key + quote, quote, key + "null", decimals))
    return formatter.format_rows(pieces, b"}}" if batch else b',"properties":{}}'), invalid


def write_geojson(file: IO[bytes], job: WriteJob) -> None:
    """One feature for each row, with its columns as properties. It is a Point, unless the job has its own geometry."""
    job.warn_of_datum("programs will take GeoJSON for WGS 84")
    geometry = job.geometries[0] if job.geometries else None
    file.write(b'{"type":"FeatureCollection","features":[')
    skipped_comma, invalid_rows = 1, 0
    slices = in_slices(job.batches, ROWS_PER_WRITE)
    text_of = partial(_features, formatter=_core.Formatter(), decimals=job.decimals, geometry=geometry)
    for text, invalid in map_in_order(text_of, slices, job.threads):
        file.write(text[skipped_comma:])
        skipped_comma, invalid_rows = 0, invalid_rows + invalid
    file.write(b"\n]}\n")
    if invalid_rows:
        warn(
            f"coordinates that are out of range or not finite, which GeoJSON cannot hold, were left out of the "
            f"geometry of {counted(invalid_rows, 'row')}"
        )
