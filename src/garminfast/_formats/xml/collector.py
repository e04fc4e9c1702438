"""What GPX and TCX share: feeding expat, handing rows over after each piece, and telling of damage."""

from abc import abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import ClassVar

from ... import _core
from ..._errors import counted
from ..._records.columns import to_array
from ..._records.layouts.codec import Codec
from ..._records.schemas import track_layout
from ..._sources.source import Source
from ..._tables.options import Options
from ..collector import DocumentCollector
from .document import Document
from .elements import LONGEST_TEXT, OUTLINES, Element, Row, Walker
from .extras import Cells, ExtraColumns, WalkedCells, scanned_cells
from .format import JUNK_BYTES
from .markup import PIECE, DocumentRefused, Utf8Text
from .scanning import PointFinder, meanings_of
from .values import Converter

_WINDOW = 1 << 18
_LEAST_AHEAD = 1 << 13  # so that the window seldom ends within its first point
_SCANNER_REACH = 128  # how far it may look beyond a point


class XmlCollector(DocumentCollector):
    """Reads an XML format. A subclass describes its elements, and appends to `rows` as they close."""

    KIND: ClassVar[str]
    POINT_NAME: ClassVar[str]
    HAS_POSITION_ATTRIBUTES: ClassVar[bool]
    _meanings: ClassVar[_core.PointMeanings | None] = None
    track_point: Element  # which `root` sets

    def __init__(self, options: Options, wanted: frozenset[str], tables: _core.Tables) -> None:
        super().__init__(options, wanted, tables)
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.left_out: Counter[str] = Counter()  # by what a note calls them
        self._converter = Converter()
        self._steps: Iterator[bool] | None = None
        self._has_stray_bytes = False
        self._walked_cells: WalkedCells | None = None

    @abstractmethod
    def root(self, parser: _core.Parser) -> Element:
        """The root element, with all below it that is read."""

    @abstractmethod
    def close_groups(self) -> None:
        """Closes what is open where the document breaks off. An open point is dropped, but its track or lap is kept."""

    @abstractmethod
    def scan(self, scan: Callable[[int, bool], int], scanner: _core.PointScanner) -> int:
        """Calls `scan` with the open track, or -1, and whether a segment is due. Returns its result.

        It then does for the points that the scanner has taken what closing each of them would have done.
        """

    def read(self, parser: _core.Parser, source: Source, limit: int | None) -> bool:
        start = source.consumed
        self._steps = self._steps or self._read_pieces(parser, source, limit)
        while next(self._steps, False):
            if limit is not None and source.consumed - start >= limit and source.peek(1):
                self._hand_over(parser, source)
                return False
        return True

    def left_out_elements(self, nouns: dict[str, str]) -> dict[str, Element]:
        """Makes elements that are only counted, for a note that calls each by its noun."""
        counts = self.left_out
        return {name: Element(closes=partial(counts.update, [noun])) for name, noun in nouns.items()}

    def _decode_strays(self, raw: bytes) -> str:
        self._has_stray_bytes = True
        return self._text(raw)

    def _new_scanner(self, parser: _core.Parser, text: Utf8Text) -> _core.PointScanner:
        kind, outer_names = type(self), OUTLINES[self.KIND].parents
        kind._meanings = kind._meanings or meanings_of(self.track_point, self.HAS_POSITION_ATTRIBUTES, outer_names)
        return _core.PointScanner(parser, kind._meanings, text.is_utf8, self.wants_extra)

    def _pieces_for_expat(
        self, parser: _core.Parser, source: Source, document: Document, text: Utf8Text, limit: int | None
    ) -> Iterator[memoryview]:
        """Yields the bytes that the scanner does not take. Where it has taken some, the piece is empty."""
        finder, scanner = PointFinder(self.POINT_NAME), self._new_scanner(parser, text)
        while window := source.peek_ahead(max(_LEAST_AHEAD, text.least_first), _WINDOW):
            size, name = 0, finder.name_at_start(window)
            if name and text.may_skip_ascii and document.stands_before(name.decode(), self.track_point):
                was_cheap = not self.rows["track"]
                self._hand_over_track(parser, source)
                data = window[: limit and max(limit, _LEAST_AHEAD)]
                data = memoryview(bytes(data) + bytes(_SCANNER_REACH)) if len(data) < _LEAST_AHEAD else data
                scan = partial(scanner.scan, data, source.consumed, name, document.open_segment.encode())
                size = self.scan(scan, scanner)
                finder.note_scan(size, was_cheap)
                document.walker.skipped_lines += scanner.lines
                self._converter.has_times_without_zone |= scanner.has_times_without_zone
                if size and self._walked_cells:
                    self._add_cells(parser, scanned_cells(scanner, data))
            piece = window[
                : 0 if size else finder.bytes_for_expat(window, text.least_first, min(limit or PIECE, PIECE))
            ]
            source.skip(size or len(piece))
            yield piece

    def _read_pieces(self, parser: _core.Parser, source: Source, limit: int | None) -> Iterator[bool]:
        if not source.peek(1):
            return
        outline = OUTLINES[self.KIND]
        walker = Walker(outline.root, self.root(parser))
        if junk := bytes(source.read(JUNK_BYTES.pop(source))) if source in JUNK_BYTES else b"":
            walker.skipped_lines, shown = junk.count(b"\n"), junk.decode(errors="replace").strip()[:60]
            parser.add_note(f"skipped {counted(len(junk), 'byte')} before the {self.KIND} document: {shown!r}", True)
        self._walked_cells = WalkedCells(walker, self.track_point) if self.wants_extra else None
        document, refusal, unconverted = Document(walker, outline), "", 0
        try:
            text = Utf8Text(source, self._decode_strays)
            for raw in self._pieces_for_expat(parser, source, document, text, limit):
                if raw:
                    document.feed(text.converted(raw))
                if (unconverted := unconverted + len(raw)) >= PIECE:
                    self._hand_over(parser, source)
                    unconverted = 0
                yield True
            if rest := text.converted(b"", True):
                document.feed(rest)
            document.feed(b"", True)
        except DocumentRefused as cause:
            refusal = str(cause)
        document.release()
        del self.track_point  # a cycle, which would keep the collector until a garbage collection
        for problem in document.problems(refusal):
            self.close_groups()
            parser.add_note(f"the {self.KIND} document {problem}", True)
        self._hand_over(parser, source)
        self._add_notes(parser, walker.cut_texts)

    def _add_cells(self, parser: _core.Parser, cells: Cells) -> None:
        columns, as_written = ExtraColumns(self._converter, partial(self.extra_name, parser)).of(cells)
        if columns:
            self.add_extra(columns, as_written)

    def _hand_over_track(self, parser: _core.Parser, source: Source) -> None:
        if rows := self.rows["track"]:
            columns = self._converter.columns("track", rows)
            codec = Codec("track", not_before=self.options.first_day, latest=self.options.latest_time())
            columns["time"] = codec.rolled(columns["time"])
            parser.count_early(codec.moved, codec.barely_early, codec.left_early)
            parser.count_frames(len(rows))
            parser.add_rows(track_layout(tuple(columns)), to_array(columns), source.consumed)
            rows.clear()
            if self._walked_cells:
                self._add_cells(parser, self._walked_cells.take())

    def _hand_over(self, parser: _core.Parser, source: Source) -> None:
        self._hand_over_track(parser, source)
        for table, rows in self.rows.items():
            parser.count_frames(len(rows))
            if rows and table in self.wanted:
                self.add_rows(table, self._converter.columns(table, rows))
            rows.clear()
        parser.count_invalid(self._converter.invalid)
        self._converter.invalid = 0

    def _add_notes(self, parser: _core.Parser, cut_texts: int) -> None:
        for name, text in sorted(self._converter.first_invalid.items()):
            parser.add_note(f"{name} is left unknown where it is unreadable or impossible, as in {text[:40]!r}", True)
        for noun, count in self.left_out.items():
            parser.add_note(f"{counted(count, noun)} {'was' if count == 1 else 'were'} left out")
        if self._converter.has_times_without_zone:
            parser.add_note("times without a zone were taken as UTC")
        if self._has_stray_bytes:
            encoding = self.options.encoding
            parser.add_note(f"some bytes are not in the document's encoding, and were read as {encoding}", True)
        if cut_texts:
            parser.add_note(f"{counted(cut_texts, 'text')} had to be cut to {LONGEST_TEXT:,} characters", True)
