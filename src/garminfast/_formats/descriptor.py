"""All that the engine knows of a format."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .. import _core
from .._sources.source import Source
from .._tables.options import Options
from .collector import Collector

LIKELY_EXPANSION = 5
_FEWEST_BYTES_LISTED_AT_ONCE, _MOST_BYTES_LISTED_AT_ONCE = 1 << 10, 1 << 18


def document_parser(tables: _core.Tables, options: Options) -> _core.Parser:
    return _core.Parser(tables, options.fix_rollover, options.first_microsecond())


@dataclass(frozen=True, eq=False)
class Format:
    """A *stream* has a scanner, which finds its items from any offset. Any other format is a *document*.

    - name, other_names: what `format=` takes. The report has `name`.
    - collector: makes the Python side of one source, from the options, the names of the wanted tables and the tables.
    - parser: makes the core's side, which holds the format's state and serves one source after another.
    - has_signature: whether the start of a source leaves no doubt.
    - evidence: otherwise, how many bytes of a head its items cover. The flag says whether the head is the whole source.
    - proof: whether a head has items that other data would not hold by chance. Default: any evidence is proof.
    - lead: how many times the evidence of any other format that must be.
    - check: where `format=` names it, raises FormatError for a source that cannot be in it.
    - resembles: for a stream whose items have no checksum, whether a source that `format=` names can do without proof.
    - is_text: whether it may come in UTF-16 or UTF-32.
    - is_export: whether such files often lie beside the logs that they were made from. Among many files they are read
      only where `format=` names them. Alone, a text is tried after all streams, and `check` follows the signature.
    - packed_size: for a format that compresses its rows itself, how many bytes a checked source counts as.
    - expansion: how many times its size a compressed file is likely to hold, if its name has that of the format.
    - label: what a person would call a file, by the counts of its findings. Default: the name.
    """

    name: str
    collector: Callable[[Options, frozenset[str], _core.Tables], Collector[Any]]
    parser: Callable[[_core.Tables, Options], _core.Parser] = document_parser
    scanner: type[_core.Scanner] | None = None
    other_names: tuple[str, ...] = ()
    has_signature: Callable[[Source], bool] | None = None
    evidence: Callable[[memoryview, bool], int] | None = None
    proof: Callable[[memoryview, bool], bool] | None = None
    lead: int = 1
    check: Callable[[Source], None] | None = None
    resembles: Callable[[Source], bool] | None = None
    is_text: bool = False
    is_export: bool = False
    packed_size: Callable[[Source], int] | None = None
    expansion: int = LIKELY_EXPANSION
    label: Callable[[Mapping[str, int]], str] | None = None
    is_recorded: bool = False  # live, so that a times file may lie beside it

    @property
    def is_document(self) -> bool:
        return self.scanner is None


def evidence_of(scanner: type[_core.Scanner], head: bytes | memoryview, is_whole: bool) -> int:
    scan = scanner()
    scan.scan_all(head, is_whole)
    return scan.evidence()


def items_in(scanner: type[_core.Scanner], head: memoryview, is_whole: bool) -> Iterator[tuple[int, int, int, bytes]]:
    """Yields the kind, offset, id and payload of each item. It scans only about as far as the caller takes them."""
    scan, start, end, step = scanner(True), 0, 0, _FEWEST_BYTES_LISTED_AT_ONCE
    while end < len(head):
        base, end = max(start - _core.LOOK_BEHIND, 0), min(end + step, len(head))
        start = scan.scan_all(head[base:end], is_whole and end == len(head), base, start)
        yield from scan.items()
        step = min(step * 2, _MOST_BYTES_LISTED_AT_ONCE)
