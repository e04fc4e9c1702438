"""Streams captures into one table, in two passes: the first finds the columns, the second gives the rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from .._errors import FormatError
from .._reading.contents import warn_of_other_table
from .._reading.engine.buffers import ColumnBuffer
from .._reading.options import Options
from .._reading.readers import opened
from .._reading.report import warn_or_raise
from .._reading.sources.source import file_source
from .._reading.survey import MAIN_TABLES, Survey, survey, total_rows, union_of_columns
from .._records.columns import Columns, join, with_columns
from .._records.schemas import SCHEMAS, TABLES, checked_columns, schema_of
from .files import main_table, side_table_names
from .job import MOST_THREADS, Job

_STEP = 12 << 20


class Conversion:
    """`inputs` pairs each path with the name that messages use. `progress` gets the bytes read in both passes."""

    def __init__(self, inputs: Sequence[tuple[Path, str]], options: Options, progress: Callable[[int], object]) -> None:
        self.inputs = inputs
        self.options = options
        self.progress = progress
        self.done = 0

    def job(self, table: str | None, columns: Iterable[str] | None, format: str) -> Job:
        if table:
            checked_columns(schema_of(table), columns)
        keep = side_table_names(table, format)
        small = [name for name, schema in TABLES.items() if schema.slot is None and format != "gpx"]
        surveys = [self._survey(*input, [table] if table else [*MAIN_TABLES, *small], keep) for input in self.inputs]
        for found in surveys:
            if not (found.rows.get(table) if table else found.rows) and self.options.errors != "ignore":
                warn_of_other_table(table, found.contents, found.name)
        table = table or main_table(total_rows(surveys), format)
        schema = SCHEMAS[table]
        names = checked_columns(schema, columns) or union_of_columns(surveys, table)
        if format == "gpx" and table in ("track", "routes"):
            names += tuple(
                name for name in ("track", "new_segment", "route") if name in schema.always and name not in names
            )

        # Tracks and routes are numbered on from one input to the next.
        firsts = [
            {name: sum(found.indexes[name] for found in surveys[:index]) for name in ("track", "route")}
            for index in range(len(surveys))
        ]
        side_tables = {
            name: join(
                [
                    _shifted(part, first)
                    for found, first in zip(surveys, firsts, strict=True)
                    for part in found.kept.get(name, [])
                ]
            )
            for name in keep
        }
        decimals = max(found.decimals.get(table, 0) for found in surveys)
        batches = self._batches(table, names, surveys, firsts)
        threads = min(self.options.usable_threads(), MOST_THREADS)
        return Job(table, with_columns({}, schema.types(names), 0), batches, decimals, side_tables, threads)

    def _survey(self, path: Path, name: str, tables: list[str], keep: tuple[str, ...]) -> Survey:
        with path.open("rb", buffering=0) as file:
            found = survey(file_source(file, name), self.options, tables, _STEP, keep=keep, progress=self._advance)
        warn_or_raise(found.problems, self.options.errors, name)
        self.done += path.stat().st_size
        return found

    def _advance(self, consumed: int) -> None:
        self.progress(self.done + consumed)

    def _batches(
        self, table: str, names: tuple[str, ...], surveys: list[Survey], firsts: list[dict[str, int]]
    ) -> Iterator[Columns]:
        quiet = replace(self.options, errors="ignore")
        epochs = 0
        for (path, name), found, first in zip(self.inputs, surveys, firsts, strict=True):
            first["epoch"] = epochs
            with opened(path, quiet, {table: names}, ColumnBuffer, found.dating) as (source, engine):
                for tables in engine.steps(source, _STEP):
                    engine.take_findings()
                    if table in tables:
                        batch = _shifted(tables[table], first)
                        epochs = int(batch["epoch"][-1]) + 1 if "epoch" in batch else 0
                        yield batch
                    self._advance(source.origin.consumed)
            if engine.seen_columns(table) != found.columns[table]:
                raise FormatError(f"{name} changed while it was being converted; try again")
            self.done += source.origin.consumed


def _shifted(columns: Columns, first: dict[str, int]) -> Columns:
    return columns | {name: columns[name] + by for name, by in first.items() if by and name in columns}
