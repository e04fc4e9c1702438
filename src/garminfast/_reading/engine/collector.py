"""The core hands the items that it does not decode itself to a collector: identification and low-volume records."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from ... import _core
from ..._records.columns import Columns
from ..._records.layouts.codec import Codec
from ..log import DeviceInfo
from ..options import Options
from ..sources.source import Source
from .pending import PendingColumns, PendingTable

_MOST_NOTES = 100


@dataclass
class CollectorState:
    """What earlier items mean for later ones. It is pickled, so that another process can go on reading."""

    device: DeviceInfo | None = None
    record: str | None = None  # the type of track point to expect
    route: int = -1  # the index of the latest route
    laps: int = 0  # how many rows of `laps` there have been, if that table or `activities` is wanted
    notes: set[str] = field(default_factory=set)


State = TypeVar("State", bound=CollectorState)


class Collector(ABC, Generic[State]):
    """Each protocol has a subclass. `wanted` names the tables whose records are to be kept."""

    def __init__(self, options: Options, wanted: frozenset[str], state: State) -> None:
        self.options = options
        self.wanted = wanted
        self.state = state
        self.pending: dict[str, PendingTable] = {}

    @abstractmethod
    def collect(self, parser: _core.Parser, item: int, id: int, payload: bytes) -> bool:
        """Returns whether the payload was long enough."""

    def configure(self, parser: _core.Parser) -> None:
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

    def _table(self, name: str) -> PendingTable:
        return self.pending.get(name) or self.pending.setdefault(name, PendingTable(name))

    def _text(self, raw: bytes) -> str:
        return Codec("", self.options.encoding).decode_text(raw)

    def _note_once(self, parser: _core.Parser, text: str, is_problem: bool = False) -> None:
        if text not in self.state.notes and len(self.state.notes) < _MOST_NOTES:
            self.state.notes.add(text)
            parser.add_note(text, is_problem)

    def _update_device(self, **facts: Any) -> None:
        self.state.device = replace(self.state.device or DeviceInfo(), **facts)


class DocumentCollector(Collector[CollectorState]):
    """For a format that can be read only from its start to its end, such as FIT and XML. It does the reading itself."""

    @abstractmethod
    def read(self, parser: _core.Parser, source: Source, limit: int | None) -> bool:
        """Reads about `limit` more bytes, or all. Returns whether the document has ended."""

    def collect(self, parser: _core.Parser, item: int, id: int, payload: bytes) -> bool:
        raise TypeError("a document has no scanner to hand items over")

    def add_rows(self, table: str, columns: Columns) -> None:
        """Of any table but track. `not_before` is applied to them here."""
        if table in self.wanted:
            pending = self.pending.setdefault(table, PendingColumns(table))
            assert isinstance(pending, PendingColumns)
            pending.parts.append(columns)
