"""Two passes over a source, for output whose columns must be fixed before its first row is written."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _core
from .._engine.batches import Batch, BatchFilter, main_as
from .._engine.decoder import Dating
from .._engine.files import File, Key
from .._engine.opening import changed
from .._engine.reading import Known, Progress, Range, Reading
from .._records.columns import Array, Columns, bytes_held, join
from .._records.schemas import FILLABLE, MAIN, POINTS, SENTENCES
from .._sources.listing import Origins, rereadable
from .._tables.choosing import MAIN_TABLES
from .._tables.contents import warn_of_other_table
from .._tables.extras import Types
from .._tables.filtering import Filter
from .._tables.found import types_of
from .._tables.options import Options

STEP = 8 << 20
# The rows of a source of up to this size are kept, which spares the second pass.
_MOST_BYTES_KEPT = 48 << 20


def decimals_of(times: Array) -> int:
    """The digits of a second that these times need."""
    return _core.decimals_needed(np.require(times.view("i8"), requirements="A"))


def _surveyed_columns(table: str) -> tuple[str, ...] | None:
    """A sentence table's unreadable fields are noticed only in the columns that are decoded, so it needs them all."""
    return ("time",) if FILLABLE[table].slots and table not in SENTENCES else None


class Surveyed(NamedTuple):
    """What the first pass has found in one file."""

    number: int
    path: str
    size: int
    dating: Dating
    rows: dict[str, int]
    course_rows: int
    index_counts: Sequence[int]


def rows_in(rows: dict[str, int], table: str) -> int:
    """The table MAIN stands for the one that it turns out to be."""
    return rows.get(table, rows.get(MAIN.name, 0) if table in (*MAIN_TABLES, POINTS.name) else 0)


class Survey:
    """The first pass. It decodes little but the times, apart from the tables in `side_tables`, which it holds whole.

    With a `blocksize` it is one of several that other processes go on from, and notes where a lone file can be cut.
    """

    def __init__(
        self,
        origins: Origins,
        options: Options,
        tables: Collection[str],
        side_tables: Collection[str] = (),
        progress: Progress | None = None,
        blocksize: int | None = None,
        is_one_of_several: bool = False,
    ) -> None:
        self.origins = origins = rereadable(origins)
        self.files: dict[Key, Surveyed] = {}
        self.fingerprints: dict[Key, int] = {}
        self.ranges: list[tuple[Range, dict[str, int]]] = []  # each with its rows
        self.decimals: dict[str, int] = {}
        self._options = options
        self._progress = progress
        keeps_rows = not is_one_of_several and sum(file.size or 0 for file in origins.files) <= _MOST_BYTES_KEPT
        self._batches: list[Batch] | None = [] if keeps_rows else None
        self._kept_bytes = 0
        selection = {name: None if keeps_rows else _surveyed_columns(name) for name in (*tables, *side_tables)}
        if keeps_rows and options.bounds:
            selection = dict.fromkeys(BatchFilter(options.bounds, selection).decoded)
        reading = Reading(origins, replace(options, bounds=None), selection, progress=self._progress_of_pass(0))
        reading.fingerprints, reading.on_file = self.fingerprints, self._note_file
        reading.ledger.has_many |= is_one_of_several
        self.side_tables = self._read(reading, side_tables, blocksize if len(origins.files) == 1 else None)
        self.ledger = reading.ledger
        self.rows: Counter[str] = reading.rows()
        self.found = reading.found_columns()

    def _read(self, reading: Reading, side_tables: Collection[str], blocksize: int | None) -> dict[str, Columns]:
        parts: dict[str, list[Columns]] = {name: [] for name in side_tables}
        bounds = self._options.bounds
        start = Range(0, blocksize, None)
        for batch in reading.batches(blocksize or STEP, apart=bool(blocksize), waits_for_dates=False):
            self._keep(batch)
            for name, columns in batch.tables.items():
                if "time" in columns:
                    self.decimals[name] = max(self.decimals.get(name, 0), decimals_of(columns["time"]))
                if name in parts:
                    parts[name].append(Filter(bounds).apply(name, columns)[0] if bounds else columns)
            if blocksize and (span := batch.spans[-1]).file.can_resume:
                self.ranges.append((start if reading.open_file else start._replace(size=None), span.rows))
                start = Range(span.file.size, blocksize, reading.decoder.checkpoint())
        return {name: join(tables) for name, tables in parts.items()}

    def _keep(self, batch: Batch) -> None:
        if self._batches is not None:
            self._batches.append(batch)
            self._kept_bytes += sum(bytes_held(each) for table in batch.tables.values() for each in table.values())
            # An earlier batch may hold as numbers an extra column that turns out to be text.
            may_be_retyped = self._options.extra and len(self._batches) > 1
            if batch.has_provisional_times or may_be_retyped or self._kept_bytes > 2 * _MOST_BYTES_KEPT:
                self._batches = None

    def _note_file(self, file: File) -> None:
        if not file.error:
            course_rows = sum(map(file.course_rows, (MAIN.name, POINTS.name, "track"))) if file.facts.courses else 0
            self.files[file.entry.key] = Surveyed(
                file.number, file.entry.origin.path, file.size, file.anchors, file.rows, course_rows, file.index_counts
            )

    def _progress_of_pass(self, earlier_passes: int) -> Progress | None:
        show = self._progress
        return (lambda done, total: show((earlier_passes * total + done) // 2, total)) if show else None

    def report_problems(self, table: str) -> None:
        """Warns of the source's problems, and if the table that was asked for has no rows."""
        self.ledger.report_problems(self._options.errors)
        has_rows = self.rows.total() if table in (MAIN.name, POINTS.name) else self.rows[table]
        if not has_rows and self._options.errors != "ignore":
            warn_of_other_table(table, self.ledger.findings(), self.origins.name)

    def decimals_in(self, table: str) -> int:
        return rows_in(self.decimals, table)

    def types(self, table: str, columns: Iterable[str] | None) -> Types:
        """The columns of every batch."""
        if self._options.bounds:
            self._options.bounds.check_table(FILLABLE[table])
        return types_of(table, columns, [self.found], self._options)

    def batches(self, table: str, types: Types) -> Iterator[Batch]:
        """The second pass. Each batch has rows, in just these columns."""
        if self._batches is None:
            reading = second_pass(self.origins, self._options, table, types, self.files, self.fingerprints)
            reading.progress = self._progress_of_pass(1)
            batches = reading.batches(STEP)
        else:
            batches = self._replayed(self._batches, table, types)
        return (batch for batch in batches if table in batch.tables)

    def _replayed(self, batches: list[Batch], table: str, types: Types) -> Iterator[Batch]:
        bounds = self._options.bounds
        filter = BatchFilter(bounds, {table: None}) if bounds else None
        while batches:
            batch = main_as(batches.pop(0), table)
            batch = filter.kept(batch) if filter else batch
            if table in batch.tables:
                yield batch._replace(tables={table: FILLABLE[table].in_types(batch.tables[table], types)})


def second_pass(
    origins: Origins,
    options: Options,
    table: str,
    types: Types,
    files: dict[Key, Surveyed],
    fingerprints: dict[Key, int],
    range: Range | None = None,
) -> Reading:
    """Reads just these files, as far as the first pass did, and fails if one has changed."""

    def check(file: File) -> None:
        if file.rows.get(table, 0) != rows_in(files[file.entry.key].rows, table):
            raise changed(file.entry.origin.name)

    reading = Reading(origins, replace(options, errors="ignore"), {table: tuple(types)})
    if extras := reading.decoder.tables.extras:
        extras.types[table] = {name: dtype for name, dtype in types.items() if name not in POINTS.columns}
    reading.known = {key: Known(file.number, file.dating) for key, file in files.items()}
    reading.fingerprints, reading.range, reading.on_file = fingerprints, range, None if range else check
    return reading
