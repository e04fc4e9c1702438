"""Leads the core through a FIT file: one *part* after another, each with its own header and checksum."""

import struct
from collections.abc import Generator

from ... import _core
from ..._errors import counted
from ..._sources.source import Source
from ..._tables.options import Options
from ..collector import DocumentCollector
from .format import HEADER_PATTERN
from .summaries import Summaries

_HEADER = struct.Struct("<B3xI4s")  # its own size, that of the messages, and ".FIT"
_CHECKSUM_SIZE = 2
_WINDOW = 1 << 20
_MARGIN = 4 * _core.LONGEST_FIT_MESSAGE
_MOST_HELD = 8 << 20  # of a part that could be read twice instead
MOST_HELD_FROM_PIPE = 64 << 20
# A file may have this many parts and gaps, and one more for each so many bytes. Each costs a hundred records' time.
_FREE_EVENTS = 1000
_BYTES_PER_EVENT = 200
_EFFORT_PER_BYTE = 12


class _TooBroken(Exception):
    """The file is so damaged that the rest is not worth searching."""


def _has_right_checksum(source: Source, size: int) -> bool | None:
    """Checks the next `size` bytes. Returns None if they can be neither held nor read twice."""
    start = source.consumed
    if source.size is not None and source.outer is None and start + size > source.size:
        return False
    if size <= _MOST_HELD or source.view is not None or not source.can_move:
        whole = source.peek(size if source.view is not None else min(size, MOST_HELD_FROM_PIPE))
        if len(whole) == MOST_HELD_FROM_PIPE < size:
            return None
        return len(whole) == size and _core.fit_checksum(whole) == 0
    total = 0
    while piece := source.read(min(_WINDOW, start + size - source.consumed)):
        total = _core.fit_checksum(piece, total)
    is_whole = source.consumed == start + size
    source.move_to(start)
    return is_whole and total == 0


class FitCollector(DocumentCollector):
    def __init__(self, options: Options, wanted: frozenset[str], tables: _core.Tables) -> None:
        super().__init__(options, wanted, tables)
        self._pause_at: int | None = None
        self._steps: Generator[None, None, None] | None = None
        self._events = 0

    def read(self, parser: _core.Parser, source: Source, limit: int | None) -> bool:
        self._pause_at = None if limit is None else source.consumed + limit
        self._steps = self._steps or self._parts(parser, source)
        return next(self._steps, True) is True

    def _count_event(self, source: Source) -> None:
        self._events += 1
        if self._events > _FREE_EVENTS + source.consumed // _BYTES_PER_EVENT:
            raise _TooBroken

    def _parts(self, parser: _core.Parser, source: Source) -> Generator[None, None, None]:
        summaries = Summaries(self.wanted, self.state, self.tables)
        reader = _core.FitReader(parser, summaries.kept, summaries.keep)
        reader.effort = 1 << 16
        try:
            while self._skip_to_header(parser, source):
                self._count_event(source)
                try:
                    yield from self._part(parser, source, reader)
                finally:
                    reader.end_part()
                    for table, columns in summaries.take(reader.track, reader.clock_offset, reader.row_total).items():
                        self.add_rows(table, columns)
        except _TooBroken:
            parser.add_note(
                f"the FIT data is broken in too many places, and was read only up to offset {source.consumed}", True
            )
        if reader.undated_rows:
            rows = counted(reader.undated_rows, "row")
            parser.add_note(f"the device counted time from its own start and gave no date, so time is NaT in {rows}")

    def _skip_to_header(self, parser: _core.Parser, source: Source) -> bool:
        # Zeros between parts are padding, and anything else is damage.
        start, is_padding = source.consumed, True
        while (data := source.peek(_HEADER.size)) and not (bytes(data[8:]) == b".FIT" and data[0] >= _HEADER.size):
            found = HEADER_PATTERN.search(data := source.peek(1 << 14))
            size = found.start() if found else len(data) - (_HEADER.size if len(data) == 1 << 14 else 0)
            is_padding &= not bytes(data[:size]).strip(b"\0")
            source.skip(size)
        if not is_padding:
            parser.add_gap(start, source.consumed - start)
        return bool(data)

    def _part(self, parser: _core.Parser, source: Source, reader: _core.FitReader) -> Generator[None, None, None]:
        start = source.consumed
        header_size, size, _ = _HEADER.unpack(source.peek(_HEADER.size))
        is_intact = _has_right_checksum(source, header_size + size + _CHECKSUM_SIZE)
        source.skip(len(source.peek(header_size)))
        end = source.consumed + size
        reader.start_part(not is_intact)
        if is_intact and (yield from self._believed(source, reader, end)):
            source.skip(len(source.peek(_CHECKSUM_SIZE)))
            return
        yield from self._doubted(parser, source, reader)
        rest = source.peek(_CHECKSUM_SIZE + _HEADER.size)
        found = source.consumed - (end - size)
        source.skip(0 if HEADER_PATTERN.match(rest) else len(rest[:_CHECKSUM_SIZE]))
        where = f"the FIT data at offset {start}"
        if found == size and is_intact is None:
            self._note_once(
                parser, f"{where} came through a pipe and is too large to hold, so its checksum was not checked"
            )
        elif source.consumed < end:
            self._note_once(parser, f"{where} is cut off, or has lost bytes: it has {found:,} of {size:,}", True)
        elif abs(found - size) > _CHECKSUM_SIZE:
            self._note_once(parser, f"{where} has {found:,} bytes, but its header says {size:,}", True)
        elif not is_intact:
            self._note_once(
                parser, f"{where} has a wrong or missing checksum, so some of its values may be wrong", True
            )

    def _believed(self, source: Source, reader: _core.FitReader, end: int) -> Generator[None, None, bool]:
        """Decodes the messages up to `end`. Returns whether they were all there."""
        while left := end - source.consumed:
            if self._pause_at is not None and source.consumed >= self._pause_at:
                reader.write_closed_rows()
                yield
            stop = _WINDOW if self._pause_at is None else min(_WINDOW, self._pause_at - source.consumed)
            if not (data := source.peek(min(left, stop + _core.LONGEST_FIT_MESSAGE))):
                return False
            size, outcome = reader.decode(data, stop, source.consumed)
            source.skip(size)
            if outcome == _core.FIT_WANTS_DATE:
                reader.seek_date(source.peek(MOST_HELD_FROM_PIPE if source.view is not None else _MOST_HELD))
            elif outcome == _core.FIT_MEETS_DAMAGE:
                return False
        return True

    def _doubted(self, parser: _core.Parser, source: Source, reader: _core.FitReader) -> Generator[None, None, None]:
        """Decodes the good stretches, up to the part's true end."""
        while data := self._window(source):
            good, outcome = reader.vouch(data, len(data) < _WINDOW)
            reader.effort += _EFFORT_PER_BYTE * good
            yield from self._believed(source, reader, source.consumed + good)
            if outcome == _core.FIT_PART_ENDS:
                return
            if outcome == _core.FIT_MEETS_DAMAGE or not good:
                self._count_event(source)
                start = source.consumed
                self._skip_damage(source, reader)
                parser.add_gap(start, source.consumed - start)

    def _skip_damage(self, source: Source, reader: _core.FitReader) -> None:
        source.skip(1)
        while data := self._window(source):
            is_final = len(data) < _WINDOW
            count = len(data) if is_final else len(data) - _MARGIN
            reader.effort = max(reader.effort, 0) + _EFFORT_PER_BYTE * min(count, 1 << 8)
            offset = reader.find_step(data, count, is_final)
            source.skip(count if offset < 0 else offset)
            reader.effort += _EFFORT_PER_BYTE * (count if offset < 0 else offset)
            if offset >= 0:
                return

    @staticmethod
    def _window(source: Source) -> memoryview:
        """Peeks at the same bytes, however the caller steps. Those behind them are fetched too, to spare copies."""
        if source.seen - source.consumed < _WINDOW:
            source.peek(2 * _WINDOW)
        return source.peek(_WINDOW)
