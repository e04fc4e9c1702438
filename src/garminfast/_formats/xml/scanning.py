"""Decides which bytes of a document the core's scanner gets, and which go to expat."""

import re
from collections.abc import Iterable
from functools import cache

from ... import _core
from .elements import Element

# A point that goes to expat takes as long as a hundred that are scanned, and a change between the two as long as ten
# of expat's. So where scanning gains fewer bytes than this, expat keeps the document for ever longer.
_WORTHWHILE_BYTES = 1 << 14
_LONGEST_PAUSE = 1 << 17
_LONGEST_SPACE = 256

_KIND_OF_COLUMN = {
    "": _core.XML_IGNORED,
    "time": _core.XML_TIME,
    "lat": _core.XML_LAT,
    "lon": _core.XML_LON,
    "heart_rate": _core.XML_NUMBER_BUT_ZERO,
    "speed": _core.XML_NUMBER_BUT_MINUS_ONE,
    "course": _core.XML_NUMBER_BUT_MINUS_ONE,
    "spare_temp": _core.XML_SPARE_NUMBER,
    "vertical_accuracy": _core.XML_ODD_IF_NEGATIVE,
    "fix": _core.XML_ODD_IF_NONE,
}


def meanings_of(point: Element, has_position_attributes: bool, outer_names: Iterable[str]) -> _core.PointMeanings:
    """Tells the core what the elements in a point mean, so that both readers follow one description.

    One of the `outer_names` within a point may be a sign of damage, so the core leaves such a point alone.
    """
    elements: list[tuple[str, int, int, int, bool]] = []

    def add(name: str, parent: int, element: Element) -> None:
        column = element.column.removeprefix("spare_")
        is_number = column in _core.XML_NUMBER_COLUMNS
        kind = _KIND_OF_COLUMN.get(element.column, _core.XML_NUMBER) if is_number else _KIND_OF_COLUMN[column]
        place = len(elements)
        elements.append(
            (name, parent, kind, _core.XML_NUMBER_COLUMNS.index(column) if is_number else 0, element.is_searched)
        )
        for child_name, child in element.children.items():
            add(child_name, place, child)

    add("", -1, point)
    elements += [(name, _core.XML_ANYWHERE, _core.XML_IGNORED, 0, False) for name in outer_names]
    return _core.PointMeanings(elements, has_position_attributes)


@cache
def _patterns(local_name: str) -> tuple[re.Pattern[bytes], re.Pattern[bytes]]:
    tag = rb"<((?:[\w.-]{1,40}+:)?%b)[\s/>]" % local_name.encode()
    return re.compile(rb"[ \t\r\n]*+" + tag, re.IGNORECASE), re.compile(tag, re.IGNORECASE)


class PointFinder:
    """Finds the tags that look like the start of a point. Only expat can tell whether they are."""

    def __init__(self, local_name: str) -> None:
        self._at_start, self._anywhere = _patterns(local_name)
        self._pause = 0

    def name_at_start(self, window: memoryview) -> bytes | None:
        found = self._at_start.match(window)
        return bytes(found[1]) if found else None

    def note_scan(self, size: int, was_cheap: bool) -> None:
        # A scan is cheap if no point of expat's had to be converted before it.
        if size >= _WORTHWHILE_BYTES:
            self._pause = 0
        elif not (size and was_cheap):
            self._pause = min(2 * self._pause + 256, _LONGEST_PAUSE)

    def bytes_for_expat(self, window: memoryview, least: int, most: int) -> int:
        """Counts the bytes up to the space before a later point. expat would hold back a carriage return at the end."""
        at_start = self._at_start.match(window)
        first = max(least, at_start.end() + self._pause if at_start else 0)
        if not (found := self._anywhere.search(window, first, most)):
            return min(len(window), max(least, most))
        space = max(found.start() - _LONGEST_SPACE, 0)
        return space + len(bytes(window[space : found.start()]).rstrip(b" \t\r\n")) or found.start() or 1
