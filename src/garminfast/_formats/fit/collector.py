"""Leads the core through a FIT file twice: the preview finds what can be believed, and the reader makes rows of it."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

from ... import _core
from ..._errors import FormatError, counted
from ..._messages import Message, Option
from ..._sources.source import Source
from ..collector import DocumentCollector
from .extra_columns import ExtraColumns
from .messages import LEFT_OUT
from .record_fields import MOST_ELEMENTS, RecordFields
from .steps import steps_of
from .summaries import Summaries

_MOST_BYTES_WITH_EXTRA = 1 << 15  # at once. Each may be a row with hundreds of columns
_LEFT_OUT_NUMBERS = bytes(LEFT_OUT)
_WORDS_OF_STEP = {
    _core.FIT_UNCHECKED: "at offset {} came through a pipe and is too large to hold, so its checksum was not checked",
    _core.FIT_CUT_OFF: "at offset {} is cut off, or has lost bytes: it has {:,} of {:,}",
    _core.FIT_WRONG_SIZE: "at offset {} has {:,} bytes, but its header says {:,}",
    _core.FIT_WRONG_CHECKSUM: "at offset {} has a wrong or missing checksum, so some of its values may be wrong",
    _core.FIT_TOO_BROKEN: "is broken in too many places, and was read only up to offset {}",
}


@lru_cache(maxsize=64)  # a folder's files come from few devices
def _note_on_left_out(numbers: tuple[int, ...]) -> str:
    return f"these messages are left out: {', '.join(LEFT_OUT[number] for number in numbers)}"


class FitCollector(DocumentCollector):
    _pause_at: int | None = None
    _pauses: Iterator[bool] | None = None
    _extra: ExtraColumns | None = None

    def read(self, parser: _core.Parser, source: Source, limit: int | None) -> bool:
        if not self._pauses:
            self._summaries = summaries = Summaries(self.wanted, self.state, self.tables)
            self._fields = fields = RecordFields()
            if self.extras and self.wants_extra:
                self._extra = ExtraColumns(fields, partial(self.extra_name, parser))
            reader = _core.FitReader(parser, summaries.kept, summaries.keep, fields, self._extra is not None)
            framing = _core.FitFraming()
            if source.view is not None and limit is None and not self._extra:
                reader.decode_whole(source.view, framing, partial(self._take_step, parser, reader))
                self._end(parser, source, framing, reader)
                return True
            self._pauses = self._read_in_steps(parser, source, framing, reader)
        self._pause_at = None if limit is None else source.consumed + limit
        return next(self._pauses, True)

    def _read_in_steps(
        self, parser: _core.Parser, source: Source, framing: _core.FitFraming, reader: _core.FitReader
    ) -> Iterator[bool]:
        """Yields False at each pause."""
        for kind, first, second, third in steps_of(source, framing):
            if kind == _core.FIT_STRETCH:
                yield from self._decode_in_steps(source, reader, first, second)
            else:
                self._take_step(parser, reader, kind, first, second, third)
        self._end(parser, source, framing, reader)

    def _take_step(
        self, parser: _core.Parser, reader: _core.FitReader, kind: int, first: Any, second: int, third: int
    ) -> None:
        """Takes any step but a stretch."""
        if kind == _core.FIT_GAP:
            reader.skip_gap()
            parser.add_gap(first, second)
        elif kind == _core.FIT_PART:
            self._end_part(parser, reader)
            reader.start_part(first)
        else:
            words = _WORDS_OF_STEP[kind].format(first, second, third)
            self._note_once(parser, f"the FIT data {words}", kind != _core.FIT_UNCHECKED)

    def _end(self, parser: _core.Parser, source: Source, framing: _core.FitFraming, reader: _core.FitReader) -> None:
        source.move_to(framing.position)
        self._end_part(parser, reader)
        self._extra = None  # it refers to this collector
        self._note_omissions(parser, framing.preview, reader)

    def _decode_in_steps(self, source: Source, reader: _core.FitReader, start: int, end: int) -> Iterator[bool]:
        source.move_to(start)
        while left := end - source.consumed:
            if self._pause_at is not None and source.consumed >= self._pause_at:
                yield False
            stop = left if self._pause_at is None else min(left, self._pause_at - source.consumed)
            stop = min(stop, _MOST_BYTES_WITH_EXTRA) if self._extra else stop
            data = source.peek(left)
            if not (size := len(data) and reader.decode(data, stop, source.consumed)):
                raise FormatError(f"{source.name} has changed while it was read; try again")
            source.skip(size)
            if self._extra:
                self.add_extra(self._extra.take(reader.take_extra_cells(), data, reader.row_total))

    def _end_part(self, parser: _core.Parser, reader: _core.FitReader) -> None:
        if not (part := reader.part):
            return
        reader.end_part()
        if self._extra:
            self.add_extra(self._extra.take(b"", memoryview(b""), reader.row_total))
        if reader.has_developer_fields:
            self._fields.end_part(reader.developer_fields_left_out)
        if part.is_doubted and (count := self._summaries.drop_stale(part)):
            summaries = counted(count, "summary message")
            self._note_once(parser, f"left out {summaries} from another time than the records, as of an older file")
        for table, columns in self._summaries.take(reader.track, part, reader.row_total).items():
            self.add_rows(table, columns)

    def _note_omissions(self, parser: _core.Parser, preview: _core.FitPreview, reader: _core.FitReader) -> None:
        """Says what the file holds that no table shows."""
        fields = self._fields
        if reader.undated_rows:
            rows = counted(reader.undated_rows, "row")
            parser.add_note(f"the device counted time from its own start and gave no date, so time is NaT in {rows}")
        if preview.metadata_positions:
            positions = counted(preview.metadata_positions, "position")
            parser.add_note(f"gps_metadata holds {positions}, which are left out; the track has those of the records")
        if preview.beat_count and not reader.rows_with_beats:
            beats = counted(preview.beat_count, "heart beat")
            parser.add_note(f"the hr messages hold {beats}, which fill no row and are left out")
        if numbers := preview.met_among(_LEFT_OUT_NUMBERS):
            parser.add_note(_note_on_left_out(numbers))
        if (reader.has_depth or fields.left_out) and not self.options.extra:
            names = ", ".join(["depth"] * reader.has_depth + [repr(name) for name in fields.left_out])
            parser.add_note(Message(f"the records also hold {names}; read such fields with ", Option("extra", True)))
        if fields.has_long_arrays:
            parser.add_note(f"only the first {MOST_ELEMENTS} values of an array in the records are read")
