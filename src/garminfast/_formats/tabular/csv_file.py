"""Cuts CSV into pieces of whole rows, which Arrow parses. Every cell comes as a text."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ..._records.columns import Array
from ..._sources.source import Source
from .arrays import plain
from .files import SAMPLE_ROWS, Cells, TableFile
from .header import HEAD, Header, cells_of, decoded

LONGEST_ROW = 1 << 19  # bytes
_SAMPLE_BYTES = 1 << 15
_QUOTE = ord('"')


def _distinct(names: Sequence[str]) -> list[str]:
    """Tells columns of one name apart by trailing blanks, which mean nothing in a name."""
    seen: dict[str, int] = {}
    distinct = []
    for name in names:
        seen[name] = seen.get(name, -1) + 1
        distinct.append(name + " " * seen[name])
    return distinct


class CsvFile(TableFile):
    is_text = True

    def __init__(self, header: Header) -> None:
        self._header, self.names = header, _distinct(header.names)
        self.fewest_cells = len(self.names)  # of a row that is good, in a file that leaves off empty ones
        separator = re.escape(header.separator.encode())
        cell = rb'(?: ?"(?:[^"]++|"")*+" *+|(?! ?")[^\r\n' + separator + rb"]*+)"
        self._row = re.compile(cell + b"(?:" + separator + cell + rb")*+(?:\r?\n|\r|\Z)")

    def sample(self, source: Source) -> dict[str, Any]:
        head = bytes(source.peek(HEAD + _SAMPLE_BYTES))
        pieces = self.pieces(Source(source.name, view=memoryview(head)), self.names, _SAMPLE_BYTES)
        columns = next(pieces, partial(self._parsed, b"", self.names, [], 0, 0))().columns
        return {name: column[:SAMPLE_ROWS] for name, column in columns.items()}

    def pieces(self, source: Source, names: Sequence[str], size: int) -> Iterator[Callable[[], Cells]]:
        source.read(self._header.end)
        newline = self._header.newline
        while window := source.peek_ahead(size + LONGEST_ROW, size + 2 * LONGEST_ROW)[: size + LONGEST_ROW]:
            text, start, is_last = bytes(window[:size]), source.consumed, len(window) < size + LONGEST_ROW
            if not (end := text.rfind(newline) + 1):
                text = bytes(window)
                end = text.find(newline) + 1 or (len(text) if is_last else 0)
            if end:
                rows, end, bad_rows = self._with_sound_quotes(text[:end], window)
                source.skip(end)
            else:
                rows, bad_rows = b"", [self._skip_line(source)]
            progress = source.consumed / (source.size or source.consumed)
            yield partial(self._parsed, rows, names, bad_rows, progress, source.consumed - start)

    def _skip_line(self, source: Source) -> str:
        start, end = decoded(bytes(source.peek(100))), 0
        while not end and (window := bytes(source.peek(LONGEST_ROW))):
            end = window.find(self._header.newline) + 1
            source.skip(end or len(window))
        return start

    def _lines_with_odd_quotes(self, text: bytes) -> list[int]:
        """Lists where they start."""
        data = np.frombuffer(text, "u1")
        starts = np.append(0, np.flatnonzero(data[:-1] == self._header.newline[0]) + 1)
        is_odd = np.bitwise_xor.reduceat((data == _QUOTE).view("u1"), starts)
        return list(starts[is_odd.view(bool)].tolist())

    def _with_sound_quotes(self, text: bytes, window: memoryview) -> tuple[bytes, int, list[str]]:
        """Takes out the lines whose open quote would swallow later rows, and completes a last row of several lines.

        Returns the rows, how many bytes of the window they were, and the bad lines.
        """
        if _QUOTE not in text:
            return text, len(text), []
        kept, bad_rows, start, end = [], [], 0, 0
        for line in self._lines_with_odd_quotes(text):
            if line < end:
                continue
            row = self._row.match(window, line, line + LONGEST_ROW)
            if row and len(cells_of(decoded(bytes(row[0])), self._header.separator)) <= len(self.names):
                end = row.end()
                continue
            kept.append(window[start:line])
            start = end = text.find(self._header.newline, line) + 1 or len(text)
            bad_rows.append(decoded(text[line:end]).strip())
        end = max(end, len(text))
        return b"".join([*kept, window[start:end]]), end, bad_rows

    def _mended(self, row: Any, is_cut: bool) -> str | None:
        """Gives a row the width of the header, if it differs only by empty cells at its end."""
        lacking, separator = len(self.names) - row.actual_columns, self._header.separator
        text: str = row.text
        if lacking < 0:
            return text[:lacking] if text.endswith(separator * -lacking) else None
        is_whole = not is_cut and (not any(self._header.names[row.actual_columns :]) or self._header.is_ragged)
        return text + separator * lacking if is_whole and row.actual_columns >= self.fewest_cells else None

    def _table(self, text: bytes, names: Sequence[str], on_misfit: Callable[[Any], object]) -> Any:
        def skip(row: Any) -> str:
            on_misfit(row)
            return "skip"

        return csv.read_csv(
            pa.BufferReader(text or b"\n"),
            csv.ReadOptions(column_names=self.names, use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=self._header.separator, newlines_in_values=True, invalid_row_handler=skip),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=names,
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )

    def _with_misfits(self, table: Any, misfits: list[Any], text: bytes, bad_rows: list[str]) -> Any:
        """Puts the rows that can be mended back in their places, and lists the others but for comments."""
        mended, places = [], []
        for earlier, row in enumerate(misfits):
            if fitting := self._mended(row, row is misfits[-1] and text.endswith(row.text.encode())):
                mended.append(fitting)
                places.append(row.number - 1 - earlier)
            elif row.text.strip(f" \t\0\x1a{self._header.separator}") and not row.text.startswith("#"):
                bad_rows.append(row.text)
        if not mended:
            return table
        more = self._table("\n".join(mended).encode(), table.column_names, lambda row: bad_rows.append(row.text))
        order: Array = np.insert(np.arange(len(table)), places[: len(more)], len(table) + np.arange(len(more)))
        return pa.concat_tables([table, more]).take(order)

    def _parsed(self, text: bytes, names: Sequence[str], bad_rows: list[str], progress: float, size: int) -> Cells:
        if not text.isascii():
            text = decoded(text, self.encoding).encode()
        if self._header.is_spaced:
            separator = self._header.separator.encode()
            text = text.replace(separator + b' "', separator + b'"')
        misfits: list[Any] = []
        table = self._table(text, names, misfits.append)
        table = self._with_misfits(table, misfits, text, bad_rows)
        columns = {name: plain(table.column(name)) for name in names}
        if self._header.is_spaced:
            columns = {name: pc.utf8_trim(column, " ") for name, column in columns.items()}
        return Cells(columns, progress, size, bad_rows)
