"""What Parquet and Feather share: Arrow arrays of any column, and the metadata."""

import datetime
import decimal
import json
import numbers
from typing import Any

import numpy as np

from .._errors import FormatError
from .._frames.arrow import adopt, bitmap, import_pyarrow
from .._records.columns import Array, Columns, is_text
from .._records.geometry import Geometry
from .._records.given import has_mask
from .job import WriteJob

# Arrow would turn a mixture into one of its kinds, such as a number among times into a time.
_KINDS = (bool | np.bool_, numbers.Real | decimal.Decimal, datetime.datetime, list | tuple | np.ndarray, dict)


def _array_of(column: Any) -> Any:
    # Arrow's own conversion of integers imports pandas, which is slow to start.
    if not isinstance(column, np.ndarray):
        return column
    if column.dtype.kind not in "iu":
        return adopt({"": column}).column(0)
    pa = import_pyarrow()
    column = np.ascontiguousarray(column, column.dtype.newbyteorder("="))
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, pa.py_buffer(column)])


def table_of(columns: Columns) -> Any:
    return import_pyarrow().table({name: _array_of(column) for name, column in columns.items()})


def _from_objects(column: Array, native: Any) -> Any:
    pa = import_pyarrow()
    if isinstance(native, pa.Array | pa.ChunkedArray):
        return native
    if hasattr(getattr(native, "dtype", None), "pyarrow_dtype"):
        return native.array.__arrow_array__()
    if hasattr(type(native), "to_arrow") and str(native.dtype) != "Object":
        return native.to_arrow()
    if str(getattr(native, "dtype", "")).startswith(("period", "interval")):
        return pa.array(native)
    types = {type(value) for value in column.tolist() if value is not None}
    if len({next((kind for kind in _KINDS if issubclass(each, kind)), each) for each in types}) > 1:
        raise TypeError(f"it mixes {' and '.join(sorted(each.__name__ for each in types))}")
    return pa.array(column.tolist())


def storable(name: str, column: Array, native: Any) -> Any:
    """A caller's column in a form whose every slice has the same Arrow type. `native` is what it was made from."""
    pa = import_pyarrow()
    kind = column.dtype.kind
    try:
        if has_mask(column):
            values = table_of({name: np.ma.getdata(column)}).column(0).chunk(0)
            known = bitmap(~np.ma.getmaskarray(column))
            return pa.Array.from_buffers(values.type, len(column), [known, values.buffers()[1]])
        if kind == "O":
            return column if is_text(column) else _from_objects(column, native)
        if kind == "m":
            is_arrow_unit = np.datetime_data(column.dtype) in (("s", 1), ("ms", 1), ("us", 1), ("ns", 1))
            return pa.array(column if is_arrow_unit else column.astype("m8[us]", casting="safe"))
        if kind not in "biufMU":
            raise TypeError(f"its type is {column.dtype}")
    except (pa.ArrowException, TypeError, ValueError, OverflowError) as error:
        raise FormatError(f"column {name!r} cannot be stored ({error}); turn it into text, or drop it") from None
    return column.astype("f8") if kind == "f" and column.dtype.itemsize > 8 else column


def wkb_array(geometry: Geometry) -> Any:
    pa = import_pyarrow()
    return pa.array(geometry.wkb.tolist(), pa.binary())


def findings_metadata(job: WriteJob) -> dict[str, str]:
    """Makes the keys that hold a read's notes and datum. pandas makes a DataFrame's `attrs` from the last."""
    notes, datum = list(job.notes), job.datum or ""
    if not (notes or datum):
        return {}
    return {"notes": json.dumps(notes), "datum": datum, "PANDAS_ATTRS": json.dumps({"notes": notes, "datum": datum})}
