"""Streams captures into one table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from .._engine.batches import Batch
from .._engine.reading import Progress
from .._errors import counted, warn
from .._reading.survey import Survey
from .._reading.whole import read_one_table
from .._records.columns import Columns, missing, with_columns
from .._records.schemas import FILES, MAIN, POINTS, READABLE, TABLES, Schema, checked_columns, schema_of
from .._records.usual_names import listed
from .._sources.listing import Origins
from .._tables.choosing import MAIN_TABLES, default_table
from .._tables.contents import advice_on_other_table
from .._tables.options import Options
from .._tables.report import Problem, notes_of, remarks_of, repeats_in, warn_or_raise
from .files import job_of_columns, side_table_names
from .job import WriteJob

# For reading, and as many for writing. Each holds rows or their text, and more would take over 400 MB in all.
_MOST_THREADS = 4


def _with_a_track_for_each_file(batches: Iterable[Batch], table: str) -> Iterator[Columns]:
    for batch in batches:
        yield batch.tables[table] | {"track": batch.file_numbers(table)}


def _notes_on_courses(survey: Survey, table: str) -> list[str]:
    if not (rows := sum([file.course_rows for file in survey.files.values()])):
        return []
    planned = f"planned courses, here {counted(rows, 'row')}"
    if table == POINTS.name:
        return [f"the table points leaves out {planned}; --table track includes them"]
    if table == "track" and rows < survey.rows[table]:
        return [f"the output mixes {planned}, with recordings, so they count as travel; --table points leaves them out"]
    return []


def _notes_on_extras_in_gpx(schema: Schema, names: Iterable[str]) -> list[str]:
    from .gpx import TRACK_COLUMNS

    extras = [name for name in names if name not in schema.columns or name in schema.only_extra]
    lost = [name for name in extras if name not in TRACK_COLUMNS]
    return [f"GPX has no element for these extra columns, so they were left out: {listed(lost)}"] if lost else []


def _warn_if_lacking(survey: Survey, table: str) -> None:
    """The survey has warned already where it can name a better table."""
    name = survey.origins.name
    has_rows = any(survey.rows[each] for each in (MAIN_TABLES if table == POINTS.name else [table]))
    if not (has_rows or advice_on_other_table(table, survey.ledger.findings(), name)):
        warn(f"{name} has no rows in the table {table}; `garminfast info` lists the tables that it has")


def conversion_job(
    origins: Origins,
    options: Options,
    table: str | None,
    columns: Iterable[str] | None,
    format: str,
    progress: Progress,
) -> tuple[WriteJob, list[str]]:
    """Returns the job for a writer, and the notes that no warning has told."""
    if table:
        checked_columns(schema_of(table), columns, options.extra)
    if table == FILES.name:
        found = read_one_table(origins, table, columns, options, progress=progress)
        return job_of_columns(table, found.rows, notes_of(found.findings)), []
    options = replace(options, threads=min(options.usable_threads(), _MOST_THREADS))
    small = [name for name, schema in TABLES.items() if not schema.slots and format != "gpx"]
    survey = Survey(
        origins, options, [table] if table else [MAIN.name, *small], side_table_names(table, format), progress
    )
    survey.report_problems(table or MAIN.name)
    if repeats := repeats_in(survey.ledger.findings()):
        advice = "`garminfast download PORT unit.bin` writes each row once"
        warn_or_raise([Problem(f"{repeats}; {advice}")], options.errors, origins.name)
    if table and options.errors != "ignore":
        _warn_if_lacking(survey, table)
    # GPX holds waypoints and routes beside a track, so they do not compete with it.
    table = table or default_table({name: survey.rows[name] for name in (*MAIN_TABLES, *small)}, columns)
    types, schema = survey.types(table, columns), READABLE[table]
    if format == "gpx" and table in ("track", "routes", POINTS.name):
        types |= schema.types(name for name in ("track", "new_segment", "route", "file") if name in schema.always)
    empty = with_columns({}, types, 0)
    if format == "gpx" and table == "pvt":
        batches = _with_a_track_for_each_file(survey.batches(table, types), table)
        empty |= {"track": missing("i4", 0)}
    else:
        batches = (batch.tables[table] for batch in survey.batches(table, types))
    threads = options.usable_threads()
    findings = survey.ledger.findings()
    datum, notes = " and ".join(findings.datums) or None, notes_of(findings)
    job = WriteJob(table, empty, batches, survey.decimals_in(table), survey.side_tables, threads, datum, notes)
    on_courses = _notes_on_courses(survey, table)
    on_extras = _notes_on_extras_in_gpx(schema, types) if format == "gpx" else []
    has_lost_rows = options.bounds or (on_courses and table == POINTS.name)
    return replace(job, keeps_empty_tracks=not has_lost_rows), [*on_courses, *on_extras, *remarks_of(findings)]
