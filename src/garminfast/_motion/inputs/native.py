"""Works on a column as its own library holds it, so that a long one of texts is never converted whole."""

from contextlib import suppress
from typing import Any

import numpy as np

from ... import _core
from ..._records.columns import TIME, Array, text_column
from ..._records.given import as_time, exact_columns, has_mask, is_missing, unmasked

_ROWS_AT_ONCE = 1 << 17


def as_array(name: str, column: Any) -> Array:
    return unmasked(exact_columns({name: column})[name])


def sliced(column: Any, start: int, stop: int) -> Any:
    return column.iloc[start:stop] if hasattr(column, "iloc") else column[start:stop]


def values_at(name: str, column: Any, rows: Array) -> Array:
    """Returns some rows of a column, in a form that a structured array can hold."""
    if isinstance(column, list | tuple):
        column = exact_columns({name: column})[name]
    if isinstance(column, np.ndarray):
        taken = column[rows]  # `take` would first copy all of a structured array's column
    else:
        taken = column.gather(rows) if hasattr(column, "gather") else column.take(rows)
    values = exact_columns({name: taken})[name]
    if values.dtype.kind == "O" or (has_mask(values) and values.dtype.kind != "b"):  # a float would round such an id
        return text_column("" if is_missing(value) else str(value) for value in values.tolist())
    return unmasked(values)


def _encoded(column: Any) -> tuple[Array, list[Any]]:
    """Returns the distinct values, and for each row its place among them. -1 stands for a missing one."""
    if hasattr(column, "factorize"):  # pandas
        places, values = column.factorize()
        return places, values.tolist()
    if hasattr(column, "dictionary_encode"):  # Arrow
        whole = column.combine_chunks() if hasattr(column, "combine_chunks") else column
        encoded = whole.dictionary_encode()
        return np.asarray(encoded.indices.fill_null(-1)), encoded.dictionary.to_pylist()
    if hasattr(column, "rank"):  # polars
        ranks = column.rank("dense").cast(int).fill_null(0).to_numpy()
        return ranks - 1, column.drop_nulls().unique().sort().to_list()
    known: dict[Any, int] = {}
    values = column.tolist() if isinstance(column, np.ndarray) else column
    return np.array([known.setdefault(value, len(known)) for value in values], "i4"), list(known)


def _comparable(column: Any) -> Array:
    """Returns an array whose cells have the same bytes where the values are alike. All unknown ones are alike."""
    if str(getattr(column, "dtype", "")) == "category":
        return np.asarray(column.array.codes)
    if isinstance(getattr(column, "dtype", None), np.dtype) and not has_mask(column):
        if column.dtype.kind in "biuUSMm":
            return np.asarray(np.require(column, requirements="A"))
        if column.dtype.kind == "f":
            values: Array = np.asarray(column) + 0.0  # which makes 0 of -0
            values[np.isnan(values)] = np.nan
            return values
    numbers: dict[Any, int] = {None: 0}
    result = np.empty(len(column), "i4")
    for start in range(0, len(column), _ROWS_AT_ONCE):
        places, distinct = _encoded(sliced(column, start, start + _ROWS_AT_ONCE))
        known = [0 if is_missing(value) else numbers.setdefault(value, len(numbers)) for value in distinct]
        result[start : start + _ROWS_AT_ONCE] = np.array([*known, 0], "i4")[places]
    return result


def numbered(columns: list[Any]) -> tuple[Array, int]:
    """Numbers the rows from 0 by their values in all the columns, in order of first occurrence, and counts them."""
    numbers, count = np.zeros(len(columns[0]), "i4"), 0
    for column in columns:
        count = _core.number_keys(_comparable(column), numbers)
    return numbers, count


def _parsed_by_arrow(texts: Any) -> Array | None:
    """It is fifty times as fast as Python, but needs a zone in all texts or in none."""
    with suppress(ImportError, TypeError, ValueError):
        import pyarrow as pa

        array = texts if hasattr(texts, "dictionary_encode") else pa.array(texts, from_pandas=True)
        for zone in (None, "UTC") if "string" in str(array.type) else ():
            with suppress(ValueError):
                return np.asarray(array.cast(pa.timestamp("us", zone)))
    return None


def parsed_times(name: str, column: Any) -> Array:
    """Reads ISO 8601 texts, or Python's dates and times. Raises ValueError for anything else."""
    times = np.empty(len(column), TIME)
    for start in range(0, len(column), _ROWS_AT_ONCE):
        part = sliced(column, start, start + _ROWS_AT_ONCE)
        if (parsed := _parsed_by_arrow(part)) is None:
            parsed = np.array([as_time(value) for value in as_array(name, part).tolist()], TIME)
        times[start : start + _ROWS_AT_ONCE] = parsed
    return times
