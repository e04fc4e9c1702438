"""Follows a document through a tree of the elements that matter, and puts their texts into rows."""

from collections.abc import Callable, Mapping
from typing import Any

from ... import _core
from .markup import DocumentRefused, GuardedParser, local_name

MOST_DEPTH = 100
LONGEST_TEXT = 4096  # in characters

Row = dict[str, Any]
Attributes = dict[str, str]


class Element:
    """An element to read. `children` go by their local names in lower case, and with `is_searched`, at any depth.

    The text of an element with a `column` goes into its `row`.
    """

    __slots__ = ("by_spelling", "children", "closes", "column", "is_searched", "opens", "row")

    def __init__(
        self,
        children: Mapping[str, "Element"] | None = None,
        opens: Callable[[Attributes], object] | None = None,
        closes: Callable[[], object] | None = None,
        *,
        is_searched: bool = False,
        row: Row | None = None,
        column: str = "",
    ) -> None:
        self.children = children or {}
        self.opens = opens
        self.closes = closes
        self.is_searched = is_searched
        self.row = {} if row is None else row
        self.column = column
        self.by_spelling: dict[str, Element] = {}  # the children, by their names as the document spells them


def fields(row: Row, columns: Mapping[str, str]) -> dict[str, Element]:
    """Makes an element for each name in `columns`, which fills the column that the name maps to."""
    return {name: Element(row=row, column=column) for name, column in columns.items()}


def attribute(attributes: Attributes, name: str) -> str:
    return next((value.strip() for key, value in attributes.items() if local_name(key) == name), "")


class Walker:
    """Follows expat through the elements. Its handlers are closures, since they run several times for each point."""

    def __init__(self, root: Element) -> None:
        self.cut_texts = 0
        self.skipped_lines = 0  # in the points that have not come through here
        self._is_in_cdata = False
        self._parser = GuardedParser()
        self._texts: list[str] = []
        self._has_begun = False
        self._document = Element()
        self._open = [self._document]
        self._root = root
        self._ignored = Element()
        # Within a field, the texts of two elements must not run together into one number.
        self._inner = Element(opens=lambda _: self._texts.append(" "))
        self._set_handlers()

    def _child(self, parent: Element, name: str) -> Element:
        if parent is self._document:
            self._has_begun = True
            return self._root
        if parent.column or parent is self._inner:
            return self._inner
        return parent.children.get(local_name(name), parent if parent.is_searched else self._ignored)

    def _set_handlers(self) -> None:
        path, texts, join = self._open, self._texts, "".join

        def start(name: str, attributes: Attributes) -> None:
            try:
                element = path[-1].by_spelling[name]
            except KeyError:
                element = path[-1].by_spelling[name] = self._child(path[-1], name)
            if len(path) > MOST_DEPTH:
                raise DocumentRefused(f"its elements are nested more than {MOST_DEPTH} deep")
            path.append(element)
            if element.column:
                texts.clear()
            elif element.opens:
                element.opens(attributes)

        def end(_: str) -> None:
            element = path.pop()
            if element.column:
                if text := join(texts).strip():
                    if len(text) > LONGEST_TEXT:
                        text = text[:LONGEST_TEXT]
                        self.cut_texts += 1
                    element.row[element.column] = text
            elif element.closes:
                element.closes()

        parser = self._parser.expat
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = texts.append
        parser.StartCdataSectionHandler = lambda: setattr(self, "_is_in_cdata", True)
        parser.EndCdataSectionHandler = lambda: setattr(self, "_is_in_cdata", False)
        parser.SkippedEntityHandler = lambda name, _: texts.append(f"&{name};")

    @property
    def is_complete(self) -> bool:
        return self._has_begun and len(self._open) == 1

    @property
    def line(self) -> int:
        return self._parser.expat.CurrentLineNumber + self.skipped_lines

    def stands_before(self, name: str, point: Element) -> bool:
        """Whether the document is between two tags, at a place where an element of that name is a point."""
        is_between_tags = self._has_begun and self._parser.holds_nothing_back and not self._is_in_cdata
        has_room = 1 < len(self._open) <= MOST_DEPTH - _core.XML_DEEPEST_POINT
        return is_between_tags and has_room and self._child(self._open[-1], name) is point

    def feed(self, piece: bytes, is_last: bool = False) -> None:
        self._parser.feed(piece, is_last)
        is_in_field = any(element.column for element in self._open)
        self._texts[:] = ["".join(self._texts).lstrip()[: 2 * LONGEST_TEXT]] if is_in_field else []

    def unread(self, piece: bytes) -> bytes:
        """Returns what is left of the latest piece after an error in it."""
        left = (self._parser.size - self._parser.expat.ErrorByteIndex) % 2**32
        return piece[max(len(piece) - left, 0) :]

    def release(self) -> None:
        """Drops the handlers. They refer to this object, whose buffers would else wait for the garbage collector."""
        parser = self._parser.expat
        parser.StartElementHandler = parser.EndElementHandler = None
        parser.StartCdataSectionHandler = parser.EndCdataSectionHandler = None
