"""Cuts a source into blocks that separate processes can decode: several small files, or a byte range of a large one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field

import numpy as np

from .._errors import FormatError
from .._reading.engine.buffers import ColumnBuffer
from .._reading.engine.engine import Dating, Engine
from .._reading.options import Options
from .._reading.series.ledger import Ledger
from .._reading.series.series import Series
from .._reading.series.survey import STEP, surveyed_columns
from .._reading.sources.listing import Origin, Origins
from .._reading.sources.walk import Key
from .._records.columns import Columns, row_count, select_rows

INDEXES = ("track", "route", "epoch", "first_lap")


@dataclass
class Piece:
    """A file, or a byte range of one."""

    key: Key
    path: str
    rows: dict[str, int]
    indexes_before: Mapping[str, int]  # how many tracks, routes and epochs the group had before this file
    size: int
    start: int = 0
    checkpoint: bytes | None = None  # of the engine, at the start of a later range
    is_whole: bool = True


@dataclass
class Group:
    """What a first pass found in some files."""

    origins: Origins
    pieces: list[Piece] = field(default_factory=list)
    datings: dict[Key, Dating] = field(default_factory=dict)
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    indexes: Mapping[str, int] = field(default_factory=lambda: dict.fromkeys(INDEXES, 0))
    ledger: Ledger = field(default_factory=Ledger)
    has_archive: bool = False


def grouped(files: Sequence[Origin], blocksize: int | None) -> Iterator[list[Origin]]:
    group: list[Origin] = []
    room = 0
    for file in files:
        if group and (blocksize is None or file.size is None or file.size > room):
            yield group
            group = []
        room = (room if group else blocksize or 0) - (blocksize or 0 if file.size is None else file.size)
        group.append(file)
    yield group


def survey_group(origins: Origins, options: Options, tables: Sequence[str], blocksize: int | None) -> Group:
    series = Series(origins, options, {name: surveyed_columns(name) for name in tables}, ColumnBuffer)
    group = Group(origins, datings=series.keep_datings())
    may_split = blocksize is not None and len(origins.files) == 1
    ranges: list[Piece] = []
    start, checkpoint = 0, None
    for part in series.parts(blocksize if may_split else STEP, apart=may_split, spans=True, waits_for_dates=False):
        counts = {name: part.rows_by_span(name).tolist() for name in tables}
        source = series.file.source
        splits = may_split and not source.outer and not series.engine.is_document and len(series.file.key) == 1
        for place, span in enumerate(part.spans):
            rows = {name: counts[name][place] for name in tables}
            if splits:
                ranges.append(Piece(span.key, span.path, rows, group.indexes, blocksize or 0, start, checkpoint, False))
                start, checkpoint = source.consumed, series.engine.checkpoint()
            elif group.pieces and (piece := group.pieces[-1]).key == span.key:
                piece.rows, piece.size = {name: piece.rows[name] + rows[name] for name in tables}, span.size
            else:
                group.pieces.append(Piece(span.key, span.path, rows, group.indexes, span.size))
            group.indexes = group.indexes if splits else span.indexes
    if ranges:
        ranges[-1].is_whole = True
        group.pieces = ranges
    group.has_archive = any(len(piece.key) > 1 for piece in group.pieces)
    group.ledger = series.ledger_of_all()
    if group.ledger.files:
        group.columns = {name: series.engine.seen_columns(name) for name in tables}
        group.indexes = series.engine.index_counts()
    return group


@dataclass(frozen=True)
class Block:
    origins: Origins
    pieces: Sequence[Piece]
    datings: Mapping[Key, Dating]
    first_indexes: Sequence[Mapping[str, int]]  # for each piece, the first track, route and epoch of its file

    def decode(self, table: str, names: tuple[str, ...], options: Options) -> Columns:
        first, selection = self.pieces[0], {table: names}
        if first.checkpoint or not first.is_whole:
            columns = self._decode_range(first, table, names, options)
            counts, decoded_before = [row_count(columns)], [dict.fromkeys(INDEXES, 0)]
        else:
            series = Series(self.origins, options, selection, ColumnBuffer, datings=self.datings)
            (part,) = series.parts(None, spans=True)
            columns, counts = part.tables.get(table, {}), part.rows_by_span(table).tolist()
            decoded_before = [dict.fromkeys(INDEXES, 0), *(span.indexes for span in part.spans[:-1])]
        expected = [piece.rows[table] for piece in self.pieces]
        if len(counts) != len(expected) or any(count < rows for count, rows in zip(counts, expected, strict=True)):
            raise FormatError(
                f"{first.path} or a file beside it has changed since read_dask looked at it; call it again"
            )
        if counts != expected:  # a recording may have grown meanwhile
            places = np.arange(sum(counts)) - np.repeat(np.cumsum(counts) - counts, counts)
            columns = select_rows(columns, places < np.repeat(expected, counts))
        for name in columns.keys() & INDEXES:
            shifts = [wanted[name] - had[name] for wanted, had in zip(self.first_indexes, decoded_before, strict=True)]
            if any(shifts):
                columns[name] += np.repeat(np.array(shifts, columns[name].dtype), expected)
        return columns

    def _decode_range(self, piece: Piece, table: str, names: tuple[str, ...], options: Options) -> Columns:
        limit, dating = None if piece.is_whole else piece.size, self.datings[piece.key]
        if not piece.checkpoint:
            series = Series(self.origins, options, {table: names}, ColumnBuffer, datings=self.datings)
            with closing(series.parts(limit, apart=True)) as parts:
                tables = next(parts).tables
        else:
            engine = Engine.resumed(piece.checkpoint, options, {table: names}, ColumnBuffer, dating)
            with ExitStack() as opened:
                source = self.origins.files[0].open(opened)
                source.move_to(piece.start)
                if engine.read(source, limit):
                    engine.finish(source)
            tables = engine.take()
        columns: Columns = tables.get(table, {})
        return columns


def _packed(pieces: Sequence[Piece], blocksize: int | None) -> Iterator[list[Piece]]:
    """An archive's members are spread over blocks like other files."""
    pack: list[Piece] = []
    size = 0
    for piece in pieces:
        if pack and (piece.checkpoint or blocksize is None or size + piece.size > blocksize):
            yield pack
            pack, size = [], 0
        pack.append(piece)
        size += piece.size
    if pack:
        yield pack


def blocks_of(groups: Sequence[Group], table: str, blocksize: int | None, counts_on: bool) -> Iterator[Block]:
    """Only those that have rows."""
    before = dict.fromkeys(INDEXES, 0)
    for group in groups:
        for pack in _packed([piece for piece in group.pieces if piece.rows[table]], blocksize):
            firsts = [
                {name: (before[name] + piece.indexes_before[name]) * counts_on for name in INDEXES} for piece in pack
            ]
            yield Block(group.origins, pack, {piece.key: group.datings[piece.key] for piece in pack}, firsts)
        before = {name: before[name] + group.indexes[name] for name in INDEXES}
