"""Asks the decoder where a stream may be cut, and where it may be joined to an earlier one.

Sentences and frames depend on their neighbours in many ways. So no rule here knows them: a *seam* is good if the bytes
on its two sides give the same rows apart as they do together.
"""

from typing import NamedTuple

import numpy as np

from ... import _core
from ..._engine.decoder import SourceDecoder
from ..._formats.descriptor import Format
from ..._records.columns import Columns, to_columns
from ..._records.schemas import TABLES
from ..._tables.options import Options, checked_options

_COMPARED = ("pvt", "satellites")
_STEP = 256  # bytes, by which the search for the end of an item goes on
_OPTIONS = checked_options({})
_ALWAYS_DATED = checked_options({"not_before": "1981-01-01"})


class Starts(NamedTuple):
    offsets: list[int]  # of the epochs that begin in the later bytes
    settled: int  # no other can begin before this offset in them
    item_end: int | None  # of an early item in them
    has_epochs: bool  # in the earlier or the later bytes


def find_starts(format: Format, earlier: bytes, later: bytes) -> Starts:
    decoder = SourceDecoder.of_stream(format, _OPTIONS)
    parser, item_end = decoder.parser, None
    parser.go_live()
    decoder.feed(earlier)
    fed = 0
    while fed < len(later) and item_end is None:
        decoder.feed(later[fed : (fed := fed + _STEP)])
        item_end = parser.position - len(earlier) if parser.position >= len(earlier) else None
    decoder.feed(later[fed:])
    starts, (open_start, settled) = parser.take_fix_starts()
    starts = sorted({*starts, *([open_start] if open_start < settled else [])})
    offsets = [start - len(earlier) for start in starts if start >= len(earlier)]
    return Starts(offsets, max(settled - len(earlier), 0), item_end, bool(starts))


def _rows(format: Format, *sources: bytes, options: Options = _OPTIONS) -> dict[str, Columns]:
    """As a reader gives them for files with these contents."""
    decoder = SourceDecoder(options, dict.fromkeys(_COMPARED))
    for source in sources:
        decoder.start(format, _core.DATE_AT_END)
        decoder.feed(source)
        decoder.finish()
    return {name: to_columns(rows) for name, rows in decoder.take().items()}


def _are_equal(table: str, some: Columns, others: Columns) -> bool:
    if not (some and others):
        return not any(len(column) for column in (some | others).values())
    names = TABLES[table].ordered(some | others)
    some, others = TABLES[table].conformed(some, names), TABLES[table].conformed(others, names)
    return all(np.array_equal(some[name], others[name], equal_nan=True) for name in names)


def is_good_seam(format: Format, before: bytes, after: bytes) -> bool:
    apart, joined = _rows(format, before, after), _rows(format, before + after)
    return all(_are_equal(table, apart.get(table, {}), joined.get(table, {})) for table in _COMPARED)


def _keeps_times(format: Format, before: bytes, after: bytes) -> bool:
    """Whether joining leaves every fix, and every time that is known without it."""
    apart, joined = (
        rows.get("pvt", {}).get("time", np.empty(0, "M8[us]"))
        for rows in (_rows(format, before, after), _rows(format, before + after))
    )
    return len(apart) == len(joined) and bool(np.all((apart == joined) | np.isnat(apart)))


def may_lack_epochs(format: Format, before: bytes, after: bytes) -> bool:
    """Whether the fixes' own times leap across a pause, or cannot tell. Otherwise the bytes have only come late."""
    earlier, joined = (
        _rows(format, data, options=_ALWAYS_DATED).get("pvt", {}).get("time", ()) for data in (before, before + after)
    )
    if not 1 < len(earlier) < len(joined):
        return len(earlier) > 1
    *usual, step = np.diff(joined[max(len(earlier) - 4, 0) : len(earlier) + 1])
    return not abs(step) <= 1.5 * min(usual)


def resumption(format: Format, before: bytes, after: bytes, starts: Starts) -> int:
    """How many bytes after an outage must be left out, since they would mix with the fixes before it.

    They are the end of an epoch whose start was lost. Its position is kept, unless it would get a wrong date.
    """
    if is_good_seam(format, before, after):
        return 0
    first_two = starts.offsets[:2] or [starts.settled]
    return next((start for start in first_two if _keeps_times(format, before, after[start:])), first_two[0])
