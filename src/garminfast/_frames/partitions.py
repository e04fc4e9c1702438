"""Dask. A partition is a byte range, with the engine's checkpoint for all that earlier bytes decide."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from os import PathLike, fspath
from typing import Any, Unpack

from .._errors import FormatError
from .._extras import require
from .._reading.engine.buffers import ColumnBuffer
from .._reading.engine.engine import Dating, Engine
from .._reading.options import Options, ReadOptions, checked_options
from .._reading.report import warn_or_raise
from .._reading.sources.source import Source, file_source, open_source
from .._reading.survey import MAIN_TABLES, Step, Survey, default_table, survey, total_rows, union_of_columns
from .._records.columns import row_count, with_columns
from .._records.schemas import SCHEMAS, checked_columns, schema_of
from .dataframe import adopt

_Path = str | PathLike[str]


@dataclass(frozen=True)
class _Partition:
    file: Any
    framing: int
    dating: Dating
    step: Step
    size: int | None  # None: to the end of the file
    first_row: int
    rows: int


def _source(file: Any, closing: ExitStack, start: int = 0) -> Source:
    stream = closing.enter_context(file.fs.open(file.path, "rb"))
    if start:
        stream.seek(start)
    return file_source(stream, file.path)


def _survey(file: Any, options: Options, tables: Sequence[str], step: int) -> Survey:
    with ExitStack() as closing:
        return survey(_source(file, closing), options, tables, step, checkpoints=True)


@dataclass(frozen=True)
class _Reader:
    table: str
    names: tuple[str, ...]
    options: Options
    path_column: str | None
    paths: tuple[str, ...]

    def __call__(self, partition: _Partition | None, columns: Sequence[str] | None = None) -> Any:
        """Dask passes `columns` when only some are needed. With no partition, it gives the empty frame."""
        pd = require("pandas", "dask", "read_dask")
        wanted = [*self.names, *filter(None, [self.path_column])] if columns is None else list(columns)
        names = tuple(name for name in wanted if name != self.path_column)
        decoded = self._decode(partition, names) if partition and partition.rows and names else {}
        first, rows = (partition.first_row, partition.rows) if partition else (0, 0)
        frame = adopt(with_columns(decoded, SCHEMAS[self.table].types(names), 0))
        frame = (
            frame.set_axis(pd.RangeIndex(first, first + rows))
            if names
            else pd.DataFrame(index=range(first, first + rows))
        )
        if self.path_column in wanted:
            code = self.paths.index(partition.file.path) if partition else 0
            paths = pd.Categorical.from_codes([code], self.paths).repeat(rows)
            frame.insert(wanted.index(self.path_column), self.path_column, paths)
        return frame

    def _decode(self, partition: _Partition, names: tuple[str, ...]) -> Any:
        selection, step = {self.table: names}, partition.step
        with ExitStack() as closing:
            source = _source(partition.file, closing, step.start)
            if step.checkpoint:
                engine = Engine.resumed(step.checkpoint, self.options, selection, ColumnBuffer, partition.dating)
            else:
                engine = Engine(partition.framing, self.options, selection, ColumnBuffer, dating=partition.dating)
                source = closing.enter_context(open_source(source, self.options.format))
            decoded = next(engine.steps(source, partition.size)).get(self.table, {})
        if row_count(decoded) < partition.rows:
            raise FormatError(f"{partition.file.path} has changed since read_dask looked at it; call it again")
        # A recording may have grown meanwhile.
        return {name: column[: partition.rows] for name, column in decoded.items()}


def read_dask(
    paths: _Path | Iterable[_Path],
    table: str | None = None,
    blocksize: int | str | None = "128MB",
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    storage_options: dict[str, Any] | None = None,
    **options: Unpack[ReadOptions],
) -> Any:
    """Reads one table of paths, globs or fsspec URLs as a Dask DataFrame. See `read_dataframe`.

    An uncompressed file is split every `blocksize` bytes, or never with None. The call itself scans each file
    once, on the current scheduler, to learn the columns and the state at each split. `track` counts within a
    file. `include_path_column` adds the file's path, as "path" or under the name given.
    """
    dd = require("dask.dataframe", "dask", "read_dask")
    dask, fsspec = require("dask", "dask", "read_dask"), require("fsspec", "dask", "read_dask")
    checked = checked_options({"threads": 1} | options)
    step = dask.utils.parse_bytes("128MB" if blocksize is None else blocksize)
    if step < 1:
        raise ValueError(f"blocksize must be a number of bytes from 1, or None; got {blocksize!r}")
    tables = MAIN_TABLES if table is None else (schema_of(table).name,)
    files = []
    for pattern in [fspath(paths)] if isinstance(paths, str | PathLike) else [fspath(path) for path in paths]:
        if not (matches := fsspec.open_files(pattern, "rb", **(storage_options or {}))):
            raise FileNotFoundError(f"no file matches {pattern}")
        files += matches
    if not files:
        raise ValueError("read_dask needs at least one path")

    surveys = dask.compute(*(dask.delayed(partial(_survey, file, checked, tables, step))() for file in files))
    for found in surveys:
        warn_or_raise(found.problems, checked.errors, found.name)
    table = table or default_table(total_rows(surveys))
    names = checked_columns(SCHEMAS[table], columns) or union_of_columns(surveys, table)
    path_column = "path" if include_path_column is True else include_path_column or None
    if path_column in names:
        raise ValueError(f"{table} has a column {path_column!r} already; give include_path_column another name")

    ranges = []
    for file, found in zip(files, surveys, strict=True):
        steps = found.steps if found.is_plain and blocksize is not None else [Step(0, None, found.rows)]
        ranges += [(file, found.framing, found.dating, each, None if each is steps[-1] else step) for each in steps]
    ranges = [each for each in ranges if each[3].rows.get(table)] or ranges[:1]
    counts = [each[3].rows.get(table, 0) for each in ranges]
    firsts = [0, *accumulate(counts)]
    partitions = [_Partition(*each, first, rows) for each, first, rows in zip(ranges, firsts, counts, strict=False)]
    every_path = tuple(dict.fromkeys(file.path for file in files))
    reader = _Reader(table, names, replace(checked, errors="ignore"), path_column, every_path)
    divisions = [*firsts[:-1], firsts[-1] - 1] if firsts[-1] else None
    return dd.from_map(
        reader, partitions, meta=reader(None), divisions=divisions, label="read-garminfast", enforce_metadata=False
    )
