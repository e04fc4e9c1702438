"""Every table: the columns that it can have, in their order, and those that it always has."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from .. import _core
from .._formats.garmin.records import events, fitness, orbits, tracks, waypoints
from .._formats.locosys.records import navilink
from .._formats.nmea.records.other import other_columns
from .._formats.nmea.records.rules import Sentence
from .._formats.nmea.records.sentences import SENTENCE_TYPES
from .._messages import Message, Option
from .columns import TEXT, TIME, Array, Columns, as_type, missing, row_count, with_columns
from .layouts.layout import Layout


@dataclass(frozen=True, eq=False)
class Schema:
    name: str
    columns: dict[str, str]
    always: tuple[str, ...]
    slots: tuple[int, ...] = ()  # whose rows the core puts into it. A table without any is filled by a collector
    unknown_values: Mapping[str, int] = field(default_factory=dict)  # where that is not NaN, NaT, 0 or ""
    only_extra: tuple[str, ...] = ()  # the columns that it has only with the option `extra`
    # A column that one format gained after its others were released. It is last if all give it so.
    may_be_last: str | None = None
    # For a table that the core gives in parts: their schemas, and the function that makes the chosen columns of them.
    parts: tuple["Schema", ...] = ()
    assemble: Callable[..., Columns] | None = None

    @cached_property
    def indexes(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.columns)}

    def ordered(self, present: Iterable[str]) -> tuple[str, ...]:
        """`present` may be the columns of several sources, one list after another."""
        return self._ordered((*self.always, *present))

    @lru_cache(maxsize=256)  # noqa: B019 (schemas live as long as the module)
    def _ordered(self, given: tuple[str, ...]) -> tuple[str, ...]:
        wanted, last = set(given), tuple[str, ...]()
        if self.may_be_last in wanted:
            before = {earlier for earlier, name in pairwise(given) if name == self.may_be_last}
            last = (self.may_be_last,) if before == {next(reversed(self.columns))} else ()
        return (*(name for name in self.columns if name in wanted and name not in last), *last)

    def types(self, names: Iterable[str]) -> dict[str, str]:
        return {name: self.columns[name] for name in names}

    def unknown(self, name: str, count: int) -> Array:
        column = missing(self.columns[name], count)
        if name in self.unknown_values:
            column[:] = self.unknown_values[name]
        return column

    def conformed(self, columns: Columns, names: Iterable[str]) -> Columns:
        """Returns exactly the named columns, with unknown values for those that are absent."""
        return {name: columns[name] if name in columns else self.unknown(name, row_count(columns)) for name in names}

    def in_types(self, columns: Columns, types: Mapping[str, str]) -> Columns:
        """Does what `conformed` does, also for extra columns, whose types a batch by itself may not show."""
        own = self.conformed(columns, (name for name in types if name in self.columns))
        whole = with_columns(columns | own, types, row_count(columns))
        return {name: column if name in own else as_type(column, types[name]) for name, column in whole.items()}

    @lru_cache(maxsize=256)  # noqa: B019 (schemas live as long as the module)
    def dtype(self, names: tuple[str, ...]) -> np.dtype[Any]:
        return np.dtype(list(self.types(names).items()), align=True)


def _filled(name: str, columns: Iterable[tuple[str, str]], slot: int, always: Iterable[str] | None = None) -> Schema:
    types = dict(columns)
    return Schema(name, types, tuple(always or types), (slot,))


def _decoded(name: str, first: Mapping[str, str], *layouts: Layout, last: Mapping[str, str] | None = None) -> Schema:
    # A table of one layout always has all its columns. A table of several has those of the layouts that occur.
    columns = dict(first)
    for layout in layouts:
        columns |= {name: dtype for name, dtype in layout.columns.items() if name not in (*columns, "occupied")}
    return Schema(name, columns | dict(last or {}), tuple(columns if len(layouts) == 1 else first))


_WAYPOINT = {"name": TEXT, "lat": "f8", "lon": "f8", "alt": "f4", "time": TIME, "comment": TEXT, "symbol": TEXT}
_OF_GPX = {"description": TEXT, "type": TEXT, "link": TEXT}
_TRACK_HEADER = {"track": "i4", "name": TEXT, "color": TEXT, "display": "?", "type": TEXT, "description": TEXT}
_WAYPOINT_TYPES = (*waypoints.WAYPOINTS, navilink.T_WAYPOINT)
_EVENT = {
    "kind": TEXT, "time": TIME, "lat": "f8", "lon": "f8", "code": "f4", "value": "f4", "uptime": "f8",
    "prn": "f4", "elevation": "f4", "signal": "f4", "tracked": "?", "text": TEXT,
}  # fmt: skip
_ACTIVITY = {
    "time": TIME, "sport": TEXT, "duration": "f8", "distance": "f4", "calories": "f4", "track": "f4",
    "first_lap": "i4", "laps": "i4", "sport_name": TEXT, "sub_sport": TEXT, "elapsed": "f8", "ascent": "f4",
    "descent": "f4", "max_speed": "f4", "mean_heart_rate": "f4", "max_heart_rate": "f4", "mean_power": "f4",
    "utc_offset": "f4",
}  # fmt: skip

TABLES = {
    schema.name: schema
    for schema in (
        replace(
            _filled("track", (*_core.TRACK_COLUMNS, ("fix", "i1")), _core.TABLE_TRACK, _core.TRACK_RECORDS["D300"][1]),
            only_extra=("fix",),
        ),
        _decoded("track_headers", _TRACK_HEADER),
        _filled("pvt", _core.PVT_COLUMNS, _core.TABLE_PVT, dict(_core.D800_COLUMNS)),
        _filled("satellites", _core.SATELLITE_COLUMNS, _core.TABLE_SATELLITES),
        _decoded("waypoints", _WAYPOINT, *_WAYPOINT_TYPES, last=_OF_GPX),
        _decoded("proximity", _WAYPOINT | {"radius": "f4"}, *waypoints.WAYPOINTS),
        _decoded("routes", _WAYPOINT | {"route": "i4"}, *_WAYPOINT_TYPES, waypoints.D210, last=_OF_GPX),
        _decoded("route_headers", {"route": "i4", "name": TEXT, "number": "f4"}),
        _decoded("almanac", {"prn": "f4"}, orbits.D551),
        _decoded("ephemeris", {}, orbits.EPHEMERIS),
        _decoded("measurements", {"time_of_week": "f8", "week": "f4", "prn": "f4"}, orbits.MEASUREMENTS),
        replace(_decoded("laps", fitness.D906.columns, *fitness.LAPS), may_be_last="intensity"),
        _decoded("flightbook", {}, tracks.D650),
        _decoded("events", _EVENT, *events.EVENTS.values()),
        _decoded("activities", _ACTIVITY),
    )
}


def _sentence_schema(name: str, sentence: Sentence) -> Schema:
    columns, slot = sentence.define(name)
    return Schema(name, columns, tuple(columns)[:-1], (slot,))


SENTENCES = {name: _sentence_schema(name, sentence) for name, sentence in SENTENCE_TYPES.items()}
OTHER = Schema(
    "other",
    {"time": TIME, "address": TEXT, "text": TEXT, "host_time": TIME},
    ("time", "address", "text"),
    parts=(
        _filled("other rows", _core.OTHER_COLUMNS, _core.TABLE_OTHER, ("time", "length")),
        _filled("other texts", _core.OTHER_TEXT_COLUMNS, _core.TABLE_OTHER_TEXT),
    ),
    assemble=other_columns,
)
SCHEMAS = TABLES | SENTENCES | {OTHER.name: OTHER}  # the tables of a Log
SCHEMA_OF_SLOT = {slot: schema for schema in (*SCHEMAS.values(), *OTHER.parts) for slot in schema.slots}

_OF_EVERY_POINT = ("time", "lat", "lon", "alt", "speed", "course", "file", "track", "new_segment")
_POINT_COLUMNS = dict(_core.TRACK_COLUMNS) | TABLES["pvt"].columns | {"file": "i4"}
POINTS = Schema(
    "points",
    {name: _POINT_COLUMNS[name] for name in (*_OF_EVERY_POINT, *_POINT_COLUMNS)},
    _OF_EVERY_POINT,
    (_core.TABLE_TRACK, _core.TABLE_PVT),
    {"track": -1},
)
# Where no table is named, the rows of track and pvt go here, until it is known which of them there are.
MAIN = replace(POINTS, name="main", always=_OF_EVERY_POINT[:3])
_FILE_COLUMNS = {
    "file": "i4", "path": TEXT, "format": TEXT, "kind": TEXT, "device": TEXT, "serial_number": "f8", "start": TIME,
    "end": TIME, "points": "i8", "datum": TEXT, "damaged_bytes": "i8", "problem": TEXT,
}  # fmt: skip
FILES = Schema("files", _FILE_COLUMNS, tuple(_FILE_COLUMNS))
READABLE = SCHEMAS | {POINTS.name: POINTS, FILES.name: FILES}  # by name, in a reader of one table
FILLABLE = READABLE | {MAIN.name: MAIN}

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
    if table == POINTS.name:
        return POINTS.ordered(seen.get(MAIN.name, ()))
    if table == "track" and record in _core.TRACK_RECORDS:
        return _core.TRACK_RECORDS[record][1]
    return FILLABLE[table].always


@lru_cache(maxsize=256)
def track_layout(names: tuple[str, ...]) -> _core.RowLayout:
    return _core.RowLayout(_core.TABLE_TRACK, TABLES["track"].types(names).items())


def unknown_name(kind: str, name: object, known: Iterable[str]) -> ValueError:
    from difflib import get_close_matches  # only a mistake needs it

    names = list(known)
    close = [each for each in names if each.lower() == str(name).lower()] or get_close_matches(str(name), names, 1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return ValueError(f"there is no {kind} {name!r}{hint}; choose from {', '.join(names)}")


def schema_of(table: str) -> Schema:
    if table in READABLE:
        return READABLE[table]
    address = str(table).lstrip("$!")
    for name in (address.upper(), address.upper()[2:]):
        if name in SENTENCES:
            raise ValueError(f"there is no table {table!r} (did you mean {name!r}?)")
    error = unknown_name("table", table, READABLE)
    if re.fullmatch("[A-Z][A-Z0-9]{2,}", address) and address.lower() not in READABLE:
        raise ValueError(f"{error}. Sentences that have no table of their own are in 'other'")
    raise error


def can_have_extras(schema: Schema) -> bool:
    return bool(set(schema.slots) & set(POINTS.slots))


def checked_columns(schema: Schema, columns: Iterable[str] | None, extra: bool = False) -> tuple[str, ...] | None:
    """With `extra`, a table of points may have any column, as far as can be told before the read."""
    if columns is None:
        return None
    names = (columns,) if isinstance(columns, str) else tuple(columns)
    regular = [name for name in schema.columns if name not in schema.only_extra]
    for name in names:
        if name not in regular and not (extra and can_have_extras(schema) and isinstance(name, str)):
            error = unknown_name(f"{schema.name} column", name, regular)
            if can_have_extras(schema):
                raise ValueError(Message(f"{error}. A file's further fields need ", Option("extra", True)))
            raise error
    if not names or len(set(names)) < len(names):
        raise ValueError(f"columns must name at least one column, and each once; got {list(names)}")
    return names
