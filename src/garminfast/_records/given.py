"""Tables that a caller gives: a structured array, a DataFrame, an Arrow table or a mapping of columns."""

from typing import Any

import numpy as np

from .._errors import FormatError
from .columns import TIME, Array, Columns, text_column
from .schemas import Schema


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def _plain(column: Any) -> Array:
    if getattr(getattr(column, "dtype", None), "tz", None) is not None:
        column = column.dt.tz_convert(None)
    values = np.asarray(column)
    if values.dtype.kind == "S":
        return np.char.decode(values, "latin-1")
    if values.dtype.kind not in "OT":
        return values.astype(TIME, copy=False) if values.dtype.kind == "M" else values
    objects = values.tolist()
    known = [value for value in objects if not _is_missing(value)]
    if all(isinstance(value, str) for value in known):
        return text_column("" if _is_missing(value) else value for value in objects)
    if all(isinstance(value, int | float) for value in known):
        return np.array([np.nan if _is_missing(value) else value for value in objects], "f8")
    return values


def given_columns(table: Any) -> Columns:
    if isinstance(table, np.ndarray):
        names = table.dtype.names
    else:
        names = getattr(table, "column_names", None) or getattr(table, "columns", None)
        names = list(table) if isinstance(table, dict) else names
    if names is None:
        raise TypeError(f"expected a structured array or a DataFrame, not {type(table).__name__}")
    columns = {str(name): _plain(table[name]) for name in names}
    shapes = {column.shape for column in columns.values()}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError("the columns of a table must be flat and of one length")
    return columns


def _as_text(column: Array) -> Array:
    """Numbers pass for text, since a column of names such as 001, or of none, is read as numbers from CSV."""
    if column.dtype.kind == "f":
        return text_column("" if np.isnan(value) else f"{value:g}" for value in column.tolist())
    return column.astype(str)


def _as_times(column: Array) -> Array:
    if column.dtype.kind == "f" and np.isnan(column).all():
        return np.full(len(column), "NaT", TIME)
    if column.dtype.kind in "fiub":
        raise ValueError("they are numbers, not times")
    return np.char.rstrip(column, "Z").astype(TIME) if column.dtype.kind == "U" else column.astype(TIME)


def conformed(columns: Columns, schema: Schema) -> Columns:
    """The schema's columns among them, each of its usual kind. Numbers keep all their precision."""
    result = {}
    for name in schema.columns.keys() & columns.keys():
        column, kind = columns[name], np.dtype(schema.columns[name]).kind
        try:
            if kind == "U":
                result[name] = _as_text(column)
            elif kind == "M":
                result[name] = _as_times(column)
            else:
                numbers = (np.where(column == "", "nan", column) if column.dtype.kind == "U" else column).astype("f8")
                result[name] = numbers > 0 if kind == "b" else numbers
        except (TypeError, ValueError) as error:
            raise FormatError(f"{schema.name} column {name!r} has values of the wrong kind: {error}") from None
    return result
