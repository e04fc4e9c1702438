"""Reads and copies tables into pandas DataFrames."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .. import _help
from .._extras import require
from .._reading.whole import WholeTable, read_one_table
from .._records.columns import Array, Columns
from .._records.given import given_columns
from .._sources.source import SourceLike
from .._tables.options import TableName, TableOptions, checked_table_options
from .._tables.report import datum_of, notes_of

if TYPE_CHECKING:
    import pandas


def _pandas() -> Any:
    return require("pandas", "a DataFrame")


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


def frame_of(table: WholeTable) -> pandas.DataFrame:
    frame = adopt(table.rows)
    if paths := table.paths:
        frame[paths.column] = _pandas().Categorical.from_codes(paths.codes, paths.names, validate=False)
    frame.attrs["notes"] = [str(note) for note in notes_of(table.findings)]
    frame.attrs["datum"] = datum_of(table.findings)
    return frame


@_help.with_options(_help.SOURCE, _help.MAIN_TABLE, _help.COLUMNS, _help.TABLE_READING)
def read_dataframe(
    source: SourceLike,
    table: TableName | None = None,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> pandas.DataFrame:
    """Reads one table as a pandas DataFrame, with zone-aware UTC times.

    `attrs["notes"]` lists what was guessed or corrected. `attrs["datum"]` is empty if the positions are in WGS 84.

    Example:
        >>> frame = gf.read_dataframe("logs/", columns=["time", "lat", "lon"], include_path_column=True)
        >>> list(frame.columns)
        ['time', 'lat', 'lon', 'path']
    """
    _pandas()
    return frame_of(read_one_table(source, table, columns, checked_table_options(options), include_path_column))


@_help.with_options(_help.ARRAY)
def to_dataframe(array: Array) -> pandas.DataFrame:
    """Copies a table into pandas, with zone-aware UTC times.

    Example:
        >>> frame = gf.to_dataframe(gf.read("capture.bin").track)
    """
    return adopt({name: np.array(column) for name, column in given_columns(array).items()})
