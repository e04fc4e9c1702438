"""Writes a Log or a table in the format that a file's suffix names."""

import os
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._errors import counted, warn
from .._extras import require
from .._motion.live_fixes import is_points_table
from .._reading.survey import decimals_of
from .._records.columns import Columns, select_rows, to_columns
from .._records.geometry import Geometry, count_disagreeing, geometries_of, with_positions
from .._records.given import (
    as_text,
    exact_columns,
    given_datum,
    given_notes,
    has_unnamed_labels,
    in_memory,
    native_columns,
)
from .._records.schemas import SCHEMAS, schema_of, unknown_name
from .._sources.listing import with_home
from .._tables.choosing import only_table
from .._tables.log import Log, filled_tables, table_of
from .._tables.options import TableName
from .._threads import usable_cores
from .atomic import atomic_file
from .job import MOST_THREADS, WriteJob, in_slices
from .pieces import are_distant


def _write_as(format: str, file: IO[bytes], job: WriteJob) -> None:
    # A third of a conversion's time is imports, so a writer is loaded when it is first used.
    getattr(import_module(f".{format}", __package__), f"write_{format}")(file, job)


WRITERS: dict[str, Callable[[IO[bytes], WriteJob], None]] = {
    format: partial(_write_as, format) for format in ("parquet", "feather", "csv", "gpx", "geojson")
}
_ROWS_PER_BATCH = 1 << 20


def output_format(path: Path, chosen: str | None = None) -> str:
    """Chooses the format, and makes sure that its library is there."""
    format = chosen or path.suffix.lower().removeprefix(".")
    if format not in WRITERS:
        raise unknown_name("output format", format, WRITERS)
    if format in ("parquet", "feather"):
        require("pyarrow", f"writing {format.title()}")
    return format


def main_table(rows: dict[str, int], format: str) -> str:
    """Chooses the table to write. GPX holds waypoints and routes beside a track, so they do not compete with it."""
    return only_table({name: rows.get(name, 0) for name in ("track", "pvt")} if format == "gpx" else rows)


def side_table_names(table: str | None, format: str) -> tuple[str, ...]:
    if format != "gpx":
        return ()
    from .gpx import SIDE_TABLES

    return SIDE_TABLES if table is None else ("route_headers", "track_headers")


def job_of_columns(table: str, columns: Columns, notes: list[str], **more: Any) -> WriteJob:
    times = [column for column in columns.values() if isinstance(column, np.ndarray) and column.dtype.kind == "M"]
    return WriteJob(
        table,
        select_rows(columns, slice(0)),
        in_slices([columns], _ROWS_PER_BATCH),
        max(map(decimals_of, times), default=0),
        threads=min(usable_cores(), MOST_THREADS),
        notes=notes,
        **more,
    )


def _likely_table(columns: Columns) -> str:
    # With `extra`, a track has the column `name` if a few of its points are named.
    has_names = "name" in columns and not ("new_segment" in columns and (as_text(columns["name"]) == "").any())
    if "route" in columns or has_names:
        return "routes" if "route" in columns else "waypoints"
    if is_points_table(columns):
        return "points"
    is_live = ("fix" in columns and "track" not in columns) or not columns.keys() & {"track", "new_segment"}
    return "pvt" if is_live else "track"


def _warn_of_distant_times(columns: Columns) -> None:
    for name, column in columns.items():
        if column.dtype.kind == "M" and (count := int(are_distant(column).sum())):
            warn(f"column {name!r} has {counted(count, 'time')} outside the years 1 to 9999, written as unknown")


def _warn_of_stale_geometry(columns: Columns, geometry: Geometry) -> None:
    # Either may be the one that was changed, so neither is made anew from the other.
    if count := count_disagreeing(columns, geometry):
        warn(
            f"column {geometry.name!r} disagrees with lat and lon in {counted(count, 'row')}, and all are written as "
            f"they are; drop the outdated ones first, and Parquet gets a new geometry from lat and lon if it has none"
        )


def _job_of_given(data: Any, table: str | None, format: str) -> WriteJob:
    native = native_columns(data)
    columns = exact_columns(native)
    if has_unnamed_labels(data):
        warn("the DataFrame's index has no name, and is not written; give it one with rename_axis")
    if format in ("csv", "geojson"):
        _warn_of_distant_times(columns)
    geometries = geometries_of(data, native, columns) if format != "csv" else []
    if format == "gpx":
        columns = with_positions(columns, geometries)
    elif format == "geojson":
        geometries = [] if {"lat", "lon"} <= columns.keys() else geometries[:1]
        columns |= {geometry.name: geometry.wkb for geometry in geometries}
    elif format != "csv":
        from .arrow_tables import storable, wkb_array

        if geometries:
            _warn_of_stale_geometry(columns, geometries[0])
        shapes = {geometry.name: wkb_array(geometry) for geometry in geometries}
        columns = {
            name: shapes[name] if name in shapes else storable(name, column, native[name])
            for name, column in columns.items()
        }
    table = table or _likely_table(columns)
    return job_of_columns(table, columns, given_notes(data), datum=given_datum(data), geometries=geometries)


def job_of(data: Any, table: str | None, format: str) -> WriteJob:
    if table is not None and schema_of(table).name not in SCHEMAS and isinstance(data, Log):
        raise ValueError(f"a Log has no table {table!r}; read it with read_table, and write that")
    if not isinstance(data, Log):
        return _job_of_given(in_memory(data), table, format)
    chosen = table or main_table({name: len(rows) for name, rows in filled_tables(data).items()}, format)
    side_tables = {name: to_columns(table_of(data, name)) for name in side_table_names(table, format)}
    columns, report = to_columns(table_of(data, chosen)), data.report
    return job_of_columns(chosen, columns, report.notes, datum=report.datum, side_tables=side_tables)


def write(data: Any, path: str | os.PathLike[str], *, table: TableName | None = None, force: bool = False) -> None:
    """Writes a Log or a table to a file, which appears whole or not at all.

    - data: a Log, a numpy structured array, or a table of pandas, geopandas, Arrow or polars. A named index becomes
      columns.
    - path: its suffix chooses the format: .parquet, .feather, .csv, .gpx or .geojson.
    - table: which table of a Log to write. Default: the one of "track" and "pvt" that has rows, and in GPX the
      waypoints and routes as well.
    - force: whether to replace a file that exists.

    Example:
        >>> gf.write(gf.read("capture.bin"), "trip.gpx")
        >>> gf.write(gf.read_pvt("drive.nmea"), "fixes.csv", force=True)
    """
    format = output_format(target := Path(with_home(path)))
    job = job_of(data, table, format)
    with atomic_file(target, force) as file:
        WRITERS[format](file, job)
