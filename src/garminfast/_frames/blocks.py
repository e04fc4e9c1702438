"""Cuts a source into blocks that separate processes can decode: several small files, or a byte range of a large one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._engine.batches import Batch
from .._engine.files import Key
from .._engine.opening import changed
from .._engine.reading import Range
from .._engine.tables import INDEX_COLUMNS
from .._reading.survey import Survey, Surveyed, rows_in, second_pass
from .._records.columns import Array
from .._records.schemas import POINTS
from .._sources.listing import Origin, Origins
from .._tables.extras import Types
from .._tables.filtering import Crossing
from .._tables.options import Options


def shares_of(files: Sequence[Origin], blocksize: int | None) -> Iterator[list[Origin]]:
    """The files that each task of the survey gets."""
    share: list[Origin] = []
    room = 0
    for file in files:
        if share and (blocksize is None or file.size is None or file.size > room):
            yield share
            share = []
        room = (room if share else blocksize or 0) - (blocksize or 0 if file.size is None else file.size)
        share.append(file)
    yield share


class BlockFile(NamedTuple):
    key: Key
    surveyed: Surveyed
    first_indexes: Array  # the values that its INDEX_COLUMNS start from


@dataclass(frozen=True)
class DaskBlock:
    origins: Origins
    fingerprints: dict[Key, int]
    files: Sequence[BlockFile]
    rows: int  # before any filter
    range: Range | None = None

    def decode(
        self, table: str, types: Types, options: Options, breaks_due: frozenset[str] = frozenset()
    ) -> tuple[Batch, Crossing]:
        files = {file.key: file.surveyed for file in self.files}
        reading = second_pass(self.origins, options, table, types, files, dict(self.fingerprints), self.range)
        if reading.filter:
            reading.filter.breaks_due |= breaks_due
        (batch,) = reading.batches()
        if len(batch.spans) != len(files) or (self.range and reading.rows().total() != self.rows):
            raise changed(self.files[0].surveyed.path)
        self._count_on(batch, table)
        return batch, reading.filter.crossing() if reading.filter else Crossing()

    def _count_on(self, batch: Batch, table: str) -> None:
        """Adds the counts of earlier blocks, since the block's own read has counted only its own files."""
        columns = batch.tables.get(table, {})
        counted = [(0,) * len(INDEX_COLUMNS), *(span.file.index_counts for span in batch.spans[:-1])]
        shifts = np.array([file.first_indexes for file in self.files]) - np.cumsum(counted, axis=0)
        for name, shift in zip(INDEX_COLUMNS, shifts.T, strict=True):
            if name in columns and shift.any():
                column = columns[name]
                column += np.repeat(shift.astype(column.dtype), batch.rows_by_span(table)) * (column >= 0)


def _rows(file: Surveyed, table: str) -> int:
    return rows_in(file.rows, table) - (file.course_rows if table == POINTS.name else 0)


def _packed(files: Sequence[BlockFile], blocksize: int | None) -> Iterator[list[BlockFile]]:
    # An archive's members are spread over blocks like other files.
    pack: list[BlockFile] = []
    size = 0
    for file in files:
        if pack and (blocksize is None or size + file.surveyed.size > blocksize):
            yield pack
            pack, size = [], 0
        pack.append(file)
        size += file.surveyed.size
    if pack:
        yield pack


def blocks_of(surveys: Sequence[Survey], table: str, blocksize: int | None, counts_on: bool) -> Iterator[DaskBlock]:
    """Yields the blocks that have rows."""
    indexes, files_before = np.zeros(len(INDEX_COLUMNS), int), 0
    for survey in surveys:
        files = []
        for key, file in survey.files.items():
            if _rows(file, table):
                files.append(BlockFile(key, file._replace(number=files_before + file.number), indexes * counts_on))
            indexes = indexes + file.index_counts
        files_before += survey.ledger.files_seen
        for range, rows in survey.ranges:
            if count := rows_in(rows, table):
                yield DaskBlock(survey.origins, survey.fingerprints, files, count, range)
        for pack in () if survey.ranges else _packed(files, blocksize):
            yield DaskBlock(
                survey.origins, survey.fingerprints, pack, sum(_rows(file.surveyed, table) for file in pack)
            )
