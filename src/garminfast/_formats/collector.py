"""The core hands the items that it does not decode itself to a collector: identification and low-volume records."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from .. import _core
from .._errors import counted
from .._records.columns import Columns
from .._records.layouts.codec import Codec
from .._sources.source import Source
from .._tables.extras import MOST_IN_A_FILE, ExtraNames, Extras
from .._tables.log import DeviceInfo
from .._tables.options import Options
from .pending import PendingColumns, PendingTable

_MOST_NOTES = 100


@dataclass
class CollectorState:
    """What a source has told of itself, and what its earlier items mean for later ones.

    It is pickled, so that another process can go on reading.
    """

    device: DeviceInfo | None = None
    creator: str = ""  # the program that wrote it
    kind: str = ""  # such as "activity" or "course"
    record: str | None = None  # the type of track point to expect
    courses: tuple[tuple[int, int], ...] = ()  # the stretches of its track's rows that are planned, and not recorded
    notes: frozenset[str] = frozenset()

    def start_course(self, row: int) -> None:
        if self.courses and self.courses[-1][1] >= row:  # neighbours become one, or many would take quadratic time
            self.courses, row = self.courses[:-1], self.courses[-1][0]
        self.courses += ((row, sys.maxsize),)

    def end_course(self, row: int) -> None:
        """Does nothing unless one is open."""
        if self.courses and self.courses[-1][1] == sys.maxsize:
            self.courses = (*self.courses[:-1], (self.courses[-1][0], row))


State = TypeVar("State", bound=CollectorState)


class Collector(ABC, Generic[State]):
    """Each format has a subclass. `wanted` names the tables whose records are to be kept."""

    extras: Extras | None = None  # set before `configure`, with the option `extra`
    _extra_names: ExtraNames | None = None

    def __init__(self, options: Options, wanted: frozenset[str], tables: _core.Tables, state: State) -> None:
        self.options = options
        self.wanted = wanted
        self.tables = tables  # for the numbering of tracks, routes and laps
        self.state = state
        self.pending: dict[str, PendingTable] = {}

    @abstractmethod
    def collect(self, parser: Any, item: int, id: int, payload: bytes) -> bool:
        """Returns whether the payload was long enough."""

    def describe(self, kind: str, offset: int, length: int, _: int) -> tuple[str, int | None]:
        """The words for one of the core's notices, and the offset that it is about."""
        if kind != "unreadable":
            raise ValueError(f"not a notice: {kind}")
        return f"{counted(length, 'byte')} at offset {offset} hold no valid record", offset

    def read(self, parser: _core.Parser, source: Source, limit: int | None) -> bool:
        """For a document. Reads about `limit` more bytes, or all. Returns whether the document has ended."""
        raise TypeError("a stream is read by its parser")

    def configure(self, parser: Any) -> None:
        """Tells the core what the state means for it."""

    def finish(self, parser: _core.Parser) -> None:
        """Called at the end of the source."""

    def take(self, parser: _core.Parser) -> dict[str, Columns]:
        taken = {}
        for table, pending in self.pending.items():
            codec = Codec(table, self.options.encoding, self.options.first_day, self.options.latest_time())
            taken[table] = pending.decode(codec)
            parser.count_invalid(codec.invalid)
            parser.count_early(codec.moved, codec.barely_early, codec.left_early)
        self.pending = {}
        return taken

    @property
    def wants_extra(self) -> bool:
        return self.extras is not None and (self.extras.are_wanted_for("track") or self.extras.are_wanted_for("pvt"))

    def extra_name(self, parser: _core.Parser, given: str, identity: Hashable = None) -> str | None:
        """Makes a column's name from a file's name for a field, or returns None if the file has too many.

        `identity` tells apart fields that the file calls the same.
        """
        self._extra_names = self._extra_names or ExtraNames()
        if not (name := self._extra_names.name_of(given, (given, identity))):
            self._note_once(
                parser, f"the points have more than {MOST_IN_A_FILE} extra fields; the rest are left out", True
            )
        return name

    def add_extra(self, columns: Columns, as_written: Columns | None = None, table: str = "track") -> None:
        """Adds further fields to the latest rows that have been written. Call it before `read` returns.

        A column with one of our own names fills that one. `as_written` has the texts of columns of numbers, which
        take their place if the field holds text elsewhere.
        """
        if self.extras:
            self.extras.add(table, columns, as_written or {})

    def _table(self, name: str) -> PendingTable:
        return self.pending.get(name) or self.pending.setdefault(name, PendingTable(name))

    def _text(self, raw: bytes) -> str:
        return Codec("", self.options.encoding).decode_text(raw)

    def _note_once(self, parser: _core.Parser, text: str, is_problem: bool = False) -> None:
        if text not in self.state.notes and len(self.state.notes) < _MOST_NOTES:
            self.state.notes |= {text}
            parser.add_note(text, is_problem)

    def _update_device(self, **facts: Any) -> None:
        self.state.device = replace(self.state.device or DeviceInfo(), **facts)


class DocumentCollector(Collector[CollectorState]):
    """For a format that can be read only from its start to its end, such as FIT and XML. It does the reading itself."""

    def __init__(self, options: Options, wanted: frozenset[str], tables: _core.Tables) -> None:
        super().__init__(options, wanted, tables, CollectorState())

    def collect(self, parser: _core.Parser, item: int, id: int, payload: bytes) -> bool:
        raise TypeError("a document has no scanner to hand items over")

    def add_rows(self, table: str, columns: Columns) -> None:
        """Of any table but track. `not_before` is applied to them here."""
        if table in self.wanted:
            pending = self.pending.setdefault(table, PendingColumns(table))
            assert isinstance(pending, PendingColumns)
            pending.parts.append(columns)
