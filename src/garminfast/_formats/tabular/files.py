"""What the three kinds of file have in common, and the two that Arrow reads by itself."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from ..._errors import FormatError
from ..._sources.source import Source
from .arrays import plain

SAMPLE_ROWS = 1000
_BYTES_PER_CELL = 8
# The least that a cell counts as, however well it is compressed. Otherwise a step could hold any number of rows.
_COUNTED_BYTES_PER_CELL = 2
_DAMAGE = (pa.ArrowException, OSError, UnicodeError)


class Cells(NamedTuple):
    """Some rows of a file, as an Arrow array for each column."""

    columns: dict[str, Any]
    progress: float  # the part of the file that lies before their end
    size: int  # about how many bytes of the file they stand for
    bad_rows: Sequence[str] = ()
    problem: str = ""


class TableFile(ABC):
    """It does not hold its source, so that it can be kept for as long as the source lives."""

    names: list[str]
    schema: Any = pa.schema([])  # for its metadata
    is_text = False
    packed_size = 0  # what all its rows count as, in bytes
    encoding = "cp1252"  # of the text that is not UTF-8

    @abstractmethod
    def sample(self, source: Source) -> dict[str, Any]:
        """The first rows of every column. The source stays where it is."""

    @abstractmethod
    def pieces(self, source: Source, names: Sequence[str], size: int) -> Iterator[Callable[[], Cells]]:
        """Cuts the file into pieces of about `size` bytes. Any thread may make the call that parses one."""


class _RandomAccess(io.RawIOBase):
    def __init__(self, source: Source) -> None:
        self._source, self._position = source, 0

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._source.size or 0)[whence], 0)
        return self._position

    def read(self, size: int = -1) -> bytes:
        rest = max((self._source.size or 0) - self._position, 0)
        data = self._source.bytes_at(self._position, rest if size < 0 else min(size, rest))
        self._position += len(data)
        return data


class _ArrowFile(TableFile):
    """Its source must have a view or `read_at`. A *group* is a row group of Parquet, or a batch of Feather."""

    KIND: str

    def __init__(self, source: Source) -> None:
        try:
            self.schema, self._rows = self._describe(source)
            self.names = list(self.schema.names)
            self.packed_size = sum(self._rows) * len(self.names) * _COUNTED_BYTES_PER_CELL
        except _DAMAGE as error:
            raise FormatError(f"it is not valid {self.KIND}, or is cut off ({str(error).strip()})") from None

    @abstractmethod
    def _describe(self, source: Source) -> tuple[Any, list[int]]:
        """Returns the schema, and about how many rows each group has."""

    @abstractmethod
    def _reader(self, source: Source, names: Sequence[str]) -> Callable[[int, int], Iterator[tuple[Any, float]]]:
        """Its result reads a group in batches of so many rows, each with the part of the group that is then done."""

    def sample(self, source: Source) -> dict[str, Any]:
        for piece in self.pieces(source, self.names, SAMPLE_ROWS * _BYTES_PER_CELL * len(self.names)):
            if columns := piece().columns:
                return columns
        return {field.name: plain(pa.nulls(0, field.type)) for field in self.schema}

    def pieces(self, source: Source, names: Sequence[str], size: int) -> Iterator[Callable[[], Cells]]:
        read, row_size = self._reader(source, names), _BYTES_PER_CELL * len(names) or 1
        done, total = 0, sum(self._rows) or 1
        for group, rows in enumerate(self._rows):
            try:
                for batch, part in read(group, max(size // row_size, 1)):
                    if batch.num_rows:
                        columns = {name: plain(batch.column(name)) for name in names}
                        counted = batch.num_rows * len(names) * _COUNTED_BYTES_PER_CELL
                        yield partial(Cells, columns, (done + rows * part) / total, counted)
            except _DAMAGE as error:
                if isinstance(error, MemoryError):
                    raise
                problem = f"rows are lost where the {self.KIND} data is damaged ({str(error).strip()[:100]})"
                yield partial(Cells, {}, (done + rows) / total, 0, problem=problem)
            done += rows


def _opened(source: Source) -> Any:
    return pa.PythonFile(_RandomAccess(source), "r") if source.view is None else pa.BufferReader(source.view)


class ParquetFile(_ArrowFile):
    KIND = "Parquet"

    def _open(self, source: Source) -> Any:
        from pyarrow import parquet

        # Without a buffer, Arrow would fetch each column of a group whole.
        return parquet.ParquetFile(
            _opened(source), buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
        )

    def _describe(self, source: Source) -> tuple[Any, list[int]]:
        file = self._open(source)
        schema = file.schema_arrow.with_metadata((file.metadata.metadata or {}) | (file.schema_arrow.metadata or {}))
        return schema, [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]

    def _reader(self, source: Source, names: Sequence[str]) -> Callable[[int, int], Iterator[tuple[Any, float]]]:
        file = self._open(source)

        def read(group: int, rows: int) -> Iterator[tuple[Any, float]]:
            done = 0
            for batch in file.iter_batches(rows, [group], list(names), use_threads=False):
                batch.validate(full=True)
                done += batch.num_rows
                yield batch, done / max(self._rows[group], done, 1)
            if done < self._rows[group]:
                raise OSError("a row group ends early")

        return read


class FeatherFile(_ArrowFile):
    KIND = "Feather"

    def _describe(self, source: Source) -> tuple[Any, list[int]]:
        file, rows = pa.ipc.open_file(_opened(source), options=pa.ipc.IpcReadOptions(use_threads=False)), 1
        with suppress(*_DAMAGE, ValueError):
            options = pa.ipc.IpcReadOptions(use_threads=False, included_fields=[0])
            rows = max(pa.ipc.open_file(_opened(source), options=options).get_batch(0).num_rows, 1)
        return file.schema, [rows] * file.num_record_batches

    def _reader(self, source: Source, names: Sequence[str]) -> Callable[[int, int], Iterator[tuple[Any, float]]]:
        options = pa.ipc.IpcReadOptions(use_threads=False, included_fields=sorted(map(self.names.index, names)))
        file = pa.ipc.open_file(_opened(source), options=options)

        def read(group: int, rows: int) -> Iterator[tuple[Any, float]]:
            batch = file.get_batch(group)
            batch.validate(full=True)  # the file's offsets are used as they are
            for start in range(0, batch.num_rows, rows):
                yield batch.slice(start, rows), min((start + rows) / batch.num_rows, 1)

        return read
