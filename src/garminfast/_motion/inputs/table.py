"""Finds the times and positions in a caller's table, and brings them into our types and units."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import FormatError
from ..._messages import Message, Option
from ..._records.columns import Array, Columns, is_text
from ..._records.geometry import geometries_of, with_positions
from ..._records.given import conformed, exact_columns, in_memory, is_missing, native_columns
from ..._records.schemas import POINTS
from ..._records.usual_names import Found, Kind, Measure, columns_found, find_columns
from .native import as_array, parsed_times, sliced, values_at

_ROWS_SAMPLED = 20
_KIND_OF_TEXT = {
    Kind.TIME: re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d"),
    Kind.DATE: re.compile(r"\d{4}-\d\d-\d\d$"),
    Kind.CLOCK: re.compile(r"\d\d:\d\d"),
}
_NAME_OF_TIMES = re.compile("time|date|stamp|epoch|(?<!leap_)second|when|utc", re.IGNORECASE)
_TEXT_OF_TIMES = re.compile(r"\d+[-/.]\w+[-/.]\d+|\d:\d\d")
_OUR_KINDS = {"time": Kind.TIME, "lat": Kind.NUMBER, "lon": Kind.NUMBER, "alt": Kind.NUMBER}


def _first_value(name: str, column: Any) -> Any:
    """The first known one in a sample of the rows, or None."""
    rows = np.linspace(0, len(column) - 1, min(len(column), _ROWS_SAMPLED)).astype(int)
    with suppress(FormatError, TypeError, ValueError, AttributeError):
        return next((value for value in values_at(name, column, rows) if not is_missing(value) and value != ""), None)
    return None


def _kind_of(name: str, column: Any) -> Kind:
    if name == "geometry" or str(getattr(column, "dtype", "")) == "geometry":
        return Kind.GEOMETRY
    if re.search("^(datetime|timestamp)", str(getattr(column, "dtype", None) or getattr(column, "type", "")), re.I):
        return Kind.TIME
    value = _first_value(name, column)
    if isinstance(value, str):
        return next((kind for kind, pattern in _KIND_OF_TEXT.items() if pattern.match(value.strip())), Kind.OTHER)
    if isinstance(value, np.datetime64 | datetime.date):
        return Kind.TIME
    return Kind.NUMBER if isinstance(value, np.number) else Kind.OTHER


def _typed(name: str, ours: str, column: Any) -> Array:
    values, dtype = as_array(name, column), np.dtype(POINTS.columns[ours])
    if values.dtype.kind != dtype.kind:
        try:
            values = conformed({ours: values}, POINTS)[ours]
        except FormatError as error:
            raise FormatError(str(error).replace(f"points column {ours!r}", f"column {name!r}")) from None
    return np.require(values, dtype, "A")


@dataclass
class GivenTable:
    """`columns` are those that motion is computed from, under our names. Only a column that is used is converted."""

    whole: Any
    native: dict[str, Any]
    by: tuple[str, ...]
    needs_positions: bool
    needs_times: bool  # otherwise it may go on without
    trouble_with_times: str = ""  # why a table has none, though it seems to

    @classmethod
    def of(cls, table: Any, by: Any, needs_times: bool = False, needs_positions: bool = True) -> "GivenTable":
        native = native_columns(whole := in_memory(table))
        names = () if by is None else tuple(map(str, by if isinstance(by, list | tuple) else [by]))
        given = cls(whole, native, tuple(dict.fromkeys(names)), needs_positions, needs_times)
        given.check_names("by", given.by)
        if len({len(column) for column in native.values() if hasattr(column, "__len__")}) > 1:
            exact_columns(native)  # which says so
        return given

    def check_names(self, option: str, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.native:
                cause = f" names the column {name[:40]!r}, which the table lacks; {columns_found(self.native)}"
                raise ValueError(Message(Option(option), cause))

    @cached_property
    def found(self) -> Found:
        """Our own names need no look at the values, and win over all others."""
        has_position = self.native.keys() >= {"lat", "lon"}
        is_settled = has_position and "time" in self.native
        kinds = {
            name: _OUR_KINDS.get(name) or (Kind.OTHER if is_settled else _kind_of(name, column))
            for name, column in self.native.items()
        }
        if "time" in self.native and not is_settled and _kind_of("time", self.native["time"]) is Kind.CLOCK:
            kinds["time"] = Kind.CLOCK
        try:
            found = find_columns(kinds, self.needs_positions)
        except FormatError as error:
            if self.needs_times or not has_position:
                raise
            self.trouble_with_times = str(error)
            found = find_columns({name: kind for name, kind in kinds.items() if kind is Kind.NUMBER})._replace(
                time=None
            )
        return found._replace(lat=Measure("lat"), lon=Measure("lon"), geometry=None) if has_position else found

    @cached_property
    def columns(self) -> Columns:
        columns = self._positions()
        if alt := self.found.alt:
            with suppress(*([] if alt.name == "alt" else [FormatError])):
                columns["alt"] = self._measure(alt, "alt")
        if "new_segment" in self.native:
            columns["new_segment"] = _typed("new_segment", "new_segment", self.native["new_segment"])
        if (times := self._times()) is not None:
            columns["time"] = times
        return columns

    def numbers(self, name: str, ours: str) -> Array:
        return _typed(name, ours, self.native[name])

    def measured_by_receiver(self) -> Columns:
        """Returns `speed` and `fix`, where the table has them and they can be what we mean by those names."""
        columns = {}
        for name in self.native.keys() & {"speed", "fix"}:
            if isinstance(_first_value(name, self.native[name]), np.number | None):
                with suppress(FormatError):
                    columns[name] = as_array(name, self.native[name])
        if (fix := columns.pop("fix", None)) is not None and fix.dtype.kind in "iu" and fix.max(initial=0) <= 5:
            columns["fix"] = fix.astype("i1", copy=False)
        if (speed := columns.pop("speed", None)) is not None and speed.dtype.kind in "fiu":
            columns["speed"] = np.require(speed, "f4", "A")
        return columns

    def _measure(self, measure: Measure, ours: str) -> Array:
        values = self.numbers(measure.name, ours)
        if measure.hemisphere and is_text(letters := as_array(measure.hemisphere, self.native[measure.hemisphere])):
            values = np.where(np.isin(letters, list("SsWw")), -np.abs(values), values)
        return values if measure.scale == 1 else (values * measure.scale).astype(values.dtype)

    def _positions(self) -> Columns:
        found = self.found
        if found.lat and found.lon:
            return {"lat": self._measure(found.lat, "lat"), "lon": self._measure(found.lon, "lon")}
        if not found.geometry:
            return {}
        native = {found.geometry: self.native[found.geometry]}
        if not (columns := with_positions({}, geometries_of(self.whole, native, exact_columns(native)))):
            raise FormatError(f"column {found.geometry!r} holds no points; {columns_found(self.native)}")
        return {name: np.require(column, POINTS.columns[name], "A") for name, column in columns.items()}

    def _read_times(self, name: str) -> Array:
        column = self.native[name]
        if clock := self.found.clock:
            days, hours = (
                values_at(each, self.native[each], np.arange(len(column))).tolist() for each in (name, clock)
            )
            column = [f"{day} {hour}" if day and hour else "" for day, hour in zip(days, hours, strict=True)]
        elif not is_text(values_at(name, sliced(column, 0, 1), np.arange(min(len(column), 1)))):
            return self.numbers(name, "time")
        try:
            return parsed_times(name, column)
        except ValueError as error:
            raise FormatError(f"column {name!r} has values of the wrong kind: {error}") from None

    def _times(self) -> Array | None:
        name, advice = (
            self.found.time,
            "; convert it to times first, as pandas.to_datetime does (with a unit for numbers)",
        )
        try:
            if name:
                return self._read_times(name)
        except FormatError as error:
            if self.needs_times or name == "time":
                raise FormatError(f"{error}{advice}") from None
            self.trouble_with_times = f"{error}{advice}"
            return None
        for name, column in self.native.items():
            value = _first_value(name, column)
            if _NAME_OF_TIMES.search(name) or (isinstance(value, str) and _TEXT_OF_TIMES.search(value)):
                self.trouble_with_times = self.trouble_with_times or f"if it is {name!r}{advice}".replace(";", ",")
        return None

    def require_times(self, function: str) -> None:
        if "time" not in self.columns:
            trouble = f" ({self.trouble_with_times})" if self.trouble_with_times else ""
            raise FormatError(
                f"{function} needs a column of times, named 'time'{trouble}; {columns_found(self.native)}"
            )

    def rows_of(self, names: Iterable[str], rows: Array) -> Columns:
        return {name: values_at(name, self.native[name], rows) for name in names}
