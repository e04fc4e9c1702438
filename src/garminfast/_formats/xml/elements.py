"""Follows a document through a tree of the elements that matter, and puts their texts into rows."""

from collections.abc import Callable, Container, Mapping
from typing import Any, NamedTuple

from .markup import DocumentRefused, local_name

MOST_DEPTH = 100
LONGEST_TEXT = 4096  # in characters

Row = dict[str, Any]
Attributes = dict[str, str]


class Element:
    """An element to read. `children` go by their local names in lower case, and with `is_searched`, at any depth.

    The text of an element with a `column` goes into its `row`. `children` may be a function that makes them when they
    are first needed: most documents have no waypoint, and no track point that the scanner leaves to Python.
    """

    __slots__ = ("_children", "by_spelling", "closes", "column", "is_line", "is_searched", "opens", "row")

    def __init__(
        self,
        children: Mapping[str, "Element"] | Callable[[], Mapping[str, "Element"]] | None = None,
        opens: Callable[[Attributes], object] | None = None,
        closes: Callable[[], object] | None = None,
        *,
        is_searched: bool = False,
        row: Row | None = None,
        column: str = "",
        is_line: bool = False,
    ) -> None:
        self._children = children or {}
        self.opens = opens
        self.closes = closes
        self.is_searched = is_searched
        self.row = {} if row is None else row
        self.column = column
        self.is_line = is_line  # its text goes below that of an earlier one, and does not replace it
        self.by_spelling: dict[str, Element] = {}  # the children, by their names as the document spells them

    @property
    def children(self) -> Mapping[str, "Element"]:
        if callable(self._children):
            self._children = self._children()
        return self._children


def fields(row: Row, columns: Mapping[str, str]) -> dict[str, Element]:
    """Makes an element for each name in `columns`, which fills the column that the name maps to."""
    return {name: Element(row=row, column=column) for name, column in columns.items()}


def attribute(attributes: Attributes, name: str) -> str:
    return next((value.strip() for key, value in attributes.items() if local_name(key) == name), "")


class Walker:
    """Follows a document's tags. `start` and `end` are closures, since they run several times for each point.

    `path` has the document and its open elements, and `names` their names as it spells them. The caller appends each
    text to `texts`. There, an empty one marks that all before it is settled: no reader will come to it again.
    """

    start: Callable[[str, Attributes], None]
    end: Callable[[str], None]

    def __init__(self, root_name: str, root: Element) -> None:
        self.path, self.names = [Element({root_name: root})], [""]
        self.texts: list[str] = []
        self.keeps_all_text = False  # and not just that of fields
        self.has_begun = False
        self.cut_texts = 0
        self.skipped_lines = 0  # in the points that have not come through here
        # `check_place` is told of an element with one of these local names, unless it is known to be in its place.
        self.checked_names: Container[str] = ()
        self.check_place: Callable[[str], None] | None = None
        self._ignored = Element()
        # Within a field, the texts of two elements must not run together into one number.
        texts = self.texts
        self._inner = Element(opens=lambda _: texts.extend((" ", "")), closes=lambda: texts.append(""))
        self._make_handlers()

    @property
    def is_in_field(self) -> bool:
        return bool(self.path[-1].column) or self.path[-1] is self._inner

    @property
    def is_complete(self) -> bool:
        return self.has_begun and len(self.path) == 1

    def child(self, name: str) -> Element:
        """Finds what an element of that name is within the innermost open one."""
        parent = self.path[-1]
        if element := parent.by_spelling.get(name):
            return element
        local, self.has_begun = local_name(name), True
        if (is_checked := local in self.checked_names) and self.check_place:
            self.check_place(local)
        other = self._inner if self.is_in_field else parent if parent.is_searched else self._ignored
        element = parent.children.get(local, other)
        if not is_checked or element is not other:
            parent.by_spelling[name] = element
        return element

    def _make_handlers(self) -> None:
        path, names, texts, join = self.path, self.names, self.texts, "".join

        def start(name: str, attributes: Attributes) -> None:
            element = path[-1].by_spelling.get(name) or self.child(name)
            if len(path) > MOST_DEPTH:
                raise DocumentRefused(f"its elements are nested more than {MOST_DEPTH} deep")
            path.append(element)
            names.append(name)
            if element.column:
                texts.clear()
            elif element.opens:
                element.opens(attributes)

        def end(_: str) -> None:
            element = path.pop()
            names.pop()
            if element.column:
                if text := join(texts).strip():
                    if element.is_line and element.column in element.row:
                        text = f"{element.row[element.column]}\n{text}"
                    if len(text) > LONGEST_TEXT:
                        text = text[:LONGEST_TEXT]
                        self.cut_texts += 1
                    element.row[element.column] = text
            elif element.closes:
                element.closes()

        self.start, self.end = start, end

    def drop(self) -> None:
        """Leaves the innermost open element, and keeps nothing of it."""
        del self.path[-1], self.names[-1]

    def settle_text(self) -> None:
        """Keeps the open element's text within bounds."""
        if self.keeps_all_text or self.is_in_field:
            self.texts[:] = ["".join(self.texts).lstrip()[: 2 * LONGEST_TEXT], ""]
        else:
            self.texts.clear()

    def forget_latest_text(self) -> None:
        """Drops what has come since the last tag and is not settled, so that another reader can give it again."""
        while self.texts and self.texts[-1]:
            self.texts.pop()

    def release(self) -> None:
        """Drops what refers to this object, which would else wait for the garbage collector."""
        del self.start, self.end, self.check_place


class Outline(NamedTuple):
    """The elements that give a document its structure. After damage, reading finds its place again by them.

    All names are local, and in lower case.
    """

    root: str
    parents: dict[str, str]  # for each of those elements, the one to assume around it where that has been lost
    points: frozenset[str]
    segment: str

    def way_to(self, name: str, path: list[Element]) -> tuple[int, list[str]]:
        """Finds the innermost open element that can hold `name`. Returns its depth, and the names that lead there."""
        way = [name]
        while parent := self.parents[way[0]]:
            way.insert(0, parent)
        for depth in range(len(path) - 1, 0, -1):
            if steps := [step for step, each in enumerate(way) if each in path[depth].children]:
                return depth, way[steps[-1] :]
        return 0, way


_TCX = "trainingcenterdatabase"
OUTLINES = {
    "GPX": Outline(
        "gpx",
        {"gpx": "", "wpt": "gpx", "rte": "gpx", "rtept": "rte", "trk": "gpx", "trkseg": "trk", "trkpt": "trk"},
        frozenset({"wpt", "rtept", "trkpt"}),
        "trkseg",
    ),
    "TCX": Outline(
        _TCX,
        {_TCX: "", "activity": _TCX, "course": _TCX, "lap": "activity", "track": "activity"}
        | {"trackpoint": "track", "coursepoint": "course"},
        frozenset({"trackpoint", "coursepoint"}),
        "track",
    ),
}
