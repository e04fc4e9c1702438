"""Every table: the columns that it can have, in their order, and those that it always has."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .. import _core
from .columns import TEXT, TIME
from .garmin import events, fitness, orbits, tracks, waypoints
from .layouts.layout import Layout
from .locosys import navilink
from .nmea.rules import Sentence
from .nmea.sentences import SENTENCE_TYPES


@dataclass(frozen=True, eq=False)
class Schema:
    name: str
    columns: dict[str, str]
    always: tuple[str, ...]
    slot: int | None = None  # where the core fills it; the other tables are decoded from layouts

    @cached_property
    def indexes(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.columns)}

    @lru_cache(maxsize=256)  # noqa: B019 (schemas live as long as the module)
    def masked(self, mask: int) -> tuple[str, ...]:
        return tuple(name for index, name in enumerate(self.columns) if mask >> index & 1)

    @lru_cache(maxsize=256)  # noqa: B019
    def mask(self, names: tuple[str, ...] | None) -> int:
        """A bit for each of these columns, or for all."""
        return sum(1 << self.indexes[name] for name in names or self.columns)

    def ordered(self, present: Iterable[str]) -> tuple[str, ...]:
        wanted = {*present, *self.always}
        return tuple(name for name in self.columns if name in wanted)

    def types(self, names: Iterable[str]) -> dict[str, str]:
        return {name: self.columns[name] for name in names}

    @lru_cache(maxsize=256)  # noqa: B019
    def dtype(self, names: tuple[str, ...]) -> np.dtype[Any]:
        return np.dtype(list(self.types(names).items()), align=True)


def _filled(name: str, columns: Iterable[tuple[str, str]], slot: int, always: int = -1) -> Schema:
    types = dict(columns)
    return Schema(name, types, Schema(name, types, ()).masked(always), slot)


def _decoded(name: str, first: Mapping[str, str], *layouts: Layout) -> Schema:
    """A table of one layout always has all its columns. A table of several has those that were met."""
    columns = dict(first)
    for layout in layouts:
        columns |= {name: dtype for name, dtype in layout.columns.items() if name not in (*columns, "occupied")}
    return Schema(name, columns, tuple(columns if len(layouts) == 1 else first))


_WAYPOINT = {"name": TEXT, "lat": "f8", "lon": "f8", "alt": "f4", "time": TIME, "comment": TEXT, "symbol": TEXT}
_WAYPOINT_TYPES = (*waypoints.WAYPOINTS, navilink.T_WAYPOINT)
_EVENT = {
    "kind": TEXT, "time": TIME, "lat": "f8", "lon": "f8", "code": "f4", "value": "f4", "uptime": "f8",
    "prn": "f4", "elevation": "f4", "signal": "f4", "tracked": "?", "text": TEXT,
}  # fmt: skip
_ACTIVITY = {
    "time": TIME, "sport": TEXT, "duration": "f8", "distance": "f4", "calories": "f4", "track": "f4",
    "first_lap": "i4", "laps": "i4",
}  # fmt: skip

TABLES = {
    schema.name: schema
    for schema in (
        _filled("track", _core.TRACK_COLUMNS, _core.TABLE_TRACK, _core.TRACK_RECORDS["D300"][1]),
        _decoded("track_headers", {"track": "i4", "name": TEXT, "color": TEXT, "display": "?"}),
        _filled("pvt", _core.PVT_COLUMNS, _core.TABLE_PVT, _core.D800_COLUMNS),
        _filled("satellites", _core.SATELLITE_COLUMNS, _core.TABLE_SATELLITES),
        _decoded("waypoints", _WAYPOINT, *_WAYPOINT_TYPES),
        _decoded("proximity", _WAYPOINT | {"radius": "f4"}, *waypoints.WAYPOINTS),
        _decoded("routes", _WAYPOINT | {"route": "i4"}, *_WAYPOINT_TYPES, waypoints.D210),
        _decoded("route_headers", {"route": "i4", "name": TEXT, "number": "f4"}),
        _decoded("almanac", {"prn": "f4"}, orbits.D551),
        _decoded("ephemeris", {}, orbits.EPHEMERIS),
        _decoded("measurements", {"time_of_week": "f8", "week": "f4", "prn": "f4"}, orbits.MEASUREMENTS),
        _decoded("laps", fitness.D906.columns, *fitness.LAPS),
        _decoded("flightbook", {}, tracks.D650),
        _decoded("events", _EVENT, *events.EVENTS.values()),
        _decoded("activities", _ACTIVITY),
    )
}


def _sentence_schema(name: str, sentence: Sentence) -> Schema:
    columns, slot = sentence.define(name)
    return Schema(name, columns, tuple(columns)[:-1], slot)


SENTENCES = {name: _sentence_schema(name, sentence) for name, sentence in SENTENCE_TYPES.items()}
OTHER = Schema("other", {"time": TIME, "address": TEXT, "text": TEXT, "host_time": TIME}, ("time", "address", "text"))
# What the core gives for that table.
OTHER_PARTS = (
    _filled("other rows", _core.OTHER_COLUMNS, _core.TABLE_OTHER),
    _filled("other texts", _core.OTHER_TEXT_COLUMNS, _core.TABLE_OTHER_TEXT),
)
SCHEMAS = TABLES | SENTENCES | {OTHER.name: OTHER}

LAYOUTS = {
    layout.name: layout
    for layout in (
        *waypoints.WAYPOINTS, *waypoints.ROUTE_HEADERS, waypoints.D210, *tracks.TRACK_POINTS,
        *tracks.TRACK_HEADERS, *orbits.ALMANACS, tracks.D650, *fitness.LAPS, *fitness.RUNS,
    )
}  # fmt: skip


def columns_so_far(table: str, seen: Mapping[str, tuple[str, ...]], record: str | None) -> tuple[str, ...]:
    """The columns that a table's records have had, or before its first row, those that it is expected to have."""
    if table in seen:
        return seen[table]
    if table == "track" and record in _core.TRACK_RECORDS:
        return TABLES[table].masked(_core.TRACK_RECORDS[record][1])
    return SCHEMAS[table].always


def unknown_name(kind: str, name: object, known: Iterable[str]) -> ValueError:
    from difflib import get_close_matches  # only a mistake needs it

    names = list(known)
    close = [each for each in names if each.lower() == str(name).lower()] or get_close_matches(str(name), names, 1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return ValueError(f"there is no {kind} {name!r}{hint}; choose from {', '.join(names)}")


def schema_of(table: str) -> Schema:
    if table in SCHEMAS:
        return SCHEMAS[table]
    address = str(table).lstrip("$!")
    for name in (address.upper(), address.upper()[2:]):
        if name in SENTENCES:
            raise ValueError(f"there is no table {table!r} (did you mean {name!r}?)")
    error = unknown_name("table", table, SCHEMAS)
    if re.fullmatch("[A-Z][A-Z0-9]{2,}", address) and address.lower() not in SCHEMAS:
        raise ValueError(f"{error}. Sentences that have no table of their own are in 'other'")
    raise error


def checked_columns(schema: Schema, columns: Iterable[str] | None) -> tuple[str, ...] | None:
    if columns is None:
        return None
    names = (columns,) if isinstance(columns, str) else tuple(columns)
    for name in names:
        if name not in schema.columns:
            raise unknown_name(f"{schema.name} column", name, schema.columns)
    if not names or len(set(names)) < len(names):
        raise ValueError(f"columns must name at least one column, and each once; got {list(names)}")
    return names
