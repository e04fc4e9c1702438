"""Tables as plain mappings of columns, and their conversion to structured arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Columns = dict[str, Array]

TIME = "M8[us]"
TEXT = "U1"  # as wide as its longest value, once it has values


def missing(dtype: DTypeLike, count: int) -> Array:
    column = np.zeros(count, dtype)
    if column.dtype.kind in "fM":
        column[:] = "NaN" if column.dtype.kind == "f" else "NaT"
    return column


def row_count(columns: Mapping[str, Array]) -> int:
    return len(next(iter(columns.values()), ()))


def to_columns(array: Array) -> Columns:
    return {name: array[name] for name in array.dtype.names or ()}


def to_array(columns: Mapping[str, Array]) -> Array:
    dtype = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    array = np.zeros(row_count(columns), dtype)
    for name, column in columns.items():
        array[name] = column
    return array


def select_rows(columns: Mapping[str, Array], rows: Array | slice) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def with_columns(columns: Mapping[str, Array], wanted: Mapping[str, DTypeLike], count: int) -> Columns:
    """Exactly the wanted columns, with missing values for those that are absent."""
    return {name: columns[name] if name in columns else missing(dtype, count) for name, dtype in wanted.items()}


def join(parts: Sequence[Mapping[str, Array]]) -> Columns:
    """The rows of all parts, under the union of their columns."""
    union = {name: column.dtype for part in parts for name, column in part.items()}
    whole = [with_columns(part, union, row_count(part)) for part in parts]
    return {name: np.concatenate([part[name] for part in whole]) for name in union}


def text_column(texts: Iterable[str]) -> Array:
    return np.array(list(texts), dtype=str)
