"""Gathers and checks the tables of an upload, all before the first byte is sent."""

from typing import Any

import numpy as np

from .._errors import FormatError
from .._formats.garmin.records.orbits import ORBIT
from .._formats.nmea.records.almanac import almanac_from_sentences
from .._records.columns import TEXT, Array, Columns, row_count, select_rows, to_columns, with_columns
from .._records.geometry import geometries_of, with_positions
from .._records.given import conformed, exact_columns, in_memory, native_columns
from .._records.layouts.codec import Codec
from .._records.schemas import SCHEMAS
from .._tables.log import Log, filled_tables
from .transfers import HEADERS, UPLOADS


def uploadable(log: Log) -> dict[str, Columns]:
    tables = {name: to_columns(rows) for name, rows in filled_tables(log).items()}
    if "ALM" in tables and "almanac" not in tables:
        tables["almanac"] = almanac_from_sentences(tables["ALM"])
    return {name: rows for name, rows in tables.items() if name in (*UPLOADS, *HEADERS)}


def _given(table: Any) -> Columns:
    native = native_columns(table)
    columns = exact_columns(native)
    if not {"lat", "lon"} <= columns.keys():
        columns = with_positions(columns, geometries_of(table, native, columns))
    return columns


def tables_to_upload(log: Log | None, named: dict[str, Any]) -> dict[str, Columns]:
    """The tables that have rows, in their schemas' types. A table given by name replaces the Log's."""
    given = uploadable(log) if log else {}
    given |= {name: _given(in_memory(table)) for name, table in named.items() if table is not None}
    if not (named or given):
        raise ValueError(f"there is nothing to upload; devices take {', '.join(UPLOADS)}")
    return {name: conformed(rows, SCHEMAS[name]) for name, rows in given.items() if row_count(rows)}


def require_columns(table: str, rows: Columns, *names: str) -> None:
    if lacking := [name for name in names if name not in rows]:
        raise FormatError(f"the {table} to upload have no column {lacking[0]!r}")


def is_user_waypoint(waypoints: Columns) -> Array:
    """Marks which rows a user made. The rest come from the unit's map, whose names follow no rules and may repeat."""
    classes = with_columns(waypoints, {"waypoint_class": TEXT}, row_count(waypoints))["waypoint_class"]
    return np.isin(classes, ("", "user"))


def rows_by_number(table: str, rows: Columns, index: str) -> dict[int, Array]:
    """The rows of each track or route, in the order in which they first appear."""
    numbers = rows.get(index, np.zeros(row_count(rows)))
    Codec(table).demand(np.isfinite(numbers) & (numbers == np.floor(numbers)), index, numbers, "is not a whole number")
    order = np.argsort(numbers, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else []
    return {int(numbers[part[0]]): part for part in sorted(parts, key=lambda part: part[0])}


def headers_for(numbers: list[int], given: Columns, index: str) -> Columns:
    """One header for each track or route. Where none is given, it is blank, and `is_given` is False."""
    count = row_count(given)
    places = {value: row for row, value in enumerate(given.get(index, np.arange(count)).tolist())}
    rows = np.array([places.get(number, count) for number in numbers], int)
    types = {"name": TEXT, "number": "f8", "color": TEXT}
    padded = {
        name: np.append(column, with_columns({}, types, 1)[name])
        for name, column in with_columns(given, types, count).items()
    }
    display = np.append(given.get("display", np.ones(count, bool)), True)
    return select_rows(padded | {"display": display}, rows) | {"is_given": rows < count}


def usable_almanac(almanac: Columns) -> Columns:
    """The rows that have data, each with its satellite's number."""
    require_columns("almanac rows", almanac, "week", *ORBIT)
    count = row_count(almanac)
    almanac = almanac | with_columns(almanac, {"prn": "f8", "health": "f8"}, count)
    if count == 32 and np.isnan(almanac["prn"]).all():
        almanac["prn"] = np.arange(1.0, 33)
    codec = Codec("almanac")
    has_data = almanac["week"] >= 0
    codec.demand(~has_data | np.isin(almanac["prn"], range(1, 33)), "prn", almanac["prn"], "is outside 1 to 32")
    for name in ORBIT:
        codec.demand(~has_data | np.isfinite(almanac[name]), name, almanac[name], "is not a number")
    almanac = select_rows(almanac, has_data)
    if len(np.unique(almanac["prn"])) < row_count(almanac):
        raise FormatError("the almanac to upload has more than one row for a satellite")
    return almanac
