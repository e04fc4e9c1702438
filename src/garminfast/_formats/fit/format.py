"""FIT. Its collector is imported with the first such file, which shortens the start of every other job."""

import re
from functools import cache
from typing import Any

from ... import _core
from ..._errors import FormatError
from ..._sources.source import Source
from ..._tables.options import Options
from ..collector import Collector
from ..descriptor import Format

HEADER_PATTERN = re.compile(rb"[\x0c\x0e].{7}\.FIT", re.DOTALL)
_MOST_BYTES_BEFORE_HEADER = 1 << 20


@cache
def _collector_type() -> Any:
    from .collector import FitCollector

    return FitCollector


def _collector(options: Options, wanted: frozenset[str], tables: _core.Tables) -> Collector[Any]:
    collector: Collector[Any] = _collector_type()(options, wanted, tables)
    return collector


def _starts_with_header(source: Source) -> bool:
    return bytes(source.peek(12)[8:]) == b".FIT"


def _check(source: Source) -> None:
    if not source.peek(1) or _starts_with_header(source):
        return
    if not HEADER_PATTERN.search(source.peek(_MOST_BYTES_BEFORE_HEADER)):
        raise FormatError(f"{source.name} has no FIT header")


FIT = Format("fit", _collector, has_signature=_starts_with_header, check=_check, expansion=2)
