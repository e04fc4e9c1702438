"""The files of a read: before they are opened, and what is known of them afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from .. import _core
from .._formats.collector import CollectorState
from .._formats.descriptor import Format
from .._sources.listing import Origin
from .decoder import Dating

if TYPE_CHECKING:
    from .._sources.archives import Allowance

# A file's place among the origins, and then within each archive around it.
Key = tuple[int, ...]

_NO_FACTS = CollectorState()


class Entry(NamedTuple):
    """A file or an archive's member that has yet to be opened."""

    key: Key
    origin: Origin
    share: float  # its part in the bytes of all origins, as they are stored
    allowance: "Allowance | None" = None  # of the archive around it


@dataclass(slots=True)
class File:
    """A file or member that has been read. It was skipped if it has an `error`."""

    entry: Entry
    format: Format | None = None
    error: Exception | None = None
    number: int = -1  # its place among all files, read or skipped
    facts: CollectorState = field(default_factory=lambda: _NO_FACTS)
    findings: _core.Findings | None = None
    rows: dict[str, int] = field(default_factory=dict)  # so far, before any filter
    size: int = 0  # of the plain bytes that have been decoded
    unannounced_size: int = 0  # what it has expanded to beyond the size that its archive gave
    anchors: Dating = _core.DATE_AT_ONCE
    can_resume: bool = False  # another process could go on from a checkpoint in it
    index_counts: Sequence[int] = ()  # how many tracks, routes, epochs and laps it has

    def note_expansion(self, size: int) -> None:
        if self.entry.allowance:
            self.unannounced_size = max(size - (self.entry.origin.size or 0), 0)

    def forget_details(self) -> None:
        """A batch may name a hundred thousand files."""
        self.findings = None
        if not self.facts.courses:
            self.facts = _NO_FACTS

    def course_rows(self, table: str) -> int:
        rows = self.rows.get(table, 0)
        return sum(min(end, rows) - min(start, rows) for start, end in self.facts.courses)


class Archive(NamedTuple):
    """An archive that has been opened. Its members follow it."""

    name: str
    problems: list[str]


class Span(NamedTuple):
    """The rows that one file has in a batch."""

    file: File
    rows: dict[str, int]
