"""Reads and copies tables into Arrow."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, Unpack

import numpy as np

from .. import _core, _help
from .._extras import require
from .._reading.survey import Survey
from .._reading.whole import Paths, path_column_of, paths_of, read_one_table
from .._records.columns import Array, Columns, is_text, row_count, text_column, with_columns
from .._records.given import given_columns
from .._records.schemas import FILES, MAIN, checked_columns, schema_of
from .._sources.listing import origins_of
from .._sources.source import SourceLike
from .._tables.choosing import default_table
from .._tables.options import TableName, TableOptions, checked_table_options
from .._tables.report import datum_of, notes_of
from .._threads import map_in_order

_LEAST_SHARED_ROWS = 1 << 18
_MOST_CHARACTERS = 1 << 28  # in one chunk, whose offsets have 32 bits
_SURROGATE = re.compile("[\ud800-\udfff]")


def import_pyarrow(module: str = "pyarrow") -> Any:
    return require(module, "Arrow, Parquet or Feather")


def bitmap(flags: Array) -> Any:
    return import_pyarrow().py_buffer(np.packbits(flags, bitorder="little"))


def _padded_as_utf8(column: Array, width: int) -> tuple[Any, Any]:
    return _core.texts_as_utf8(np.ascontiguousarray(column, f"U{width}").view("u4").reshape(-1, width))


def _strings_as_utf8(column: Array) -> tuple[Any, Any]:
    """Returns the texts end to end, and their offsets. Arrow's own way imports pandas, and fails on surrogates."""
    texts = column.tolist()
    joined = "".join(texts)
    if joined.isascii():
        data = joined.encode()
    else:
        try:
            texts = [text.encode() for text in texts]
        except UnicodeEncodeError:
            texts = [_SURROGATE.sub("\ufffd", text).encode() for text in texts]
        data = b"".join(texts)
    offsets = np.zeros(len(texts) + 1, "i4")
    np.cumsum(np.fromiter(map(len, texts), "i4", len(texts)), out=offsets[1:])
    return data, offsets


def arrow_texts(column: Array) -> Any:
    pa = import_pyarrow()
    is_padded = column.dtype.kind == "U"
    width = (column.dtype.itemsize // 4 if is_padded else max(map(len, column.tolist()), default=0)) or 1
    rows = max(_MOST_CHARACTERS // width, 1)
    chunks = []
    for start in range(0, len(column), rows):
        part = column[start : start + rows]
        data, offsets = _padded_as_utf8(part, width) if is_padded else _strings_as_utf8(part)
        chunks.append(pa.Array.from_buffers(pa.string(), len(part), [None, pa.py_buffer(offsets), pa.py_buffer(data)]))
    return pa.chunked_array(chunks, pa.string())


def _arrow_array(column: Array) -> Any:
    """Builds an array from buffers. Arrow's own conversion finds the nulls several times more slowly."""
    pa = import_pyarrow()
    kind = column.dtype.kind
    if kind == "b":
        return pa.Array.from_buffers(pa.bool_(), len(column), [None, bitmap(column)])
    if is_text(column):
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


def _completed(table: Any, paths: Paths | None, metadata: dict[str, str]) -> Any:
    pa = import_pyarrow()
    if paths:
        names = arrow_texts(text_column(paths.names)).combine_chunks()
        table = table.append_column(paths.column, pa.DictionaryArray.from_arrays(paths.codes.astype("i4"), names))
    return table.replace_schema_metadata(metadata)


def _metadata_of(findings: _core.Findings) -> dict[str, str]:
    return {"notes": json.dumps(notes_of(findings))} | ({"datum": datum_of(findings)} if findings.datums else {})


@_help.with_options(_help.SOURCE, _help.MAIN_TABLE, _help.COLUMNS, _help.TABLE_READING)
def read_arrow(
    source: SourceLike,
    table: TableName | None = None,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Any:
    """Reads one table as a `pyarrow.Table`, with zone-aware UTC times and nulls for unknown values.

    The schema's metadata lists what was guessed or corrected under "notes", as JSON. It has a "datum" if the positions
    are not in WGS 84.

    Example:
        >>> gf.read_arrow("capture.bin", "track").num_rows
        3600
    """
    import_pyarrow()
    checked = checked_table_options(options)
    found = read_one_table(source, table, columns, checked, include_path_column)
    return _completed(adopt(found.rows, checked.usable_threads()), found.paths, _metadata_of(found.findings))


@_help.with_options(_help.SOURCE, _help.MAIN_TABLE, _help.COLUMNS, _help.TABLE_READING)
def open_arrow(
    source: SourceLike,
    table: TableName | None = None,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Any:
    """Opens one table as a `pyarrow.RecordBatchReader`, whose memory does not grow with the source.

    The call itself scans the source once, to learn the columns. The reader can be used once.

    Example:
        >>> sum(batch.num_rows for batch in gf.open_arrow("logs/", "track"))
        3600
    """
    pa, checked = import_pyarrow(), checked_table_options(options)
    columns = None if columns is None else (columns,) if isinstance(columns, str) else tuple(columns)
    if table == FILES.name:
        return read_arrow(
            source, table, columns=columns, include_path_column=include_path_column, **options
        ).to_reader()
    if table:
        checked_columns(schema_of(table), columns, checked.extra)
    survey = Survey(origins_of(source), checked, [table or MAIN.name])
    survey.report_problems(table or MAIN.name)
    chosen, metadata = table or default_table(survey.rows, columns), _metadata_of(survey.ledger.findings())
    types = survey.types(chosen, columns)
    path_column = path_column_of(include_path_column, chosen, types)

    def batches() -> Iterator[Any]:
        for batch in survey.batches(chosen, types):
            paths = paths_of(path_column, [batch], chosen) if path_column else None
            yield from _completed(adopt(batch.tables[chosen]), paths, metadata).to_batches()

    no_paths = Paths(path_column, [], np.zeros(0, "i4")) if path_column else None
    empty = _completed(adopt(with_columns({}, types, 0)), no_paths, metadata)
    return pa.RecordBatchReader.from_batches(empty.schema, batches())


@_help.with_options(_help.ARRAY)
def to_arrow(array: Array) -> Any:
    """Copies a table into a `pyarrow.Table`, with zone-aware UTC times and nulls for unknown values.

    Example:
        >>> table = gf.to_arrow(gf.read("capture.bin").track)
    """
    return adopt({name: np.array(column) for name, column in given_columns(array).items()})
