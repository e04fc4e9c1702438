"""The *extra* columns: further fields of points, whose names and types only the files know.

A collector adds them in parts, each beside rows that the core has written. They join their table when it is taken.
"""

import re
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from .. import _core
from .._errors import FormatError
from .._messages import Message, Option
from .._records.columns import LONGEST_PADDED_TEXT, TEXT, Array, Columns, as_type, is_text, missing, row_count
from .._records.schemas import FILLABLE, POINTS

MOST_IN_A_FILE = 250
MOST_IN_A_READ = 1000
LONGEST_NAME = 64  # in characters

_OUR_NAMES = frozenset((*POINTS.columns, "path", "route", "is_course", "geometry"))
_WORD_BREAK = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[\W_]+")

Types = dict[str, str]


def plain_name(given: str) -> str:
    """Spells a name in lower case with underscores."""
    words = filter(None, _WORD_BREAK.split(given[: 4 * LONGEST_NAME]))
    return "_".join(words).lower()[:LONGEST_NAME].rstrip("_") or "field"


class ExtraNames:
    """Gives the fields of one file names that are safe, distinct, and none of our own columns'."""

    def __init__(self) -> None:
        self._names: dict[Hashable, str] = {}

    def name_of(self, given: str, identity: Hashable) -> str | None:
        """Returns None for a field beyond the limit."""
        if identity not in self._names and len(self._names) < MOST_IN_A_FILE:
            stem = plain_name(given)
            stem = f"extra_{stem}" if stem in _OUR_NAMES else stem
            name, count, taken = stem, 1, set(self._names.values())
            while name in taken:
                count += 1
                name = f"{stem[: LONGEST_NAME - 4]}_{count}"
            self._names[identity] = name
        return self._names.get(identity)


def add_types(types: Types, more: Mapping[str, str]) -> None:
    """A column whose parts are of different kinds becomes text, which loses nothing."""
    for name, dtype in more.items():
        earlier = types.setdefault(name, dtype)
        if earlier != dtype:
            types[name] = "f8" if {earlier, dtype} == {"f4", "f8"} else TEXT


def check_count(types: Mapping[str, str]) -> None:
    if len(types) > MOST_IN_A_READ:
        cause = f"the files have more than {MOST_IN_A_READ:,} different extra fields; choose some with "
        raise FormatError(Message(cause, Option("columns")))


def _type_of(name: str, column: Array) -> str:
    if name in POINTS.columns:
        return POINTS.columns[name]
    if is_text(column):
        return TEXT
    return "M8[us]" if column.dtype.kind == "M" else "f4" if column.dtype == "f4" else "f8"


class _Part(NamedTuple):
    end: int  # the table's row behind its last
    columns: Columns
    as_written: Columns  # the texts of numbers, in case their column turns out to be text


class Extras:
    """Holds the parts for one set of tables. `selection` has each wanted table, with its chosen columns or None."""

    def __init__(self, core: _core.Tables, selection: Mapping[str, tuple[str, ...] | None]) -> None:
        self._core = core
        self._selection = selection
        self._table_of_slot = {slot: table for table in selection for slot in FILLABLE[table].slots}
        self._parts: dict[str, list[_Part]] = {}
        self.types: dict[str, Types] = {}  # by table, of all the fields so far, in the order in which they were met

    def are_wanted_for(self, table: str) -> bool:
        return FILLABLE[table].slots[0] in self._table_of_slot

    def add(self, table: str, columns: Columns, as_written: Columns) -> None:
        """The columns belong to the latest rows of `track` or `pvt`, which may be going into a table of both."""
        if not (target := self._table_of_slot.get(FILLABLE[table].slots[0])):
            return
        add_types(self.types.setdefault(target, {}), {name: _type_of(name, each) for name, each in columns.items()})
        if chosen := self._selection[target]:
            columns, as_written = (
                {name: part[name] for name in chosen if name in part} for part in (columns, as_written)
            )
        if row_count(columns):
            self._parts.setdefault(target, []).append(_Part(self._core.by_name[target].rows, columns, as_written))

    def append(self, later: "Extras") -> None:
        """Takes over the parts of rows that are about to be put behind ours."""
        for table, types in later.types.items():
            add_types(self.types.setdefault(table, {}), types)
        for table, parts in later._parts.items():
            shift = self._core.by_name[table].rows
            self._parts.setdefault(table, []).extend(part._replace(end=part.end + shift) for part in parts)

    def clear(self) -> None:
        self._parts, self.types = {}, {}

    def joined_to(self, table: str, columns: Columns) -> Columns:
        """Completes rows that have just been taken. A chosen column that no file has had yet is unknown numbers."""
        types, chosen, count = self.types.get(table, {}), self._selection[table], row_count(columns)
        if not chosen:
            check_count(types)
        parts_by_name: dict[str, list[_Part]] = {}
        for part in self._parts.pop(table, ()):
            for name in part.columns:
                parts_by_name.setdefault(name, []).append(part)
        result = {}
        for name in chosen or columns | types:
            dtype = types.get(name, "f4")
            pieces = [(part.end, _piece(part, name, dtype)) for part in parts_by_name.get(name, ())]
            column = columns[name] if name in columns else missing(_type_to_hold(dtype, pieces), count)
            if column.dtype.kind == "O":
                column[:] = ""
            for end, piece in pieces:
                column[end - len(piece) : end] = piece
            result[name] = column
        return result


def _piece(part: _Part, name: str, dtype: str) -> Array:
    if dtype == TEXT and name in part.as_written:
        written = part.as_written[name]
        return written.astype(str) if written.dtype.kind == "S" else written
    return as_type(part.columns[name], dtype)


def _type_to_hold(dtype: str, pieces: list[tuple[int, Array]]) -> str:
    if dtype != TEXT or not pieces:
        return dtype
    widest = np.result_type(*{piece.dtype for _, piece in pieces})
    return widest.str if widest.itemsize <= 4 * LONGEST_PADDED_TEXT else "O"
