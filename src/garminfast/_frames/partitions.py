"""Dask. Each partition is a block: several small files, or a byte range of a large one."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from .. import _help
from .._extras import require
from .._reading.options import Options, TableName, TableOptions, checked_table_options
from .._reading.report import notes_of
from .._reading.series.filtering import Bounds, TableFilter
from .._reading.series.ledger import Ledger
from .._reading.series.survey import MAIN_TABLES, default_table
from .._reading.series.whole import path_column_of
from .._reading.sources.listing import Origins, in_order, origins_of, with_home
from .._records.columns import Array, Columns, with_columns
from .._records.schemas import SCHEMAS, checked_columns, schema_of
from .blocks import Block, Group, blocks_of, grouped, survey_group
from .dataframe import adopt
from .remote import is_url, remote_origins

_Path = str | os.PathLike[str]


def _new_token() -> str:
    return os.urandom(16).hex()


@dataclass(frozen=True)
class _Partition:
    block: Block
    first_row: int
    rows: int
    is_break_due: bool = False  # rows before it were left out
    token: str = field(default_factory=_new_token)

    def __dask_tokenize__(self) -> str:
        """Dask would take longer to hash the list of files than to decode them, and would miss a change inside one."""
        return self.token


@dataclass(frozen=True)
class _Reader:
    table: str
    types: dict[str, str]
    options: Options
    bounds: Bounds | None
    path_column: str | None
    paths: tuple[str, ...]
    notes: tuple[str, ...]

    def __call__(self, partition: _Partition | None, columns: Sequence[str] | None = None) -> Any:
        """Dask passes `columns` when only some are needed. With no partition, it gives the empty frame."""
        pd = require("pandas", "read_dask")
        wanted = [*self.types, *filter(None, [self.path_column])] if columns is None else list(columns)
        names = tuple(name for name in wanted if name != self.path_column)
        decoded, kept = self._decode(partition, names) if partition else ({}, slice(0))
        index = (
            pd.RangeIndex(partition.first_row, partition.first_row + partition.rows) if partition else pd.RangeIndex(0)
        )
        chosen = with_columns(decoded, {name: self.types[name] for name in names}, 0)
        frame = adopt(chosen).set_axis(index) if names else pd.DataFrame(index=index)
        if self.path_column in wanted:
            pieces = partition.block.pieces if partition else ()
            places = {path: place for place, path in enumerate(self.paths)}
            codes = np.repeat(
                np.array([places[each.path] for each in pieces], "i4"), [each.rows[self.table] for each in pieces]
            )
            frame.insert(
                wanted.index(self.path_column), self.path_column, pd.Categorical.from_codes(codes[kept], self.paths)
            )
        frame.attrs["notes"] = list(self.notes)
        return frame

    def _decode(self, partition: _Partition, names: tuple[str, ...]) -> tuple[Columns, Array | slice]:
        if self.bounds:
            return self.filtered(partition.block, names, partition.is_break_due)[:2]
        return partition.block.decode(self.table, names, self.options) if names else {}, slice(None)

    def filtered(self, block: Block, names: tuple[str, ...], is_break_due: bool) -> tuple[Columns, Array, bool]:
        """The kept rows, their indexes, and whether rows behind the last were left out."""
        assert self.bounds
        columns = block.decode(self.table, self.bounds.columns_to_decode(SCHEMAS[self.table], names), self.options)
        sieve = TableFilter(self.bounds, self.bounds.marks_breaks_in(self.table), is_break_due)
        return *sieve.apply(columns), sieve.is_break_due

    def count_kept(self, block: Block) -> tuple[int, bool]:
        _, kept, is_break_due = self.filtered(block, ("new_segment",), False)
        return len(kept), is_break_due


def _computed(calls: Iterable[Any]) -> Any:
    dask = require("dask", "read_dask")
    return dask.compute(*(dask.delayed(call, name=f"scan-garminfast-{_new_token()}")() for call in calls))


def _origins(paths: _Path | Iterable[_Path], storage_options: dict[str, Any]) -> tuple[Origins, bool]:
    """Also returns whether a folder was named."""
    parts, has_folder = [], False
    for path in map(os.fsdecode, [paths] if isinstance(paths, str | os.PathLike) else in_order(paths)):
        if is_url(path) and not os.path.exists(path):
            origins, is_folder = remote_origins(path, storage_options)
        else:  # a worker may have another working folder
            origins, is_folder = origins_of(os.path.abspath(local := with_home(path))), os.path.isdir(local)
        parts.append(origins)
        has_folder |= is_folder
    if not parts:
        raise ValueError("read_dask needs at least one path")
    return origins_of(parts), has_folder


def _types(groups: Sequence[Group], table: str, columns: Iterable[str] | None, bounds: Bounds | None) -> dict[str, str]:
    schema = SCHEMAS[table]
    if bounds:
        bounds.check_table(schema)
    if columns is not None:
        return schema.types(checked_columns(schema, columns) or ())
    with_rows = [group for group in groups if any(piece.rows[table] for piece in group.pieces)] or groups
    types = schema.types(schema.ordered(name for group in with_rows for name in group.columns.get(table, ())))
    return types | {"new_segment": "?"} if bounds and bounds.marks_breaks_in(table) else types


def _partitions(blocks: Sequence[Block], reader: _Reader) -> list[_Partition]:
    if reader.bounds:
        counts = _computed(partial(reader.count_kept, block) for block in blocks)
    else:
        counts = [(sum(piece.rows[reader.table] for piece in block.pieces), False) for block in blocks]
    partitions, first_row, is_break_due = [], 0, False
    for block, (rows, ends_in_gap) in zip(blocks, counts, strict=True):
        partitions += [_Partition(block, first_row, rows, is_break_due)] if rows else []
        first_row, is_break_due = first_row + rows, ends_in_gap or (is_break_due and not rows)
    return partitions


@_help.with_options(_help.MAIN_TABLE, _help.COLUMNS, _help.TABLE_READING)
def read_dask(
    paths: _Path | Iterable[_Path],
    table: TableName | None = None,
    blocksize: int | str | None = "128MB",
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    storage_options: dict[str, Any] | None = None,
    count_on: bool | None = None,
    **options: Unpack[TableOptions],
) -> Any:
    """Reads one table as a Dask DataFrame, with zone-aware UTC times.

    The call itself scans each file once, on the current scheduler, to learn the columns. Dask runs the partitions in
    parallel, so `threads` is 1 here unless given.

    - paths: a path, a folder, a glob, an archive or an fsspec URL, or a list of these.
    - blocksize: about how many bytes a partition holds: several small files, or a part of a large uncompressed one.
      With None, each file is one partition.
    - storage_options: passed to fsspec, for a URL.
    - count_on: whether `track`, `route` and `epoch` count on from one file to the next, or start again in each.
      Default: True for a folder or an archive, and False for a glob or a list of files.

    Example:
        >>> frame = gf.read_dask("logs/*.bin", "track", blocksize="64MB")
        >>> highest = frame["alt"].max().compute()
    """
    dd, dask = require("dask.dataframe", "read_dask"), require("dask", "read_dask")
    checked = checked_table_options({"threads": 1} | options)
    size = None if blocksize is None else dask.utils.parse_bytes(blocksize)
    if size is not None and size < 1:
        raise ValueError(f"blocksize must be a number of bytes from 1, or None; got {blocksize!r}")
    tables = MAIN_TABLES if table is None else (schema_of(table).name,)
    origins, has_folder = _origins(paths, storage_options or {})

    unbounded = replace(checked, bounds=None)
    shares = (origins._replace(files=files) for files in grouped(origins.files, size))
    groups: Sequence[Group] = _computed(partial(survey_group, share, unbounded, tables, size) for share in shares)
    ledger = Ledger()
    for group in groups:
        ledger.extend(group.ledger)
    ledger.complain(origins.name, checked.errors)
    pieces = [piece for group in groups for piece in group.pieces]
    table = table or default_table({name: sum(piece.rows[name] for piece in pieces) for name in tables})
    types = _types(groups, table, columns, checked.bounds)
    reader = _Reader(
        table,
        types,
        replace(unbounded, errors="ignore"),
        checked.bounds,
        path_column_of(include_path_column, table, types),
        tuple(dict.fromkeys(piece.path for piece in pieces)) if include_path_column else (),
        tuple(map(str, notes_of(ledger.findings()))),
    )
    if count_on is None:
        count_on = has_folder or any(group.has_archive for group in groups)
    partitions = _partitions(list(blocks_of(groups, table, size, count_on)), reader)
    if not partitions:
        return dd.from_pandas(reader(None), npartitions=1)
    divisions = [*(each.first_row for each in partitions), partitions[-1].first_row + partitions[-1].rows - 1]
    return dd.from_map(
        reader, partitions, meta=reader(None), divisions=divisions, label="read-garminfast", enforce_metadata=False
    )
