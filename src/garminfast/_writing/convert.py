"""Streams captures into one table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._reading.nmea.datum import datum_of
from .._reading.options import Options
from .._reading.series.series import Part, Progress
from .._reading.series.survey import MAIN_TABLES, Survey
from .._reading.sources.listing import Origins
from .._records.columns import Columns, missing
from .._records.schemas import SCHEMAS, TABLES, checked_columns, schema_of
from .files import main_table, side_table_names
from .job import MOST_THREADS, Job


def _with_a_track_for_each_file(parts: Iterable[Part], table: str) -> Iterator[Columns]:
    latest, track = None, -1
    for part in parts:
        tracks = []
        for span, rows in zip(part.spans, counts := part.rows_by_span(table), strict=True):
            if rows and span.key != latest:
                latest, track = span.key, track + 1
            tracks.append(track)
        yield part.tables[table] | {"track": np.repeat(np.array(tracks, "i4"), counts)}


def conversion_job(
    origins: Origins,
    options: Options,
    table: str | None,
    columns: Iterable[str] | None,
    format: str,
    progress: Progress,
) -> tuple[Job, list[str]]:
    """Also returns the notes that no warning has told."""
    if table:
        checked_columns(schema_of(table), columns)
    small = [name for name, schema in TABLES.items() if schema.slot is None and format != "gpx"]
    tables = [table] if table else [*MAIN_TABLES, *small]
    survey = Survey(origins, options, tables, side_table_names(table, format), progress)
    survey.warn_if_empty(table)
    table = table or main_table(survey.rows, format)
    empty, schema = survey.empty(table, columns), SCHEMAS[table]
    if format == "gpx" and table in ("track", "routes"):
        groupings = (name for name in ("track", "new_segment", "route") if name in schema.always)
        empty |= {name: missing(schema.columns[name], 0) for name in groupings}
    if format == "gpx" and table == "pvt":
        batches = _with_a_track_for_each_file(survey.parts(table, tuple(empty), spans=True), table)
        empty |= {"track": missing("i4", 0)}
    else:
        batches = (part.tables[table] for part in survey.parts(table, tuple(empty)))
    threads = min(options.usable_threads(), MOST_THREADS)
    decimals = survey.decimals.get(table, 0)
    job = Job(table, empty, batches, decimals, survey.kept, threads, datum_of(survey.notes), survey.notes)
    return replace(job, keeps_empty_tracks=not options.bounds), survey.remarks
