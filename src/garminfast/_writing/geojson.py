"""Writes GeoJSON."""

import json
from dataclasses import replace
from functools import partial
from typing import IO

import numpy as np

from .. import _core
from .._errors import FormatError
from .._records.columns import Array, Columns, row_count, to_columns
from .._records.geometry import WGS84, Geometry
from .._records.given import as_numbers, object_column
from .._threads import map_in_order
from .job import WriteJob, in_slices
from .pieces import ROWS_PER_WRITE, piece

_FEATURE = ',\n{"type":"Feature","geometry":'


def _degrees(batch: Columns, name: str) -> Array:
    try:
        return as_numbers(batch.get(name, np.full(row_count(batch), np.nan)))
    except (TypeError, ValueError) as error:
        raise FormatError(f"column {name!r} must hold degrees: {error}") from None


def _point_pieces(batch: Columns) -> list[_core.RowPiece]:
    lat, lon = _degrees(batch, "lat"), _degrees(batch, "lon")
    unknown = ~np.isfinite(lat + lon)
    lat[unknown] = lon[unknown] = np.nan
    return [
        piece("lon", lon, str, _FEATURE + '{"type":"Point","coordinates":[', "", _FEATURE + "null"),
        piece("lat", lat, str, ",", "]}"),
    ]


def _shape_piece(geometry: Geometry) -> _core.RowPiece:
    shapes = geometry.in_degrees().shapes().tolist()
    texts = [None if each is None or each.is_empty else json.dumps(each.__geo_interface__) for each in shapes]
    return piece(geometry.name, object_column(texts), str, _FEATURE, "", _FEATURE + "null")


def _features(batch: Columns, formatter: _core.Formatter, decimals: int, geometry: Geometry | None) -> memoryview:
    if geometry is None:
        pieces = _point_pieces(batch)
    else:
        batch = dict(batch)
        geometry = replace(geometry, wkb=batch.pop(geometry.name))
        points = geometry.points() if geometry.crs in (WGS84, None) else None
        pieces = [_shape_piece(geometry)] if points is None else _point_pieces(to_columns(points))
    for index, (name, column) in enumerate(batch.items()):
        key = ("," if index else ',"properties":{') + json.dumps(name) + ":"
        quote = '"' if column.dtype.kind == "M" else ""
        pieces.append(piece(name, column, json.dumps, key + quote, quote, key + "null", decimals))
    return formatter.format_rows(pieces, b"}}" if batch else b',"properties":{}}')


def write_geojson(file: IO[bytes], job: WriteJob) -> None:
    """One feature for each row, with its columns as properties. It is a Point, unless the job has its own geometry."""
    job.warn_of_datum("programs will take GeoJSON for WGS 84")
    geometry = job.geometries[0] if job.geometries else None
    file.write(b'{"type":"FeatureCollection","features":[')
    skipped_comma = 1
    slices = in_slices(job.batches, ROWS_PER_WRITE)
    text_of = partial(_features, formatter=_core.Formatter(), decimals=job.decimals, geometry=geometry)
    for text in map_in_order(text_of, slices, job.threads):
        file.write(text[skipped_comma:])
        skipped_comma = 0
    file.write(b"\n]}\n")
