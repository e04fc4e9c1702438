"""Turns what else a track point holds into the columns that `extra=True` adds.

A *cell* is one such text or attribute. The scanner and the walker each gather cells, and the same code makes columns of
both.
"""

import math
import re
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._records.columns import Array, Columns, text_column
from ..._records.schemas import POINTS
from .elements import LONGEST_TEXT, Attributes, Element, Walker
from .markup import local_name
from .values import Converter

_KNOWN_NUMBERS = {
    "fix": "fix", "vdop": "vdop", "pdop": "pdop", "hacc": "eph", "vacc": "epv", "geoidheight": "geoid_separation",
    "magvar": "magnetic_variation", "ageofdgpsdata": "dgps_age", "dgpsid": "dgps_station", "wtemp": "water_temp",
}  # fmt: skip
_KNOWN_TEXTS = {"name": "name", "cmt": "comment", "desc": "description", "sym": "symbol"}
_KNOWN = _KNOWN_NUMBERS | _KNOWN_TEXTS
_FIX_CODES = {"none": 1, "2d": 2, "3d": 3, "dgps": 5, "pps": 3}
_HELPING_COLUMNS = ("fix", "spare_temp", "vertical_accuracy")  # which are read, but are no columns of the table
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,60})?")  # as in kernel/values.pxi
_CELL = np.dtype(_core.XML_CELL)


class Cells(NamedTuple):
    """Those of some points, in the order of the document."""

    points: int
    rows: Array
    fields: Array  # the places of their names in `names`
    names: dict[int, str]
    numbers: Array  # NaN where a text is no plain decimal number
    texts_at: Callable[[Array], Array]


def _field_name(outer: str, own: str) -> str:
    """Names an element's text. Where its own name says too little, that of the element around it helps."""
    outer, own = outer.rpartition(":")[2], own.rpartition(":")[2]
    return f"link_{own}" if outer.lower() == "link" else outer if own.lower() == "value" else own


def scanned_cells(scanner: _core.PointScanner, data: memoryview) -> Cells:
    cells = np.frombuffer(scanner.cells, _CELL)

    def texts_at(chosen: Array) -> Array:
        sizes = cells["size"][chosen, None]
        steps = np.arange(width := int(sizes.max()))
        letters = np.frombuffer(data, "u1").take(cells["start"][chosen, None] + steps, mode="clip") * (steps < sizes)
        return np.frombuffer(letters.astype("u4"), f"U{width}")

    places = np.flatnonzero(np.bincount(cells["place"])).tolist()
    names = {place: _field_name(*scanner.names_of(place)) for place in places}
    return Cells(scanner.points, cells["row"], cells["place"], names, cells["number"], texts_at)


class WalkedCells:
    """Stands between a walker and its callers, and gathers the cells of the points that it goes through."""

    def __init__(self, walker: Walker, point: Element) -> None:
        self._walker, self._point = walker, point
        self._depth = 0  # of the latest point
        self._open: list[tuple[str, str]] = []  # the names and texts of its cells
        self._closed: list[list[tuple[str, str]]] = []
        self._start, self._end = walker.start, walker.end
        walker.start, walker.end, walker.keeps_all_text = self._start_element, self._end_element, True

    @property
    def _is_in_point(self) -> bool:
        path = self._walker.path
        return self._depth < len(path) and path[self._depth] is self._point

    def _add(self, name: str, text: str) -> None:
        if (text := text.strip()) and len(self._open) < _core.XML_MOST_CELLS:
            self._open.append((name, text))

    def _take_text(self, is_at_end: bool) -> None:
        """Takes the text since the last tag. That of a usual column belongs to the walker."""
        walker = self._walker
        column = walker.path[-1].column
        is_own = not walker.is_in_field and len(walker.path) > self._depth + 1
        if is_own or (is_at_end and column in _HELPING_COLUMNS):
            self._add(_field_name(*walker.names[-2:]), self._cut("".join(walker.texts).strip()))

    def _cut(self, text: str) -> str:
        self._walker.cut_texts += len(text) > LONGEST_TEXT
        return text[:LONGEST_TEXT]

    def _start_element(self, name: str, attributes: Attributes) -> None:
        walker = self._walker
        walker.child(name)  # which may stop expat, and then this tag comes again
        if is_in_point := self._is_in_point:
            self._take_text(is_at_end=False)
        if not walker.is_in_field:
            walker.texts.clear()
        self._start(name, attributes)
        if walker.path[-1] is self._point:
            self._depth, self._open = len(walker.path) - 1, []
        elif not is_in_point:
            return
        for key, text in attributes.items():
            if not key.startswith(("xmlns", "xsi:")) and (is_in_point or local_name(key) not in ("lat", "lon")):
                own = key.rpartition(":")[2]
                self._add(f"{name.rpartition(':')[2]}_{own}" if is_in_point else own, self._cut(text))

    def _end_element(self, name: str) -> None:
        walker = self._walker
        if walker.path[-1] is self._point:
            self._closed.append(self._open)
        elif self._is_in_point:
            self._take_text(is_at_end=True)
        self._end(name)
        if not walker.is_in_field:
            walker.texts.clear()

    def take(self) -> Cells:
        """Returns the cells of the points that have ended since the last call."""
        points, self._closed = self._closed, []
        places: dict[str, int] = {}
        fields = np.array([places.setdefault(name, len(places)) for point in points for name, _ in point], int)
        texts = [text for point in points for _, text in point]
        numbers = np.array([float(text) if _PLAIN_NUMBER.fullmatch(text) else math.nan for text in texts])
        rows = np.repeat(np.arange(len(points)), [len(point) for point in points])
        names = dict(enumerate(places))
        return Cells(len(points), rows, fields, names, numbers, lambda at: text_column(texts[each] for each in at))


class ExtraColumns:
    """Makes columns of cells. `safe_name` is the collector's `extra_name`."""

    def __init__(self, converter: Converter, safe_name: Callable[[str, Hashable], str | None]) -> None:
        self._converter, self._safe_name = converter, safe_name

    def of(self, cells: Cells) -> tuple[Columns, Columns]:
        """Returns the columns, and the texts of those that hold only numbers so far."""
        columns: Columns = {}
        as_written: Columns = {}
        for chosen, field, repeat in sorted(_occurrences(cells), key=lambda each: each[0][0]):
            known = None if repeat else _KNOWN.get(field.lower())
            given = known or (f"{field}_{repeat + 1}" if repeat else field)
            name = known if known in POINTS.columns else self._safe_name(given, (field, repeat))
            if name is None:
                continue
            rows, numbers = cells.rows[chosen], cells.numbers[chosen]
            if known and field.lower() in _KNOWN_NUMBERS:
                columns[name] = _spread(self._known_numbers(known, cells, chosen), rows, cells.points)
            elif known or np.isnan(numbers).any():
                columns[name] = _spread(cells.texts_at(chosen), rows, cells.points)
            else:
                columns[name] = _spread(numbers, rows, cells.points)
                as_written[name] = _spread(cells.texts_at(chosen), rows, cells.points)
        return columns, as_written

    def _known_numbers(self, name: str, cells: Cells, chosen: Array) -> Array:
        if name == "fix":
            texts = cells.texts_at(chosen).tolist()
            codes = {text: _FIX_CODES.get(text.lower(), math.nan) for text in set(texts)}
            return np.fromiter(map(codes.get, texts), "f4", len(texts))
        values: Array = cells.numbers[chosen]
        if (is_odd := np.isnan(values)).any():
            values[is_odd] = self._converter.numbers(name, cells.texts_at(chosen[is_odd]).tolist())
        if name in ("eph", "epv"):
            values[values < 0] = np.nan  # Apple's mark for unknown
        elif name == "magnetic_variation":
            values[values > 180] -= 360  # GPX counts from 0 to 360
        return values.astype("f4")


def _occurrences(cells: Cells) -> Iterator[tuple[Array, str, int]]:
    """Yields the cells that are the first of their name in their point, then the second, and so on."""
    places: dict[str, list[int]] = {}
    for place, name in cells.names.items():
        places.setdefault(name.lower() if name.lower() in _KNOWN else name, []).append(place)
    for name, same in places.items():
        chosen = np.flatnonzero(cells.fields == same[0] if len(same) == 1 else np.isin(cells.fields, same))
        rows = cells.rows[chosen]
        if (rows[1:] != rows[:-1]).all():
            yield chosen, name, 0
            continue
        repeats = np.arange(len(rows)) - np.searchsorted(rows, rows)
        for repeat in range(repeats.max() + 1):
            yield chosen[repeats == repeat], name, repeat


def _spread(values: Array, rows: Array, count: int) -> Array:
    if len(rows) == count:
        return values
    column = np.full(count, np.nan if values.dtype.kind == "f" else "", values.dtype)
    column[rows] = values
    return column
