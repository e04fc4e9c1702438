"""Writes a Log or a table in the format that a file's suffix names."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from .._extras import require
from .._reading.log import Log, filled_tables, table_of
from .._reading.survey import decimals_of, default_table
from .._records.columns import Columns, select_rows, to_columns
from .._records.given import given_columns
from .._records.schemas import schema_of, unknown_name
from .._threads import usable_cores
from .atomic import atomic_file
from .csv import write_csv
from .feather import write_feather
from .geojson import write_geojson
from .gpx import SIDE_TABLES, write_gpx
from .job import MOST_THREADS, Job, in_slices
from .parquet import write_parquet

WRITERS: dict[str, Callable[[IO[bytes], Job], None]] = {
    "parquet": write_parquet,
    "feather": write_feather,
    "csv": write_csv,
    "gpx": write_gpx,
    "geojson": write_geojson,
}
_ROWS_PER_BATCH = 1 << 20


def output_format(path: Path, chosen: str | None = None) -> str:
    """Also makes sure that the format's library is there."""
    format = chosen or path.suffix.lower().removeprefix(".")
    if format not in WRITERS:
        raise unknown_name("output format", format, WRITERS)
    if format in ("parquet", "feather"):
        require("pyarrow", "arrow", f"writing {format.title()}")
    return format


def main_table(rows: dict[str, int], format: str) -> str:
    """GPX holds waypoints and routes beside a track, so they do not compete with it."""
    return default_table({name: rows.get(name, 0) for name in ("track", "pvt")} if format == "gpx" else rows)


def side_table_names(table: str | None, format: str) -> tuple[str, ...]:
    return () if format != "gpx" else SIDE_TABLES if table is None else ("route_headers", "track_headers")


def _job_of(table: str, columns: Columns, side_tables: dict[str, Columns]) -> Job:
    decimals = max((decimals_of(column) for column in columns.values() if column.dtype.kind == "M"), default=0)
    batches = in_slices([columns], _ROWS_PER_BATCH)
    return Job(table, select_rows(columns, slice(0)), batches, decimals, side_tables, min(usable_cores(), MOST_THREADS))


def job_of(data: Any, table: str | None, format: str) -> Job:
    if table is not None:
        schema_of(table)
    if isinstance(data, Log):
        chosen = table or main_table({name: len(rows) for name, rows in filled_tables(data).items()}, format)
        side_tables = {name: to_columns(table_of(data, name)) for name in side_table_names(table, format)}
        return _job_of(chosen, to_columns(table_of(data, chosen)), side_tables)
    columns = given_columns(data)
    return _job_of(
        table or ("routes" if "route" in columns else "waypoints" if "name" in columns else "track"), columns, {}
    )


def write(data: Any, path: str | os.PathLike[str], *, table: str | None = None, force: bool = False) -> None:
    """Writes a Log, a structured array or a DataFrame as .parquet, .feather, .csv, .gpx or .geojson.

    Of a Log it writes `table`, by default the one of "track" and "pvt" that has rows. GPX then takes the
    waypoints and routes as well. The file appears whole or not at all, and replaces another only with `force`.
    """
    format = output_format(Path(path))
    job = job_of(data, table, format)
    with atomic_file(Path(path), force) as file:
        WRITERS[format](file, job)
