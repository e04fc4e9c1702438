"""Reads into Dask. Each partition is a block: several small files, or a byte range of a large one."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack

import numpy as np

from .. import _help
from .._engine.ledger import Ledger
from .._extras import require
from .._reading.files_table import read_files_table
from .._reading.survey import Survey
from .._reading.whole import WholeTable, coded_paths, path_column_of
from .._records.columns import join, row_count, with_columns
from .._records.schemas import FILES, FILLABLE, MAIN, checked_columns, schema_of
from .._sources.listing import Origins, in_order, origins_of, with_home
from .._tables.choosing import default_table
from .._tables.filtering import Crossing
from .._tables.found import types_of
from .._tables.options import Options, TableName, TableOptions, checked_table_options
from .._tables.report import datum_of, notes_of
from .blocks import DaskBlock, blocks_of, shares_of
from .dataframe import adopt, frame_of
from .remote import is_url, remote_origins

_Path = str | os.PathLike[str]


def _new_token() -> str:
    return os.urandom(16).hex()


@dataclass(frozen=True)
class _Partition:
    block: DaskBlock
    first_row: int
    rows: int
    breaks_due: frozenset[str]  # the tables whose rows before it were left out
    token: str = field(default_factory=_new_token)

    def __dask_tokenize__(self) -> str:
        # Dask would take longer to hash the list of files than to decode them, and would miss a change inside one.
        return self.token


@dataclass(frozen=True)
class _Reader:
    table: str
    types: dict[str, str]
    options: Options
    path_column: str | None
    paths: tuple[str, ...]
    notes: tuple[str, ...]
    datum: str

    def __call__(self, partition: _Partition | None, columns: Sequence[str] | None = None) -> Any:
        """Reads a partition, or gives the empty frame for none. Dask passes `columns` when only some are needed."""
        pd = require("pandas", "read_dask")
        wanted = [*self.types, *filter(None, [self.path_column])] if columns is None else list(columns)
        types = {name: self.types[name] for name in wanted if name != self.path_column}
        rows = range(partition.first_row, partition.first_row + partition.rows) if partition else range(0)
        batch = None
        if partition and (types or self.path_column in wanted):
            batch, _ = partition.block.decode(
                self.table, types or self._fewest_columns(), self.options, partition.breaks_due
            )
        decoded = batch.tables.get(self.table, {}) if batch else {}
        chosen = with_columns(decoded, types, 0)
        frame = adopt(chosen).set_axis(pd.RangeIndex.from_range(rows)) if types else pd.DataFrame(index=rows)
        if self.path_column in wanted:
            places = {path: place for place, path in enumerate(self.paths)}
            codes = np.array([places[span.file.entry.origin.path] for span in (batch.spans if batch else ())], "i4")
            codes = np.repeat(codes, batch.rows_by_span(self.table)) if batch else codes
            frame.insert(wanted.index(self.path_column), self.path_column, pd.Categorical.from_codes(codes, self.paths))
        frame.attrs = {"notes": list(self.notes), "datum": self.datum}
        return frame

    def _fewest_columns(self) -> dict[str, str]:
        """Chooses enough columns to count the rows, and to follow a filter's breaks."""
        schema = FILLABLE[self.table]
        return schema.types(["new_segment" if "new_segment" in schema.columns else next(iter(schema.columns))])

    def count_kept(self, block: DaskBlock) -> tuple[int, Crossing]:
        batch, crossing = block.decode(self.table, self._fewest_columns(), self.options)
        return row_count(batch.tables.get(self.table, {})), crossing


def _computed(calls: Iterable[Any]) -> Any:
    dask = require("dask", "read_dask")
    return dask.compute(*(dask.delayed(call, name=f"scan-garminfast-{_new_token()}")() for call in calls))


def _origins(paths: _Path | Iterable[_Path], storage_options: dict[str, Any]) -> tuple[Origins, bool]:
    """Lists the sources, and returns whether a folder was named."""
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


def _types(surveys: Sequence[Survey], table: str, columns: Iterable[str] | None, options: Options) -> dict[str, str]:
    if options.bounds:
        options.bounds.check_table(FILLABLE[table])
    with_rows = [survey for survey in surveys if survey.rows.total()] or surveys
    return types_of(table, columns, [survey.found for survey in with_rows], options)


def _files_frame(shares: Iterable[Origins], options: Options, columns: Iterable[str] | None, path: bool | str) -> Any:
    """Makes the table `files`. It is small, so it is computed at once."""
    names = checked_columns(FILES, columns) or tuple(FILES.columns)
    path_column = path_column_of(path, FILES.name, names)
    parts, ledgers = zip(*_computed(partial(read_files_table, share, options) for share in shares), strict=True)
    files = join(parts)
    files["file"] = np.arange(row_count(files), dtype="i4")
    paths = coded_paths(path_column, files["path"].tolist(), np.ones(row_count(files), int)) if path_column else None
    return frame_of(WholeTable(FILES.name, FILES.conformed(files, names), _merged(ledgers).findings(), paths))


def _merged(ledgers: Sequence[Ledger]) -> Ledger:
    whole = Ledger(ledgers[0].name, True)
    for ledger in ledgers:
        whole.extend(ledger)
    return whole


def _partitions(blocks: Sequence[DaskBlock], reader: _Reader) -> list[_Partition]:
    if reader.options.bounds:
        counts = _computed(partial(reader.count_kept, block) for block in blocks)
    else:
        counts = [(block.rows, Crossing()) for block in blocks]
    partitions, first_row, breaks_due = [], 0, frozenset[str]()
    for block, (rows, crossing) in zip(blocks, counts, strict=True):
        partitions += [_Partition(block, first_row, rows, breaks_due)] if rows else []
        first_row, breaks_due = first_row + rows, crossing.breaks_due(breaks_due)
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
    surveyed = MAIN if table is None else schema_of(table)
    columns = None if columns is None else (columns,) if isinstance(columns, str) else tuple(columns)
    origins, has_folder = _origins(paths, storage_options or {})
    shares = (origins._replace(files=files) for files in shares_of(origins.files, size))
    if surveyed is FILES:
        return dd.from_pandas(_files_frame(shares, checked, columns, include_path_column), npartitions=1)

    survey = partial(Survey, options=checked, tables=[surveyed.name], blocksize=size, is_one_of_several=True)
    surveys: Sequence[Survey] = _computed(partial(survey, share) for share in shares)
    ledger = _merged([survey.ledger for survey in surveys])
    ledger.report_problems(checked.errors)
    table = table or default_table(sum((survey.rows for survey in surveys), Counter[str]()), columns)
    types = _types(surveys, table, columns, checked)
    files = [(key, file) for survey in surveys for key, file in survey.files.items()]
    reader = _Reader(
        table,
        types,
        checked,
        path_column_of(include_path_column, table, types),
        tuple(dict.fromkeys(file.path for _, file in files)) if include_path_column else (),
        tuple(map(str, notes_of(ledger.findings()))),
        datum_of(ledger.findings()),
    )
    if count_on is None:
        count_on = has_folder or any(len(key) > 1 for key, _ in files)
    partitions = _partitions(list(blocks_of(surveys, table, size, count_on)), reader)
    if not partitions:
        return dd.from_pandas(reader(None), npartitions=1)
    divisions = [*(each.first_row for each in partitions), partitions[-1].first_row + partitions[-1].rows - 1]
    return dd.from_map(
        reader, partitions, meta=reader(None), divisions=divisions, label="read-garminfast", enforce_metadata=False
    )
