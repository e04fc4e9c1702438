"""Takes each file of a source through one engine, so that their rows land in the same tables."""

from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._records.columns import Array, Columns, row_count
from ..._records.schemas import SCHEMAS
from ..engine.buffers import Buffer, ColumnBuffer
from ..engine.engine import Dating, Engine, Selection
from ..options import Options
from ..report import problems_of, warn_or_raise
from ..sources.listing import Origins
from ..sources.walk import Key, OpenFile, Walk
from .filtering import KeptLaps, TableFilter
from .ledger import Ledger

# It gets the bytes that have been read, and their total.
Progress = Callable[[int, int], object]


class Span(NamedTuple):
    """The rows that one file has in a part."""

    key: Key
    path: str
    ends: dict[str, int]  # of its rows in each table
    size: int  # how many of its bytes have been read
    indexes: dict[str, int]  # how many tracks, routes and epochs there have been


class Part(NamedTuple):
    tables: dict[str, Any]
    spans: list[Span]  # only when they were asked for
    findings: _core.Findings  # complete only with `apart`

    def rows_by_span(self, table: str) -> Array:
        return np.diff([0, *(span.ends.get(table, 0) for span in self.spans)])


class Series:
    """With `options.bounds`, tables come as columns whatever `buffer_type` says.

    `datings` is what an earlier pass found for each file. Only those files are read.
    """

    def __init__(
        self,
        origins: Origins,
        options: Options,
        selection: Selection,
        buffer_type: type[Buffer],
        dating: int = _core.DATE_AT_END,
        datings: Mapping[Key, Dating] | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.name = origins.name
        self.options = options
        self.walk = Walk(origins, options.format, options.errors, datings)
        self.has_file_ended = False
        self.rows_met: dict[str, int] = {}  # with those that the bounds left out
        self.engine: Engine
        self.file: OpenFile
        self._selection = selection
        self._buffer_type = ColumnBuffer if options.bounds else buffer_type
        self._dating = dating
        self._progress = progress
        self._datings = datings
        self._found_datings: dict[Key, Dating] | None = None
        self._distinct_anchors: dict[Dating, Dating] = {}
        self._total_bytes = sum([file.size or 0 for file in origins.files])
        self._file_findings = _core.Findings()
        self._filters = {}
        self._kept_laps = None
        if bounds := options.bounds:
            self._kept_laps = KeptLaps(bounds) if bounds.has_times and "activities" in selection else None
            self._filters = {table: TableFilter(bounds, bounds.marks_breaks_in(table)) for table in selection}

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger()

    def keep_datings(self) -> dict[Key, Dating]:
        """Returns where each file's will be, for a later pass."""
        self._found_datings = {}
        return self._found_datings

    def _decoded(self) -> Selection:
        if not (bounds := self.options.bounds):
            return self._selection
        decoded = {
            table: columns and bounds.columns_to_decode(SCHEMAS[table], columns)
            for table, columns in self._selection.items()
        }
        return {"laps": ("time",)} | decoded | {"activities": None} if self._kept_laps else decoded

    def _enter(self, file: OpenFile, is_first: bool) -> None:
        self.file, self.has_file_ended = file, False
        dating = self._dating if self._datings is None else self._datings[file.key]
        if is_first:
            self.engine = Engine(file.framing, self.options, self._decoded(), self._buffer_type, dating=dating)
        else:
            self.engine.start_source(file.framing, dating)

    def _step(self, limit: int | None, is_whole_read: bool) -> None:
        engine, source, raises = self.engine, self.file.source, self.options.errors == "raise"
        share = None
        if is_whole_read and self.walk.has_many and source.outer is None:
            share = self.walk.bytes_done(), self._total_bytes
        self.has_file_ended = engine.read_all(source, limit, raises, share)
        if self._progress:
            self._progress(self.walk.bytes_done(), self._total_bytes)
        if raises:
            warn_or_raise(engine.problems(), "raise", source.name)

    def parts(
        self, step: int | None, *, apart: bool = False, spans: bool = False, waits_for_dates: bool = True
    ) -> Generator[Part, None, None]:
        """The rows of about `step` bytes at a time, or with None, of all. Call `complain` afterwards.

        With `apart`, no part holds the rows of two files. Without `waits_for_dates`, a part may have provisional times.
        """
        waiting: list[Span] = []
        done, is_taken = 0, True
        with closing(self.walk.files()) as files:
            for index, file in enumerate(files):
                self._enter(file, index == 0)
                handed_over = None
                while not self.has_file_ended:
                    before = file.source.consumed
                    self._step(step and (step - done if done < step else step), step is None and not apart)
                    done += file.source.consumed - before
                    is_due = apart or (step is not None and done >= step)
                    is_taken = is_due and (self.has_file_ended or self.engine.settle_dates() or not waits_for_dates)
                    if spans and (is_taken or self.has_file_ended):
                        waiting.append(self._span())
                    if is_taken:
                        part = Part(self._take(waiting), waiting, self.engine.take_findings())
                        handed_over = handed_over or _core.Findings()
                        handed_over.add(part.findings)
                        yield part
                        waiting, done = [], 0
                self._leave(file, handed_over)
        if not is_taken:
            yield Part(self._take(waiting), waiting, _core.Findings())
        if self.walk.has_many:
            self.ledger.skipped = self.walk.skipped
        for name, text in self.walk.archive_problems:
            self.ledger.add_problem(name, text)

    def _span(self) -> Span:
        file, engine = self.file, self.engine
        return Span(file.key, file.path, engine.row_counts(), file.source.consumed, engine.index_counts())

    def _leave(self, file: OpenFile, handed_over: _core.Findings | None) -> None:
        if self._found_datings is not None:
            anchors = self.engine.anchors()  # the same for most files, which then share one object
            self._found_datings[file.key] = self._distinct_anchors.setdefault(anchors, anchors)
        findings = self.engine.take_findings()
        if handed_over:
            handed_over.add(findings)
        if self.walk.has_many:
            self.ledger.add(file.source.name, handed_over or findings)
        else:
            self._file_findings = handed_over or findings

    def _take(self, spans: list[Span]) -> dict[str, Any]:
        tables = self.engine.take()
        if self._kept_laps:
            self._kept_laps.renumber(tables)
            tables = {table: rows for table, rows in tables.items() if table in self._selection}
        for table, rows in tables.items():
            count = row_count(rows) if isinstance(rows, dict) else len(rows)
            self.rows_met[table] = self.rows_met.get(table, 0) + count
            if spans:
                spans[-1].ends[table] = count
        if not self._filters:
            return tables
        filtered = {table: self._filtered(table, columns, spans) for table, columns in tables.items()}
        return {table: columns for table, columns in filtered.items() if row_count(columns)}

    def _filtered(self, table: str, columns: Columns, spans: list[Span]) -> Columns:
        columns, kept = self._filters[table].apply(columns)
        for span, end in zip(spans, np.searchsorted(kept, [span.ends.get(table, 0) for span in spans]), strict=True):
            span.ends[table] = int(end)
        return {name: columns[name] for name in self._selection[table] or columns}

    def types_of(self, table: str) -> dict[str, str]:
        """Of the columns so far."""
        chosen, bounds = self._selection[table], self.options.bounds
        types = SCHEMAS[table].types(chosen or self.engine.seen_columns(table))
        return types | {"new_segment": "?"} if not chosen and bounds and bounds.marks_breaks_in(table) else types

    def findings(self) -> _core.Findings:
        """Once all has been read."""
        return self.ledger.findings() if self.walk.has_many else self._file_findings

    def ledger_of_all(self) -> Ledger:
        """Also where there is only one file."""
        if not self.walk.has_many and not self.ledger.files:
            self.ledger.add(self.name, self._file_findings)
        return self.ledger

    def complain(self) -> None:
        if self.walk.has_many:
            self.ledger.complain(self.name, self.options.errors)
        else:
            warn_or_raise(problems_of(self._file_findings), self.options.errors, self.name)
