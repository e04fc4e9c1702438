"""pandas."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .._extras import require
from .._reading.columnwise import read_columns
from .._reading.options import ReadOptions, checked_options
from .._reading.sources.source import SourceLike
from .._records.columns import Array, Columns
from .._records.given import given_columns

if TYPE_CHECKING:
    import pandas


def _pandas() -> Any:
    return require("pandas", "pandas", "a DataFrame")


def adopt(columns: Columns) -> pandas.DataFrame:
    pd = _pandas()
    utc = pd.DatetimeTZDtype("us", "UTC")
    # From integers, since localising naive times would copy them.
    adopted = {
        name: pd.DatetimeIndex(column.view("i8"), dtype=utc, copy=False).array if column.dtype.kind == "M" else column
        for name, column in columns.items()
    }
    frame: pandas.DataFrame = pd.DataFrame(adopted, copy=False)
    return frame


def read_dataframe(
    source: SourceLike,
    table: str | None = None,
    *,
    columns: Iterable[str] | None = None,
    **options: Unpack[ReadOptions],
) -> pandas.DataFrame:
    """Reads one table into pandas, with zone-aware UTC times. See `read_table`.

    Without `table`, it is the one of "track" and "pvt" that has rows.
    """
    _pandas()
    return adopt(read_columns(source, table, columns, checked_options(options)))


def to_dataframe(array: Array) -> pandas.DataFrame:
    """Copies a table into pandas, with zone-aware UTC times."""
    return adopt({name: np.array(column) for name, column in given_columns(array).items()})
