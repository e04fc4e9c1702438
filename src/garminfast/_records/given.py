"""Tables that a caller gives: a structured array, a mapping of columns, or a table of pandas, Arrow or polars."""

import datetime
import json
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import FormatError
from .._formats.nmea.records.datum import datum_in_old_notes, is_wgs_84
from .columns import TIME, Array, Columns, is_text, text_column
from .schemas import Schema

_EXACT_IN_FLOAT = 2**53


def is_missing(value: Any) -> bool:
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def has_mask(column: Array) -> bool:
    # The first test spares most programs the slow import of numpy.ma.
    return type(column) is not np.ndarray and isinstance(column, np.ma.MaskedArray)


def object_column(values: list[Any]) -> Array:
    """One row for each value, even where the values are lists."""
    return np.fromiter(values, object, len(values))


def in_memory(table: Any) -> Any:
    """Runs a lazy frame or query, and reads a stream of batches."""
    if hasattr(type(table), "collect"):
        return table.collect()
    if hasattr(type(table), "compute"):
        return table.compute()
    if hasattr(type(table), "to_arrow_table"):
        return table.to_arrow_table()
    return table.read_all() if hasattr(type(table), "read_all") else table


def _index_columns(frame: Any) -> list[tuple[str, Any]]:
    """The levels of a pandas index that have a name or hold times, unless a column repeats them."""
    columns = []
    for level, name in enumerate(frame.index.names):
        if name is None and frame.index.nlevels == 1 and frame.index.dtype.kind != "M":
            break
        values = frame.index.get_level_values(level).to_series(index=frame.index)
        if name is None and values.dtype.kind != "M":
            continue
        name = "time" if name is None else name
        if name not in list(frame.columns):
            columns.append((str(name), values))
        elif not values.equals(frame[name]):
            columns.append((f"{name}_index", values))
    return columns


def has_unnamed_labels(table: Any) -> bool:
    """Whether a pandas index has a level that is no column, though it holds more than row numbers."""
    if not hasattr(type(table), "iloc"):
        return False
    levels = (table.index.get_level_values(level) for level, name in enumerate(table.index.names) if name is None)
    return any(len(values) and values.dtype.kind not in "iuM" for values in levels)


def _advice_on(no_table: Any) -> str:
    if isinstance(no_table, str | os.PathLike):
        return "; read the file first, with read_dataframe"
    return "; pass one of its tables, such as log.track or log.pvt" if hasattr(type(no_table), "pvt") else ""


def native_columns(table: Any) -> dict[str, Any]:
    """Returns each column as the table's own library holds it."""
    if isinstance(table, np.ndarray) and table.dtype.names is not None:
        pairs = [(name, table[name]) for name in table.dtype.names]
    elif isinstance(table, Mapping):
        pairs = list(table.items())
    elif hasattr(type(table), "column_names"):
        pairs = list(zip(table.column_names, table.columns, strict=True))
    elif hasattr(type(table), "iloc") and table.ndim == 2:
        pairs = [*_index_columns(table), *table.items()]
    elif hasattr(table, "columns"):
        pairs = [(name, table[name]) for name in table.columns]
    else:
        raise TypeError(f"expected a structured array or a DataFrame, not {type(table).__name__}{_advice_on(table)}")
    columns = {}
    for name, column in pairs:
        if str(name) in columns:
            raise FormatError(f"the table has more than one column named {str(name)!r}; rename one")
        columns[str(name)] = column
    return columns


def schema_metadata(table: Any) -> dict[bytes, bytes]:
    """The metadata of an Arrow table. Other tables have none."""
    return (table.schema.metadata or {}) if hasattr(type(table), "column_names") else {}


def given_notes(table: Any) -> list[str]:
    """The notes that a reader put on a DataFrame or an Arrow table. Others may use the same key for something else."""
    try:
        notes = json.loads(schema_metadata(table).get(b"notes", b"null"))
    except ValueError:
        return []
    if hasattr(type(table), "attrs"):
        notes = table.attrs.get("notes")
    return [note for note in notes if isinstance(note, str)] if isinstance(notes, list | tuple) else []


def given_datum(table: Any) -> str:
    """Finds the datum that a DataFrame or an Arrow table names. It is empty for WGS 84."""
    datum = table.attrs.get("datum") if hasattr(type(table), "attrs") else schema_metadata(table).get(b"datum")
    if isinstance(datum, bytes):
        datum = datum.decode(errors="replace")
    if not isinstance(datum, str):
        return datum_in_old_notes(given_notes(table))
    return "" if is_wgs_84(datum) else datum


def _python_values(column: Any) -> list[Any]:
    if hasattr(column, "to_pylist"):
        return list(column.to_pylist())
    return list(column.to_list() if hasattr(column, "to_list") else column)


def _as_numpy(column: Any) -> Array:
    """Converts a column, through Python's objects where its library would round, or give rows of several values."""
    if isinstance(column, np.ndarray):
        if not (has_mask(column) and np.ma.is_masked(column)):
            return np.asarray(column)
        gap = "NaN" if column.dtype.kind == "f" else "NaT"
        return (
            np.ma.filled(column, column.dtype.type(gap))
            if column.dtype.kind in "fMm"
            else object_column(column.tolist())
        )
    if isinstance(column, list | tuple):
        if column and all(isinstance(value, str) for value in column):
            return text_column(column)
        has_objects = any(isinstance(value, list | tuple | np.ndarray) for value in column)
        return object_column(list(column)) if has_objects else np.asarray(column)
    dtype: Any = getattr(column, "dtype", None)
    if hasattr(dtype, "pyarrow_dtype") and str(dtype).startswith(("timestamp", "duration", "string_view")):
        return np.asarray(column.array.__arrow_array__())
    if getattr(dtype, "tz", None) is not None:
        return np.asarray(column.array.tz_convert(None) if hasattr(column, "array") else column.tz_convert(None))
    type_name = str(getattr(column, "type", "") if dtype is None else dtype).lower()
    if type_name.startswith("dictionary"):  # Arrow's own conversion may fill the gaps with another row's value
        encoded = column if dtype is None else column.array.__arrow_array__()
        return _as_numpy(encoded.cast(encoded.type.value_type))
    if type_name == "category" and dtype.categories.dtype.kind in "Mm":
        return _as_numpy(column.astype(dtype.categories.dtype))
    if type_name == "category" and str(dtype.categories.dtype).startswith("interval"):  # the bins of `cut`
        return _as_numpy(column.astype(object).map(str, na_action="ignore"))
    if type_name.startswith(("struct", "array", "list", "large_list", "fixed_size_list", "map", "int128", "uint128")):
        return object_column(_python_values(column))
    values = np.asarray(column, object if type_name == "string" else None)  # polars would pad its texts
    is_float = type_name.startswith(("float", "double", "halffloat"))
    if values.dtype.kind == "f" and not is_float and (np.abs(values.astype("f8")) >= _EXACT_IN_FLOAT).any():
        return object_column(_python_values(column.astype(object) if type_name == "category" else column))
    return values


def _with_gaps(objects: list[Any], dtype: str) -> Array:
    gaps = [value is None for value in objects]
    values = np.array([0 if value is None else value for value in objects], dtype)
    return np.ma.masked_array(values, gaps) if any(gaps) else values


def _from_objects(values: Array) -> Array:
    objects = [None if is_missing(value) else value for value in values.tolist()]
    known = [value for value in objects if value is not None]
    if all(isinstance(value, str) for value in known):
        return text_column(value or "" for value in objects)
    if all(isinstance(value, bool | np.bool_) for value in known):
        return _with_gaps(objects, "?")
    if all(isinstance(value, int | float) for value in known):
        would_round = any(abs(value) > _EXACT_IN_FLOAT for value in known)
        for dtype in ("i8", "u8") if would_round else ():
            limits = np.iinfo(dtype)
            if all(isinstance(value, int) and limits.min <= value <= limits.max for value in known):
                return _with_gaps(objects, dtype)
        return np.array(objects, "f8")
    return object_column(objects)


def _exact(name: str, column: Any) -> Array:
    try:
        values = _as_numpy(column)
    except (TypeError, ValueError, NotImplementedError, OverflowError) as error:
        raise FormatError(f"column {name!r} has values that cannot be taken: {error}") from None
    if values.ndim != 1:
        raise FormatError(f"the columns of a table must be flat and of one length, and {name!r} is not flat")
    if values.dtype.kind == "S":
        return np.char.decode(values, "latin-1")
    if values.dtype.kind == "M":
        return values.astype(TIME, copy=False)
    try:
        return _from_objects(values) if values.dtype.kind in "OT" else values
    except OverflowError:
        raise FormatError(f"column {name!r} has a number that is too large") from None


def exact_columns(native: Mapping[str, Any]) -> Columns:
    """Converts without loss. Flags and large integers with gaps are masked arrays, and objects have None in theirs."""
    columns = {name: _exact(name, column) for name, column in native.items()}
    lengths = {len(column): name for name, column in columns.items()}
    if len(lengths) > 1:
        found = " and ".join(f"{name!r} has {length:,}" for length, name in lengths.items())
        raise FormatError(f"the columns of a table must be flat and of one length, but {found}")
    return columns


def unmasked(column: Array) -> Array:
    return np.ma.filled(column.astype("f8"), np.nan) if has_mask(column) else column


def given_columns(table: Any) -> Columns:
    """Converts a caller's table to plain arrays, with NaN, NaT or an empty text in the gaps."""
    return {name: unmasked(column) for name, column in exact_columns(native_columns(in_memory(table))).items()}


def as_text(column: Array) -> Array:
    # Numbers pass for text, since a column of names such as 001, or of none, is read as numbers from CSV.
    if column.dtype.kind == "f":
        return text_column("" if np.isnan(value) else str(value).removesuffix(".0") for value in column)
    return text_column("" if value is None else str(value) for value in column.tolist())


def as_time(value: Any) -> np.datetime64:
    """A date, a time or its ISO 8601 text. One without a zone is UTC."""
    if value is None or (isinstance(value, str) and value in ("", "NaT")):
        return np.datetime64("NaT", "us")
    if isinstance(value, str):
        if re.fullmatch(r"[0-9]{4}(-[0-9]{2})?", value):  # a year or a month, which Python does not parse
            return np.datetime64(value, "us")
        try:
            value = datetime.datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"{value!r} is not an ISO 8601 time") from None
    if isinstance(value, datetime.datetime):
        offset = value.utcoffset() or datetime.timedelta()
        return np.datetime64(value.replace(tzinfo=None), "us") - np.timedelta64(offset)
    if isinstance(value, np.datetime64):
        return np.datetime64(value.astype(TIME))
    if not isinstance(value, datetime.date):
        raise ValueError(f"{value!r} is not a time")
    return np.datetime64(value, "us")


def _as_times(column: Array) -> Array:
    if column.dtype.kind == "M":
        return column.astype(TIME)
    if column.dtype.kind == "f" and np.isnan(column).all():
        return np.full(len(column), "NaT", TIME)
    if column.dtype.kind in "fiub":
        raise ValueError("they are numbers, not times")
    return np.array([as_time(value) for value in column.tolist()], TIME)


def as_numbers(column: Array) -> Array:
    # A length of time counts in seconds.
    if column.dtype.kind in "Mc":
        raise ValueError("they are times, not numbers" if column.dtype.kind == "M" else "they are complex")
    if column.dtype.kind == "m":
        return column / np.timedelta64(1, "s")
    return (np.where(column == "", "nan", column) if is_text(column) else unmasked(column)).astype("f8")


def conformed(columns: Columns, schema: Schema) -> Columns:
    """Returns the schema's columns among them, each of the expected kind. Numbers keep all their precision."""
    result = {}
    for name in schema.columns.keys() & columns.keys():
        column, kind = columns[name], np.dtype(schema.columns[name]).kind
        try:
            if kind == "U":
                result[name] = as_text(column)
            elif kind == "M":
                result[name] = _as_times(column)
            else:
                result[name] = as_numbers(column) > 0 if kind == "b" else as_numbers(column)
        except (TypeError, ValueError, OverflowError) as error:
            raise FormatError(f"{schema.name} column {name!r} has values of the wrong kind: {error}") from None
    return result
