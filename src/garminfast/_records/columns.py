"""Tables as plain mappings of columns, and their conversion to structured arrays.

A column of short texts has a fixed width, which is the fastest form. Once one text is long, the column holds Python's
strings instead, so that the others are not padded to its length. Only a structured array needs a fixed width always.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._errors import counted, warn

Array = NDArray[Any]
Columns = dict[str, Array]

TIME = "M8[us]"
TEXT = "U1"  # as wide as its longest value, once it has values
LONGEST_PADDED_TEXT = 96  # characters

# A structured array's text is cut only where its column exceeds all three.
_ARRAY_TEXT_WIDTH = 256
_ARRAY_TEXT_BYTES = 256 << 20
_ARRAY_TEXT_TO_MEAN = 16


def missing(dtype: DTypeLike, count: int) -> Array:
    column = np.zeros(count, dtype)
    if column.dtype.kind in "fM":
        column[:] = "NaN" if column.dtype.kind == "f" else "NaT"
    return column


def row_count(columns: Mapping[str, Array]) -> int:
    return len(next(iter(columns.values()), ()))


def to_columns(array: Array) -> Columns:
    return {name: array[name] for name in array.dtype.names or ()}


def type_in_array(name: str, column: Array) -> DTypeLike:
    """Chooses a column's type in a structured array, and warns if some of its texts will not fit."""
    if column.dtype.kind != "O":
        return column.dtype
    lengths = np.fromiter(map(len, column.tolist()), "i8", len(column))
    characters = max(_ARRAY_TEXT_BYTES // 4, _ARRAY_TEXT_TO_MEAN * int(lengths.sum()))
    limit = max(_ARRAY_TEXT_WIDTH, characters // max(len(column), 1))
    if too_long := int(np.count_nonzero(lengths > limit)):
        warn(
            f"{counted(too_long, 'text')} of the column {name!r} had to be cut to {limit:,} characters, since a "
            f"structured array pads all {len(column):,} rows to the longest; read_dataframe gives every text whole"
        )
    return f"U{min(lengths.max(initial=1), limit)}"


def to_array(columns: Mapping[str, Array]) -> Array:
    dtype = np.dtype([(name, type_in_array(name, column)) for name, column in columns.items()], align=True)
    array = np.zeros(row_count(columns), dtype)
    for name, column in columns.items():
        array[name] = column
    return array


def select_rows(columns: Mapping[str, Array], rows: Array | slice) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def with_columns(columns: Mapping[str, Array], wanted: Mapping[str, DTypeLike], count: int) -> Columns:
    """Returns exactly the wanted columns, with missing values for those that are absent."""
    return {name: columns[name] if name in columns else missing(dtype, count) for name, dtype in wanted.items()}


def join(parts: Sequence[Mapping[str, Array]]) -> Columns:
    """The rows of all parts, under the union of their columns."""
    union = {name: column.dtype for part in parts for name, column in part.items()}
    whole = [with_columns(part, union, row_count(part)) for part in parts]
    return {name: np.concatenate([part[name] for part in whole]) for name in union}


def text_column(texts: Iterable[str]) -> Array:
    values = list(texts)
    width = max(map(len, values), default=0)
    return np.array(values, f"U{width or 1}" if width <= LONGEST_PADDED_TEXT else object)


def is_text(column: Array) -> bool:
    """Tells text, in either form, from the other objects that a caller's table may hold."""
    if column.dtype.kind != "O":
        return column.dtype.kind == "U"
    return all(issubclass(each, str) for each in set(map(type, column.tolist())))


def as_type(column: Array, dtype: str) -> Array:
    """Converts a column to the type that its table has settled on. Numbers and times may become text."""
    if dtype != TEXT:
        kind = np.dtype(dtype).kind
        if column.dtype.kind == "f" and kind != "f":
            return missing(dtype, len(column)) if kind == "M" else np.nan_to_num(column).astype(dtype)
        return column.astype(dtype, copy=False)
    if column.dtype.kind in "UO":
        return column
    if column.dtype.kind == "M":
        return text_column("" if text == "NaT" else text for text in np.datetime_as_string(column, "auto", "UTC"))
    return text_column("" if value != value else str(value).removesuffix(".0") for value in column)


def bytes_held(column: Array) -> int:
    """Estimates the memory of a reader's column, with that of the strings which it points to."""
    return column.nbytes + (sum(map(sys.getsizeof, column.tolist())) if column.dtype.kind == "O" else 0)
