"""The pieces that every text format is made of: a column's value, with the text around it."""

import numbers
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from .. import _core
from .._errors import FormatError
from .._records.columns import Array
from .._records.given import has_mask
from .._records.schemas import SCHEMAS

ROWS_PER_WRITE = 1 << 14
# Only the readers' own positions are rounded. A caller's `sigma_lat` may be far smaller than the last decimal.
_POSITIONS = {name for each in SCHEMAS.values() for name in each.columns if name.rpartition("_")[2] in ("lat", "lon")}

# XML cannot hold these even when escaped, and in CSV they would drive the terminal that shows the file.
_CONTROL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def without_controls(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def are_distant(times: Array) -> Array:
    """Marks the times that lack a year of four digits, and so have no text."""
    distant: Array = (times < np.datetime64("0001", "us")) | (times >= np.datetime64("10000", "us"))
    return distant


def _text_of(value: Any, escape: Callable[[str], str]) -> str:
    """A number among objects stays a number, and is missing unless finite. Anything else becomes escaped text."""
    if isinstance(value, str):
        return escape(value)
    if isinstance(value, Decimal | float | np.floating):
        return str(value) if (value.is_finite() if isinstance(value, Decimal) else np.isfinite(value)) else ""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool | np.timedelta64):
        return str(value)
    if isinstance(value, np.ndarray):  # whose own text leaves values out
        value = value.tolist()
    return escape(value.hex() if isinstance(value, bytes) else str(value))


def piece(
    name: str,
    column: Array,
    escape: Callable[[str], str],
    before: str = "",
    after: str = "",
    missing: str = "",
    decimals: int | None = None,
    float32: int = _core.WRITE_FLOAT32,
) -> _core.RowPiece:
    """A column's value between `before` and `after`, or else `missing`."""
    kind = column.dtype.kind
    around = before.encode(), after.encode(), missing.encode()
    if kind in "UO":
        texts = [b"" if value is None else _text_of(value, escape).encode() for value in column.tolist()]
        return _core.RowPiece(_core.WRITE_BYTES, texts, *around)
    if has_mask(column) or (kind == "u" and column.max(initial=0) > np.iinfo("i8").max):
        texts = [b"" if value is None else str(value).lower().encode() for value in column.tolist()]
        return _core.RowPiece(_core.WRITE_BYTES, texts, *around)
    if kind == "m" and np.datetime_data(column.dtype)[0] not in "YM":
        return _core.RowPiece(_core.WRITE_FLOAT64, column / np.timedelta64(1, "s"), *around)
    if kind == "b":
        words = (f"{before}{word}{after}".encode() for word in ("true", "false"))
        return _core.RowPiece(_core.WRITE_FLAG, np.ascontiguousarray(column), next(words), b"", next(words))
    if kind == "M":
        how, dtype = _core.WRITE_TIME, "M8[us]"
    elif kind in "iu":
        how, dtype = _core.WRITE_INTEGER, "i8"
    elif kind != "f":
        raise FormatError(f"column {name!r} has the type {column.dtype}, which cannot be written as text")
    elif column.dtype.itemsize <= 4:
        how, dtype = float32, "f4"
    else:
        how, dtype = _core.WRITE_DEGREES if name in _POSITIONS else _core.WRITE_FLOAT64, "f8"
    return _core.RowPiece(how, np.ascontiguousarray(column, dtype), *around, decimals)
