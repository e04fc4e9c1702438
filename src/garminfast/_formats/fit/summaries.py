"""The tables that a FIT file has beside its records: laps, sessions, places, and what the device says of itself."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from ... import _core
from ..._records.columns import TIME, Array, Columns, join, text_column
from ..._records.schemas import TABLES
from ..._tables.log import DeviceInfo
from ..collector import CollectorState
from . import messages, names
from .messages import Column, Fields, text_in

_EPOCH = np.datetime64("1989-12-31", "us")
_LARGEST_UTC_OFFSET = 15 * 3600
_LEEWAY = 600  # seconds by which a summary may lie beside its records
_TABLES_OF_MESSAGE = {
    messages.LAP: {"laps", "activities"},
    messages.SESSION: {"activities"},
    messages.ACTIVITY: {"activities"},
    messages.LOCATION: {"waypoints"},
    messages.COURSE_POINT: {"waypoints"},
    messages.COURSE: {"track_headers"},
}


def _numbers(rows: Sequence[Fields], numbers: Sequence[int]) -> Array:
    """Takes each row's number from the first of these fields that it has."""
    values = (next((row[each] for each in numbers if isinstance(row.get(each), float)), math.nan) for row in rows)
    return np.fromiter(values, "f8", len(rows))


def _dated(seconds: Array, clock_offset: float) -> Array:
    return np.where(seconds < _core.FIRST_FIT_DATE, np.where(seconds > 0, seconds + clock_offset, np.nan), seconds)


def _times(seconds: Array, clock_offset: float) -> Array:
    seconds = _dated(seconds, clock_offset)
    known = seconds < 2**33
    times: Array = np.where(known, _EPOCH + np.where(known, seconds, 0).astype("i8") * 10**6, np.array("NaT", TIME))
    return times


def _column(rows: Sequence[Fields], column: Column, dtype: str, clock_offset: float) -> Array:
    if column.is_text:
        return text_column(text_in(row, column.fields[0]) for row in rows)
    values = _numbers(rows, column.fields)
    if column.names is not None:
        known, prefix = column.names, column.prefix
        return text_column("" if math.isnan(code) else known.get(int(code), f"{prefix}{code:.0f}") for code in values)
    if dtype == TIME:
        return _times(values, clock_offset)
    values = values * column.scale + column.offset
    with np.errstate(over="ignore"):
        return np.where((values < column.least) | (values > column.most), np.nan, values).astype(dtype)


def _table(table: str, rows: Sequence[Fields], columns: Mapping[str, Column], clock_offset: float) -> Columns:
    types = TABLES[table].columns
    return {name: _column(rows, column, types[name], clock_offset) for name, column in columns.items()}


def _spans(rows: Sequence[Fields]) -> tuple[Array, Array]:
    """When laps or sessions started and ended. Some devices stamp them with their start, and not with their end."""
    start, stamp = _numbers(rows, [messages.START_TIME]), _numbers(rows, [messages.TIME])
    start[start == 0] = np.nan
    end = start + _numbers(rows, [messages.ELAPSED]) / 1000
    end = np.where(np.isnan(end), np.fmax(stamp, start + _numbers(rows, [messages.TIMER]) / 1000), end)
    return np.fmin(start, end), np.fmax(start, end)


def _laps_of_sessions(sessions: Sequence[Fields], laps: Sequence[Fields], is_doubted: bool) -> tuple[Array, Array]:
    """The first lap of each and their number: by what the sessions say if that is possible, or else by their ends."""
    first, count = (_numbers(sessions, [each]) for each in (messages.FIRST_LAP, messages.LAP_COUNT))
    behind = first + count
    are_possible = (first >= np.append(0, behind[:-1])).all() and (count >= 0).all() and 0 < behind[-1] <= len(laps)
    if are_possible and not (is_doubted and count.sum() != len(laps)):
        return first, count
    if len(sessions) == 1:
        return np.zeros(1), np.full(1, len(laps))
    (starts, ends), middles = _spans(sessions), np.mean(_spans(laps), axis=0)
    # A session that tells no end lasts until the next one. A lap's middle is safe from the rounding of its ends.
    has_only_start = (ends == starts) & (_numbers(sessions, [messages.START_TIME]) > 0)
    ends = np.where(has_only_start, np.fmax(ends, np.append(starts[1:] - 0.5, np.nan)), ends)
    if (np.diff(ends) >= 0).all() and (np.diff(middles) >= 0).all():
        edges = np.concatenate([[0], np.searchsorted(middles, ends[:-1], "right"), [len(laps)]])
        return edges[:-1], np.diff(edges)
    count = np.nan_to_num(count).clip(0, len(laps))
    first = np.where(np.isnan(first), np.cumsum(count) - count, first).clip(0, len(laps))
    return first, count.clip(0, len(laps) - first)


def _utc_offset(activities: Sequence[Fields], clock_offset: float) -> float:
    local, utc = _numbers(activities, [messages.LOCAL_TIME]), _numbers(activities, [messages.TIME])
    offsets = local - _dated(utc, clock_offset)
    return float(next(iter(offsets[abs(offsets) <= _LARGEST_UTC_OFFSET]), math.nan))


@lru_cache(maxsize=64)
def _kept_messages(wanted: frozenset[str]) -> tuple[int, ...]:
    return messages.FILE_ID, *(number for number, filled in _TABLES_OF_MESSAGE.items() if filled & wanted)


@lru_cache(maxsize=64)  # a folder's files come from few devices
def _device(maker: object, product: object, serial: object, model: str) -> DeviceInfo:
    maker, product, serial = (int(each) if isinstance(each, float) else None for each in (maker, product, serial))
    maker_name = "" if maker is None else names.MAKERS.get(maker, f"maker {maker}")
    name = model if maker_name.lower() in model.lower() else f"{maker_name} {model}".strip()
    return DeviceInfo(name=name, product_id=product, serial_number=None if serial == 0xFFFFFFFF else serial)


class Summaries:
    """Holds one part's messages, since a session may come before its laps or behind them."""

    def __init__(self, wanted: frozenset[str], state: CollectorState, tables: _core.Tables) -> None:
        self.kept = _kept_messages(wanted)
        self._state = state
        self._tables = tables
        self._first_row = 0  # of the part, among the file's
        self._messages: dict[int, list[Fields]] = {}
        self._early_counts: dict[int, int] = {}  # of those that stand before the records

    def keep(self, number: int, fields: Fields, is_behind_records: bool) -> None:
        if number == messages.FILE_ID:
            self._identify(fields)
        elif fields:
            self._messages.setdefault(number, []).append(fields)
            self._early_counts[number] = self._early_counts.get(number, 0) + (not is_behind_records)

    def drop_stale(self, part: _core.FitPart) -> int:
        """Drops what lies behind the records of a damaged part but is not of their time. Returns how many messages.

        A file that was never closed may end in whatever the memory held before.
        """
        first, last, dropped = part.first_time - _LEEWAY, part.last_time + _LEEWAY, 0
        for number in (messages.SESSION, messages.LAP, messages.ACTIVITY):
            if not (rows := self._messages.get(number)):
                continue
            stamps = _numbers(rows, [messages.TIME])
            start, end = (stamps, stamps) if number == messages.ACTIVITY else _spans(rows)
            if not math.isnan(part.clock_offset):
                start, end = _dated(start, part.clock_offset), _dated(end, part.clock_offset)
            # The records of a last session may be lost, and an activity may be saved long after its last record.
            if number == messages.SESSION:
                for row in np.argsort(start):
                    last = max(last, end[row] + _LEEWAY) if start[row] <= last else last
            is_stale = (end < first) | (start > last + (86400 if number == messages.ACTIVITY else 0))
            is_stale[: self._early_counts[number]] = False
            self._messages[number] = [row for row, stale in zip(rows, is_stale, strict=True) if not stale]
            dropped += int(is_stale.sum())
        return dropped

    def _identify(self, fields: Fields) -> None:
        model = text_in(fields, 8).strip() if 8 in fields else ""
        self._state.device = self._state.device or _device(fields.get(1), fields.get(2), fields.get(3), model)
        kind = names.FILE_KINDS.get(fields.get(0), "")
        self._state.kind = self._state.kind or kind
        if kind == "course":
            self._state.start_course(self._first_row)

    def take(self, track: int, part: _core.FitPart, rows_so_far: int) -> dict[str, Columns]:
        """Ends a part. `track` is that of its records, or -1."""
        self._state.end_course(rows_so_far)
        self._first_row = rows_so_far
        tables: dict[str, Columns] = {}
        if not self._messages:
            return tables
        held, clock_offset = defaultdict(list, self._messages), part.clock_offset
        self._messages, self._early_counts = {}, {}
        if laps := held[messages.LAP]:
            tables["laps"] = _table("laps", laps, messages.LAP_COLUMNS, clock_offset)
        if sessions := held[messages.SESSION]:
            tables["activities"] = rows = _table("activities", sessions, messages.SESSION_COLUMNS, clock_offset)
            first, count = (each.astype("i4") for each in _laps_of_sessions(sessions, laps, part.is_doubted))
            rows |= {"first_lap": first + np.int32(self._tables.laps), "laps": count}
            rows["track"] = np.full(len(sessions), track if track >= 0 else np.nan, "f4")
            rows["utc_offset"] = np.full(len(sessions), _utc_offset(held[messages.ACTIVITY], clock_offset), "f4")
            timeless = np.isnat(rows["time"]) & (count > 0)
            rows["time"][timeless] = tables["laps"]["time"][first[timeless]] if laps else rows["time"][timeless]
        self._tables.add_laps(len(laps))
        places = [
            _table("waypoints", held[number], columns, clock_offset)
            for number, columns in messages.PLACE_COLUMNS.items()
            if held[number]
        ]
        if places:
            tables["waypoints"] = join(places)
        if (courses := held[messages.COURSE]) and track >= 0:
            tables["track_headers"] = {
                "track": np.array([track], "i4"),
                "name": text_column([text_in(courses[0], 5)]),
                "display": np.ones(1, bool),
            }
        return tables
