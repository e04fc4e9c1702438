"""The tables that a FIT file has beside its records: laps, sessions, places, and what the device says of itself."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._records.columns import TIME, Array, Columns, join, text_column
from ..._records.schemas import TABLES
from ..._tables.log import DeviceInfo
from ..collector import CollectorState
from . import messages
from .messages import Column

Fields = Mapping[int, Any]
_EPOCH = np.datetime64("1989-12-31", "us")
_TABLES_OF_MESSAGE = {
    messages.LAP: {"laps", "activities"},
    messages.SESSION: {"activities"},
    messages.LOCATION: {"waypoints"},
    messages.COURSE_POINT: {"waypoints"},
    messages.COURSE: {"track_headers"},
}


def _text(fields: Fields, number: int) -> str:
    value = fields.get(number)
    return value.partition(b"\0")[0].decode(errors="replace") if isinstance(value, bytes) else ""


def _numbers(rows: Sequence[Fields], numbers: Sequence[int]) -> Array:
    """Takes each row's number from the first of these fields that it has."""
    values = (next((row[each] for each in numbers if isinstance(row.get(each), float)), math.nan) for row in rows)
    return np.fromiter(values, "f8", len(rows))


def _times(seconds: Array, clock_offset: float) -> Array:
    seconds = np.where(seconds < _core.FIRST_FIT_DATE, np.where(seconds > 0, seconds + clock_offset, np.nan), seconds)
    known = seconds < 2**33
    times: Array = np.where(known, _EPOCH + np.where(known, seconds, 0).astype("i8") * 10**6, np.array("NaT", TIME))
    return times


def _column(rows: Sequence[Fields], column: Column, dtype: str, clock_offset: float) -> Array:
    if column.is_text:
        return text_column(_text(row, column.fields[0]) for row in rows)
    values = _numbers(rows, column.fields)
    if column.names is not None:
        names = column.names
        return text_column("" if math.isnan(code) else names.get(int(code), f"{code:.0f}") for code in values)
    if dtype == TIME:
        return _times(values, clock_offset)
    values = values * column.scale + column.offset
    with np.errstate(over="ignore"):
        return np.where((values < column.least) | (values > column.most), np.nan, values).astype(dtype)


def _table(table: str, rows: Sequence[Fields], columns: Mapping[str, Column], clock_offset: float) -> Columns:
    types = TABLES[table].columns
    return {name: _column(rows, column, types[name], clock_offset) for name, column in columns.items()}


def _laps_of_sessions(sessions: Sequence[Fields], laps: Sequence[Fields]) -> tuple[Array, Array]:
    """The first lap of each and their number: by their start times, or else by what the session says."""
    starts, lap_starts = _numbers(sessions, [messages.START_TIME]), _numbers(laps, [messages.START_TIME])
    if len(sessions) == 1:
        return np.zeros(1, "i4"), np.full(1, len(laps), "i4")
    if (np.diff(starts) > 0).all() and (np.diff(lap_starts) >= 0).all():
        edges = np.append(np.searchsorted(lap_starts, starts), len(laps))
        return edges[:-1], np.diff(edges)
    first, count = (np.nan_to_num(_numbers(sessions, [each])) for each in (messages.FIRST_LAP, messages.LAP_COUNT))
    first = first.clip(0, len(laps))
    return first, count.clip(0, len(laps) - first)


class Summaries:
    """Holds one part's messages, since a session may come before its laps or behind them."""

    def __init__(self, wanted: frozenset[str], state: CollectorState, tables: _core.Tables) -> None:
        self.kept = [messages.FILE_ID, *(number for number, names in _TABLES_OF_MESSAGE.items() if names & wanted)]
        self._state = state
        self._tables = tables
        self._first_row = 0  # of the part, among the file's
        self._messages: dict[int, list[Fields]] = defaultdict(list)

    def keep(self, number: int, fields: Fields) -> None:
        if number == messages.FILE_ID:
            self._identify(fields)
        elif fields:
            self._messages[number].append(fields)

    def _identify(self, fields: Fields) -> None:
        maker, product, serial = (
            int(value) if isinstance(value := fields.get(each), float) else None for each in (1, 2, 3)
        )
        maker_name = "" if maker is None else messages.MAKERS.get(maker, f"maker {maker}")
        model = _text(fields, 8).strip()
        name = model if maker_name.lower() in model.lower() else f"{maker_name} {model}".strip()
        serial = None if serial == 0xFFFFFFFF else serial
        self._state.device = self._state.device or DeviceInfo(name=name, product_id=product, serial_number=serial)
        kind = messages.FILE_KINDS.get(fields.get(0), "")
        self._state.kind = self._state.kind or kind
        if kind == "course":
            self._state.start_course(self._first_row)

    def take(self, track: int, clock_offset: float, rows_so_far: int) -> dict[str, Columns]:
        """Ends a part. `track` is that of its records, or -1."""
        self._state.end_course(rows_so_far)
        self._first_row = rows_so_far
        held, self._messages = self._messages, defaultdict(list)
        tables: dict[str, Columns] = {}
        if not held:
            return tables
        if laps := held[messages.LAP]:
            tables["laps"] = _table("laps", laps, messages.LAP_COLUMNS, clock_offset)
        if sessions := held[messages.SESSION]:
            tables["activities"] = rows = _table("activities", sessions, messages.SESSION_COLUMNS, clock_offset)
            first, count = (each.astype("i4") for each in _laps_of_sessions(sessions, laps))
            rows |= {"first_lap": first + np.int32(self._tables.laps), "laps": count}
            rows["track"] = np.full(len(sessions), track if track >= 0 else np.nan, "f4")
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
                "name": text_column([_text(courses[0], 5)]),
                "display": np.ones(1, bool),
            }
        return tables
