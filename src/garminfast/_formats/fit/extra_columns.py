"""Makes columns of the values that the core has found in the extra fields of records."""

import math
from collections.abc import Callable, Hashable

import numpy as np

from ..._records.columns import Array, Columns, text_column
from .record_fields import Field, RecordFields

_CELL = np.dtype([("row", "i8"), ("field", "i8"), ("value", "f8")])  # the core's ExtraCell


def _text(data: memoryview, place: float) -> str:
    offset, size = divmod(int(place), 256)
    return bytes(data[offset : offset + size]).partition(b"\0")[0].decode(errors="replace")


def _column(field: Field, cells: Array, data: memoryview, count: int) -> Array:
    if field.is_text:
        texts = np.full(count, "", object)
        texts[cells["row"]] = [_text(data, place) for place in cells["value"].tolist()]
        return texts
    numbers = np.full(count, math.nan, field.dtype)
    with np.errstate(over="ignore"):
        numbers[cells["row"]] = cells["value"] / field.scale - field.offset
    return numbers


class ExtraColumns:
    """A field gets its column with its first valid value. `name_of` makes a safe name, or returns None."""

    def __init__(self, fields: RecordFields, name_of: Callable[[str, Hashable], str | None]) -> None:
        self._fields = fields
        self._name_of = name_of
        self._rows_taken = 0
        self._open_row: Columns = {}  # a later record of the same second may add to it

    def take(self, raw_cells: bytes, data: memoryview, rows_written: int) -> Columns:
        """The columns of the rows that have been written since the last call. The cells were found in `data`."""
        cells, count = np.frombuffer(raw_cells, _CELL).copy(), rows_written - self._rows_taken
        cells["row"] -= self._rows_taken
        order = np.argsort(cells["field"].astype("u2"), kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(cells["field"][order])) + 1) if len(order) else []
        columns = {name: np.append(first, np.repeat(_unknown(first), count)) for name, first in self._open_row.items()}
        for group in sorted(groups, key=lambda group: group[0]):
            own = cells[group]
            field = self._fields.extra[own["field"][0]]
            if name := field.name if field.is_our_column else self._name_of(field.name, field.identity):
                column = _column(field, own, data, count + 1)
                columns[name] = np.where(_is_known(column), column, columns[name]) if name in columns else column
        self._rows_taken = rows_written
        self._open_row = {name: each[count:] for name, each in columns.items() if _is_known(each[count:]).any()}
        if not count:
            return {}
        return {
            name: text_column(each[:count]) if each.dtype == object else each[:count] for name, each in columns.items()
        }


def _unknown(column: Array) -> Array:
    return np.array([""], object) if column.dtype == object else np.array([math.nan], column.dtype)


def _is_known(column: Array) -> Array:
    known: Array = column != "" if column.dtype == object else ~np.isnan(column)
    return known
