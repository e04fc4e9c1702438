"""What GPX and TCX share: feeding expat, handing rows over after each piece, and telling of damage."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain
from xml.parsers import expat

from ... import _core
from ..._errors import counted
from ..._records.columns import to_array
from ..._records.layouts.codec import Codec
from ..._records.schemas import track_layout
from ..._sources.source import Source
from ..._tables.options import Options
from ..collector import DocumentCollector
from .elements import LONGEST_TEXT, Element, Row, Walker
from .markup import PIECE, Refused, utf8_pieces
from .values import Converter

_PADDING = b"\0\x1a \t\r\n"


class XmlCollector(DocumentCollector):
    """A subclass describes its elements, and appends to `rows` as they close."""

    KIND: str

    def __init__(self, options: Options, wanted: frozenset[str], tables: _core.Tables) -> None:
        super().__init__(options, wanted, tables)
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._converter = Converter()
        self._steps: Iterator[bool] | None = None
        self._has_stray_bytes = False

    @abstractmethod
    def root(self, parser: _core.Parser) -> Element:
        """The root element, with all below it that is read."""

    @abstractmethod
    def close_groups(self) -> None:
        """Where the document breaks off. A point that is still open is dropped, but its track or lap is kept."""

    def read(self, parser: _core.Parser, source: Source, limit: int | None) -> bool:
        start = source.consumed
        self._steps = self._steps or self._read_pieces(parser, source, min(limit or PIECE, PIECE))
        while next(self._steps, False):
            if limit is not None and source.consumed - start >= limit and source.peek(1):
                return False
        return True

    def _decode_strays(self, raw: bytes) -> str:
        self._has_stray_bytes = True
        return self._text(raw)

    def _read_pieces(self, parser: _core.Parser, source: Source, size: int) -> Iterator[bool]:
        if not source.peek(1):
            return
        walker = Walker(self.root(parser))
        pieces = utf8_pieces(iter(partial(source.read, size), b""), source.is_utf8, self._decode_strays)
        piece, has_ended, damage = b"", False, ""
        try:
            for piece in pieces:
                walker.feed(piece)
                self._hand_over(parser, source)
                yield True
            piece, has_ended = b"", True
            walker.feed(piece, True)
        except Refused as cause:
            damage = f"was read only up to line {walker.line:,}: {cause}"
        except expat.ExpatError as error:
            rest = chain([walker.unread(piece)], iter(partial(source.read, PIECE), b""))
            has_ended = has_ended or not any(each.strip(_PADDING) for each in rest)
            if not has_ended:
                cause_text = "more follows its end" if walker.is_complete else expat.ErrorString(error.code)
                damage = f"was read only up to line {error.lineno:,}, where it is not valid XML: {cause_text}"
            elif not walker.is_complete:
                damage = f"is cut off in line {error.lineno:,}"
        walker.release()
        if damage:
            self.close_groups()
            parser.add_note(f"the {self.KIND} document {damage}", True)
        self._hand_over(parser, source)
        self._add_notes(parser, walker.cut_texts)

    def _hand_over(self, parser: _core.Parser, source: Source) -> None:
        for table, rows in self.rows.items():
            parser.count_frames(len(rows))
            if rows and table == "track":
                columns = self._converter.columns(table, rows)
                codec = Codec(table, not_before=self.options.first_day, latest=self.options.latest_time())
                columns["time"] = codec.rolled(columns["time"])
                parser.count_early(codec.moved, codec.barely_early, codec.left_early)
                parser.add_rows(track_layout(tuple(columns)), to_array(columns), source.consumed)
            elif rows and table in self.wanted:
                self.add_rows(table, self._converter.columns(table, rows))
            rows.clear()
        parser.count_invalid(self._converter.invalid)
        self._converter.invalid = 0

    def _add_notes(self, parser: _core.Parser, cut_texts: int) -> None:
        for name, text in sorted(self._converter.first_invalid.items()):
            parser.add_note(f"{name} is left unknown where it is unreadable or impossible, as in {text[:40]!r}", True)
        if self._converter.has_times_without_zone:
            parser.add_note("times without a zone were taken as UTC")
        if self._has_stray_bytes:
            encoding = self.options.encoding
            parser.add_note(f"some bytes are not in the document's encoding, and were read as {encoding}", True)
        if cut_texts:
            parser.add_note(f"{counted(cut_texts, 'text')} had to be cut to {LONGEST_TEXT:,} characters", True)
