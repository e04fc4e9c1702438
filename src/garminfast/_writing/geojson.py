"""Writes GeoJSON."""

import json
from functools import partial
from typing import IO

import numpy as np

from .. import _core
from .._records.columns import Columns, row_count
from .._threads import map_in_order
from .job import Job, in_slices
from .pieces import ROWS_PER_WRITE, piece


def _features(batch: Columns, decimals: int) -> memoryview:
    feature = ',\n{"type":"Feature","geometry":'
    lat, lon = (batch.get(name, np.full(row_count(batch), np.nan)).astype("f8") for name in ("lat", "lon"))
    unknown = ~np.isfinite(lat + lon)
    lat[unknown] = lon[unknown] = np.nan
    pieces = [
        piece("lon", lon, str, feature + '{"type":"Point","coordinates":[', "", feature + "null"),
        piece("lat", lat, str, ",", "]}"),
    ]
    for index, (name, column) in enumerate(batch.items()):
        key = ("," if index else ',"properties":{') + json.dumps(name) + ":"
        quote = '"' if column.dtype.kind == "M" else ""
        pieces.append(piece(name, column, json.dumps, key + quote, quote, key + "null", decimals))
    return _core.format_rows(pieces, b"}}")


def write_geojson(file: IO[bytes], job: Job) -> None:
    """One Point for each row, with all its columns as properties."""
    file.write(b'{"type":"FeatureCollection","features":[')
    skipped_comma = 1
    slices = in_slices(job.batches, ROWS_PER_WRITE)
    for text in map_in_order(partial(_features, decimals=job.decimals), slices, job.threads):
        file.write(text[skipped_comma:])
        skipped_comma = 0
    file.write(b"\n]}\n")
