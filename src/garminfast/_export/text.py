"""CSV and GeoJSON, and the pieces that every text format is made of."""

import json
import re
from collections.abc import Callable
from typing import IO

import numpy as np

from .. import _core
from .._errors import FormatError
from .._records.columns import Array, row_count
from .job import Job, in_slices

ROWS_PER_WRITE = 1 << 12

# XML cannot hold these even when escaped, and in CSV they would drive the terminal that shows the file.
_CONTROL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@\uff0b\uff0d\uff1d\uff20]")


def without_controls(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def piece(
    name: str,
    column: Array,
    escape: Callable[[str], str],
    before: str = "",
    after: str = "",
    missing: str = "",
    decimals: int | None = None,
    float32: int = _core.WRITE_FLOAT32,
) -> _core.Piece:
    """A column's value between `before` and `after`, or else `missing`."""
    kind = column.dtype.kind
    around = before.encode(), after.encode(), missing.encode()
    if kind in "UO":
        texts = (value.hex() if isinstance(value, bytes) else str(value) for value in column.tolist())
        return _core.Piece(_core.WRITE_BYTES, [escape(text).encode() for text in texts], *around)
    if kind == "b":
        words = (f"{before}{word}{after}".encode() for word in ("true", "false"))
        return _core.Piece(_core.WRITE_FLAG, np.ascontiguousarray(column), next(words), b"", next(words))
    if kind == "M":
        how, dtype = _core.WRITE_TIME, "M8[us]"
    elif kind in "iu":
        how, dtype = _core.WRITE_INTEGER, "i8"
    elif kind != "f":
        raise FormatError(f"column {name!r} has the type {column.dtype}, which cannot be written as text")
    elif column.dtype.itemsize <= 4:
        how, dtype = float32, "f4"
    else:
        is_degrees = name.rpartition("_")[2] in ("lat", "lon")
        how, dtype = _core.WRITE_DEGREES if is_degrees else _core.WRITE_FLOAT64, "f8"
    return _core.Piece(how, np.ascontiguousarray(column, dtype), *around, decimals)


def _cell(text: str) -> str:
    """A leading apostrophe makes a spreadsheet take the rest as text."""
    text = "'" * bool(_FORMULA.match(text)) + without_controls(text)
    return '"' + text.replace('"', '""') + '"' if text else ""


def write_csv(file: IO[bytes], job: Job) -> None:
    header = (name if name.isidentifier() else _cell(name) for name in job.empty)
    file.write(",".join(header).encode() + b"\n")
    # Readers skip a blank line, so a lone missing value is written as an empty quotation.
    alone = '""' if len(job.empty) == 1 else ""
    for batch in in_slices(job.batches, ROWS_PER_WRITE):
        pieces = [
            piece(name, column, _cell, "," * (index > 0), "", "," * (index > 0) + alone, job.decimals)
            for index, (name, column) in enumerate(batch.items())
        ]
        file.write(_core.format_rows(pieces, b"\n"))


def write_geojson(file: IO[bytes], job: Job) -> None:
    """One Point for each row, with all its columns as properties."""
    file.write(b'{"type":"FeatureCollection","features":[')
    feature = ',\n{"type":"Feature","geometry":'
    skipped_comma = 1
    for batch in in_slices(job.batches, ROWS_PER_WRITE):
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
            pieces.append(piece(name, column, json.dumps, key + quote, quote, key + "null", job.decimals))
        file.write(_core.format_rows(pieces, b"}}")[skipped_comma:])
        skipped_comma = 0
    file.write(b"\n]}\n")
