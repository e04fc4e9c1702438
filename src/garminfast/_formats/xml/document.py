"""Leads a walker through a document: with expat while the XML is valid, and from then on with the tolerant reader."""

from typing import TYPE_CHECKING
from xml.parsers import expat

from ... import _core
from ..._errors import counted
from .elements import MOST_DEPTH, Element, Outline, Walker
from .markup import LONGEST_MARKUP, GuardedParser, local_name

if TYPE_CHECKING:
    from .recovery import TolerantReader

_PADDING = b"\0\x1a \t\r\n"


class _Misplaced(Exception):
    """Stops expat at a point, track or lap out of its place. It would miss a lost end tag until much later."""


class Document:
    """Takes the pieces of a document in UTF-8."""

    def __init__(self, walker: Walker, outline: Outline) -> None:
        self.walker, self._outline = walker, outline
        self._parser = GuardedParser()
        self._unsettled = bytearray()  # the latest bytes, from a place at which the tolerant reader could start
        self._root_offset: int | None = None
        self._is_in_cdata = False
        self._tolerant: TolerantReader | None = None
        self._error: tuple[int, str] | None = None  # expat's. If only padding follows, the document is just cut off
        self._last_line = 0  # of expat's
        walker.checked_names, walker.check_place = outline.parents, self._check_place
        parser = self._parser.expat
        parser.StartElementHandler, parser.EndElementHandler = walker.start, walker.end
        parser.CharacterDataHandler = walker.texts.append
        parser.StartCdataSectionHandler = lambda: setattr(self, "_is_in_cdata", True)
        parser.EndCdataSectionHandler = lambda: setattr(self, "_is_in_cdata", False)
        parser.SkippedEntityHandler = lambda name, _: walker.texts.append(f"&{name};")

    @property
    def line(self) -> int:
        line = self._tolerant.line if self._tolerant else self._parser.expat.CurrentLineNumber
        return line + self.walker.skipped_lines

    def stands_before(self, name: str, point: Element) -> bool:
        """Whether the document is between two tags, at a place where an element of that name is a point."""
        path, tolerant = self.walker.path, self._tolerant
        is_between_tags = tolerant.holds_nothing_back if tolerant else not self._unsettled
        has_room = len(path) <= MOST_DEPTH - _core.XML_DEEPEST_POINT
        return is_between_tags and has_room and path[-1].children.get(local_name(name)) is point

    @property
    def open_segment(self) -> str:
        """The name of the innermost open element, if the scanner may end it and start another."""
        names = self.walker.names
        is_watched = self._tolerant and len(names) - 1 in self._tolerant.closed_depths
        return names[-1] if local_name(names[-1]) == self._outline.segment and not is_watched else ""

    def _check_place(self, name: str) -> None:
        path, parser = self.walker.path, self._parser.expat
        if self._tolerant:
            return
        if self._root_offset is None:
            self._root_offset = self._parser.offset_of(parser.CurrentByteIndex)
        elif name not in path[-1].children:
            raise _Misplaced(parser.CurrentByteIndex, parser.CurrentLineNumber)

    def feed(self, piece: bytes, is_last: bool = False) -> None:
        if self._tolerant:
            self._feed_tolerant(self._tolerant, piece.decode(), piece, is_last)
            return
        self._unsettled += piece
        try:
            self._parser.feed(piece, is_last)
        except _Misplaced as misplaced:
            self._hand_over(misplaced.args[0], misplaced.args[1], is_last)
        except expat.ExpatError as error:
            self._last_line = error.lineno + self.walker.skipped_lines
            cause = "more follows its end" if self.walker.is_complete else expat.ErrorString(error.code)
            self._error = None if is_last else (self._last_line, cause)
            self._hand_over(self._parser.expat.ErrorByteIndex, error.lineno, is_last)
        else:
            self._settle()

    def _settle(self) -> None:
        """Forgets the bytes that expat has dealt with. A CDATA section stays, since it may prove to have no end."""
        if self._is_in_cdata and len(self._unsettled) <= LONGEST_MARKUP:
            return
        del self._unsettled[: max(len(self._unsettled) - self._parser.bytes_held_back, 0)]
        if self._is_in_cdata:
            self._unsettled[:0] = b"<![CDATA["
        self.walker.settle_text()

    def _hand_over(self, index: int, line: int, is_last: bool) -> None:
        """Lets the tolerant reader go on behind the last tag before the place where expat has stopped."""
        from .recovery import TolerantReader, behind_last_tag, with_plain_line_ends

        data = self._unsettled
        first = self._parser.size - len(data)
        stop = max(self._parser.offset_of(index) - first, 0)
        before = data[max((self._root_offset or 0) - first, 0) : stop].decode()
        before = before[behind_last_tag(before) :] if self.walker.has_begun else before
        self.walker.forget_latest_text()
        line -= with_plain_line_ends(before + " ").count("\n")
        self._tolerant, self._unsettled = TolerantReader(self.walker, self._outline, line), bytearray()
        self._feed_tolerant(self._tolerant, before + data[stop:].decode(), data[stop:], is_last)

    def _feed_tolerant(self, reader: "TolerantReader", text: str, unread: bytes | bytearray, is_last: bool) -> None:
        if self._error and unread.strip(_PADDING):
            reader.damage, self._error = self._error, None
        reader.feed(text, is_last)
        self.walker.settle_text()

    def problems(self, refusal: str) -> list[str]:
        """Says what was wrong with a document that has ended, or whose rest was refused for that cause."""
        tolerant, problems = self._tolerant, []
        if tolerant and tolerant.damage:
            line, cause = tolerant.damage
            loss = f", but left out {counted(tolerant.lost_points, 'damaged point')}" if tolerant.lost_points else ""
            problems.append(f"is not valid XML, first in line {line:,}: {cause}. Reading went on{loss}")
        if refusal:
            problems.append(f"was read only up to line {self.line:,}: {refusal}")
        elif not self.walker.is_complete:
            problems.append(f"is cut off in line {self.line if problems else self._last_line or self.line:,}")
        return problems

    def release(self) -> None:
        """Drops the handlers. They refer to this object, whose buffers would else wait for the garbage collector."""
        parser = self._parser.expat
        parser.StartElementHandler = parser.EndElementHandler = None
        parser.StartCdataSectionHandler = parser.EndCdataSectionHandler = None
        self.walker.release()
