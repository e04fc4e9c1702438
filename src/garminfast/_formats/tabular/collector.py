"""Hands a table's rows to the engine, numbers its tracks on from earlier files', and tells of what was left out."""

from collections.abc import Generator
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pyarrow as pa

from ... import _core
from ..._errors import counted
from ..._records.columns import Array, Columns, row_count, select_rows
from ..._records.given import given_datum, given_notes
from ..._records.layouts.codec import Codec
from ..._records.schemas import OTHER, POINTS, SCHEMAS, Schema
from ..._sources.source import Source
from ..._tables.options import Options
from ..._threads import map_in_order
from ..collector import DocumentCollector
from .opening import OPENED, PIECE, Table
from .rows import Rows

_INDEXES = ("track", "route", "epoch", "first_lap")  # in the order of `Tables.index_counts`
_MOST_THREADS = 4
_LEAST_SHARED_BYTES = 4 << 20
_SMALLEST_PIECE = 1 << 10
_SHOWN = 60  # characters of a bad row or value


@lru_cache(maxsize=256)
def _layout(schema: Schema, names: tuple[str, ...]) -> _core.RowLayout:
    types = POINTS.columns | schema.columns
    return _core.RowLayout(schema.slots[0], [(name, types[name]) for name in names])


def _note_fixes(parser: _core.Parser) -> None:
    """Lets a reader of `track` say that the rows are in `pvt`. Only a pickled state can set that count."""
    found = _core.Findings()
    found.__setstate__((found.counts | {"has_fixes": 1}, [], [], ()))
    parser.findings.add_counts(found)


class TableCollector(DocumentCollector):
    def __init__(self, options: Options, wanted: frozenset[str], tables: _core.Tables) -> None:
        super().__init__(options, wanted, tables)
        self._steps: Generator[None, None, None] | None = None
        self._first_indexes = tables.index_counts
        self._offset = 0
        self._has_stored_points = False
        self._latest_track = -1
        self._invalid_columns: set[str] = set()
        self._file_of_fixes: Array = np.zeros(0, "i4")  # that of the latest live fix, in a table of `points`
        self._names_of_others: dict[str, str] = {}
        self._bad_rows, self._first_bad_row = 0, ""

    def read(self, parser: _core.Parser, source: Source, limit: int | None) -> bool:
        if not self._steps:
            if not (table := OPENED.pop(source, None)):
                return True  # it is empty
            self._steps = self._read_pieces(parser, source, table, limit)
        start = self._offset
        for _ in self._steps:
            if limit is not None and self._offset - start >= limit:
                return False
        self._steps = None
        return True

    def _read_pieces(
        self, parser: _core.Parser, source: Source, table: Table, limit: int | None
    ) -> Generator[None, None, None]:
        file, plan, copy = table
        file.encoding = self.options.encoding
        self._take_metadata(parser, table)
        if self.wants_extra and plan.schema.name in ("track", "pvt", POINTS.name):
            self._names_of_others = {
                given: name
                for given in plan.others
                if (name := plan.measures_of_fixes.get(given) or self.extra_name(parser, given.strip()))
            }
        others, size = list(self._names_of_others), max(min(limit or PIECE, PIECE), _SMALLEST_PIECE)
        is_shared = size == PIECE and (source.origin.size or _LEAST_SHARED_BYTES) >= _LEAST_SHARED_BYTES
        threads = min(self.options.usable_threads(), _MOST_THREADS) if is_shared else 1
        pieces = file.pieces(copy or source, list(dict.fromkeys([*plan.needed(), *others])), size)
        for rows in map_in_order(lambda piece: Rows(piece(), plan, file.is_text, others), pieces, threads):
            place = int(rows.progress * (source.size or 0))
            self._offset = max(self._offset + rows.size, place)
            if copy or not file.is_text:  # the engine takes this for the measure of its steps
                source.consumed = self._offset
            self._report(parser, rows)
            if len(rows):
                self._add(parser, plan.schema, rows, place or self._offset)
            yield
        if self._bad_rows:
            cause = f"skipped {counted(self._bad_rows, 'row')} that the header does not fit"
            parser.add_note(f"{cause}, such as {self._first_bad_row[:_SHOWN]!r}", True)

    def _take_metadata(self, parser: _core.Parser, table: Table) -> None:
        empty = pa.Table.from_arrays([], [], metadata=table.file.schema.metadata)
        for note in [*given_notes(empty), *table.plan.notes]:
            self._note_once(parser, note)
        for datum in filter(None, given_datum(empty).split(" and ")):
            parser.findings.add_datum(datum)

    def _report(self, parser: _core.Parser, rows: Rows) -> None:
        for note in rows.notes:
            self._note_once(parser, note)
        if rows.problem:
            self._note_once(parser, rows.problem, True)
        for name, (count, first) in rows.invalid.items():
            parser.count_invalid(count)
            if name not in self._invalid_columns:
                self._invalid_columns.add(name)
                parser.add_note(
                    f"{name} is left unknown where it is unreadable or impossible, as in {first[:_SHOWN]!r}", True
                )
        self._bad_rows += len(rows.bad_rows)
        self._first_bad_row = self._first_bad_row or next(iter(rows.bad_rows), "")

    def _count_on(self, schema: Schema, columns: Columns) -> None:
        """Shifts the file's own numbers of tracks, routes, epochs and laps behind those of earlier files."""
        counts = list(self.tables.index_counts)
        for place, (name, first) in enumerate(zip(_INDEXES, self._first_indexes, strict=True)):
            if name in columns:
                column = columns[name]
                is_index = column >= 0
                column[is_index] = np.minimum(column[is_index].astype("f8") + first, np.iinfo("i4").max - 1)
                if name != "first_lap":
                    counts[place] = max(counts[place], int(column[is_index].max(initial=-1)) + 1)
        laps = counts[3] + (row_count(columns) if schema.name == "laps" else 0)
        self.tables.index_counts = (counts[0], counts[1], counts[2], laps)

    def _add(self, parser: _core.Parser, schema: Schema, rows: Rows, offset: int) -> None:
        columns = rows.columns
        parser.count_frames(len(rows))
        are_points = schema.name in ("track", POINTS.name)
        if are_points:
            self._complete_points(parser, columns)
        elif "route" in schema.always:
            columns.setdefault("route", np.zeros(len(rows), "i4"))
        self._count_on(schema, columns)
        if not (schema.slots or schema is OTHER):
            self.add_rows(schema.name, schema.conformed(columns, schema.ordered(columns)))
            return
        if "time" in columns:
            codec = Codec(schema.name, not_before=self.options.first_day, latest=self.options.latest_time())
            columns["time"] = codec.rolled(columns["time"])
            parser.count_early(codec.moved, codec.barely_early, codec.left_early)
        if schema is OTHER:
            self._add_other_sentences(parser, columns, offset)
        elif are_points:
            is_live = columns["track"] < 0
            for start, end in pairwise([0, *(np.flatnonzero(np.diff(is_live)) + 1).tolist(), len(rows)]):
                self._add_run(parser, SCHEMAS["pvt" if is_live[start] else "track"], rows, slice(start, end), offset)
        else:
            self._add_run(parser, SCHEMAS[schema.name], rows, slice(None), offset)

    def _complete_points(self, parser: _core.Parser, columns: Columns) -> None:
        count = row_count(columns)
        is_live = columns.setdefault("track", np.zeros(count, "i4")) < 0
        if "new_segment" not in columns:
            columns["new_segment"] = (np.diff(columns["track"], prepend=self._latest_track) != 0) & ~is_live
            self._latest_track = int(columns["track"][-1])
        if "file" in columns and is_live.any():
            # `file` becomes this file's number, so a flag has to keep the journeys of the former files apart.
            files = columns["file"][is_live]
            columns["new_segment"][is_live] |= np.diff(files, prepend=np.append(self._file_of_fixes, files[0])[0]) != 0
            self._file_of_fixes = files[-1:]
        if not (self._has_stored_points or is_live.all()):
            self._has_stored_points = True
            parser.start_track()

    def _add_run(self, parser: _core.Parser, schema: Schema, rows: Rows, run: slice, offset: int) -> None:
        """Adds neighbouring rows to one of the tables that the core fills."""
        columns = select_rows(rows.columns, run)
        names = schema.ordered(columns)
        if schema.name == "pvt":
            _note_fixes(parser)
            names += ("new_segment",) if "new_segment" in columns else ()
        self._store(parser, schema, schema.conformed(columns, names), offset)
        if self._names_of_others:
            extra, as_written = (
                {self._names_of_others[name]: column[run] for name, column in each.items()}
                for each in (rows.extra, rows.as_written)
            )
            self.add_extra(extra, as_written, schema.name)

    def _store(self, parser: _core.Parser, schema: Schema, columns: Columns, offset: int) -> None:
        layout = _layout(schema, tuple(columns))
        array = np.zeros(row_count(columns), layout.dtype)
        for name, column in columns.items():
            array[name] = column
        parser.add_rows(layout, array, offset)

    def _add_other_sentences(self, parser: _core.Parser, columns: Columns, offset: int) -> None:
        """The core keeps their texts end to end."""
        lines = [
            text.encode("latin-1", "replace") or b"$" for text in OTHER.conformed(columns, ["text"])["text"].tolist()
        ]
        of_rows, of_texts = OTHER.parts
        columns = columns | {"length": np.fromiter(map(len, lines), "i4", len(lines))}
        self._store(parser, of_rows, of_rows.conformed(columns, of_rows.ordered(columns)), offset)
        self._store(parser, of_texts, {"byte": np.frombuffer(b"".join(lines), "u1")}, offset)
