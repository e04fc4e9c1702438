"""Converts a piece of a file to the columns of our table. It keeps no state, so that any thread may do it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._records.columns import TEXT, TIME, Array, Columns, row_count, select_rows
from ..._records.schemas import SENTENCES
from ..._records.usual_names import Measure
from . import arrays
from .files import Cells
from .numbers import numbers, plain_numbers, tidied, truths
from .plan import LETTERS, LIMITS, Plan
from .shapes import positions
from .times import WITHOUT_ZONE, clocks, in_utc, serial_times, times

# The apostrophe that our CSV puts before a text which a spreadsheet would take for a formula.
_GUARD = r"^'([\t\r\n]|[\s\pZ\x{85}]*[-+=@\x{ff0b}\x{ff0d}\x{ff1d}\x{ff20}])"
_EXACT_IN_FLOAT = 2**53
_FLOAT32 = float(np.finfo("f4").max)
_SUMMARY = r"\s*((grand )?totals?|sum|summe|gesamt|average|mean):?\s*"
_ID = r"[-+]?0\d.*|[-+]?(inf|infinity)"


def _as_strings(array: Any) -> Any:
    try:
        return array.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(array), pa.string())


class Rows:
    """A value that is unreadable or impossible becomes unknown. `invalid` has each column's count, and its first."""

    def __init__(self, cells: Cells, plan: Plan, is_text: bool, others: Sequence[str]) -> None:
        self.progress, self.size, self.problem = cells.progress, cells.size, cells.problem
        self.bad_rows = list(cells.bad_rows)
        self.notes: list[str] = []
        self.invalid: dict[str, tuple[int, str]] = {}
        self.columns: Columns = {}
        self.extra: Columns = {}
        self.as_written: Columns = {}
        self._cells, self._plan, self._is_text = cells.columns, plan, is_text
        self._bad: dict[str, tuple[Array, str]] = {}  # which values of a column are, and its name in the file
        if cells.columns:
            self._convert(others)
        self._cells = {}

    def _convert(self, others: Sequence[str]) -> None:
        plan = self._plan
        self.columns = {name: self._column(name, measure) for name, measure in plan.columns.items()}
        if plan.geometry:
            found = positions(self._cells[plan.geometry], plan.projection)
            for name in ("lat", "lon", "alt")[: 2 + plan.has_heights]:
                self.columns[name] = self._possible(name, found[name], plan.geometry)
        for name in others:
            self._add_other(name, self._cells[name])
        has_places = self.columns.keys() >= LETTERS.keys() and plan.schema.name not in (*SENTENCES, "events")
        is_kept = self._are_rows(plan.label) if plan.label is not None and has_places else None
        for name, (is_bad, given) in self._bad.items():
            if len(places := np.flatnonzero(is_bad if is_kept is None else is_bad & is_kept)):
                self.invalid[name] = len(places), str(_as_strings(self._cells[given][places[0] :][:1])[0])
        if is_kept is not None:
            self.columns, self.extra, self.as_written = (
                select_rows(each, is_kept) for each in (self.columns, self.extra, self.as_written)
            )

    def __len__(self) -> int:
        return row_count(self.columns)

    def _are_rows(self, label: str) -> Array | None:
        """Tells rows from blank lines, from totals, and from those with words in place of time and position."""
        plan, columns = self._plan, self.columns
        is_untimed = np.isnat(columns["time"]) if "time" in columns else np.ones(len(self), bool)
        if not is_untimed.any():
            return None
        is_spoilt = np.any([self._bad[name][0] for name in ("time", *LETTERS) if name in self._bad], axis=0)
        is_total = arrays.matches(self._cells[label], _SUMMARY) & (is_spoilt | ("name" not in columns))
        is_placeless = np.isnan(columns["lat"]) & np.isnan(columns["lon"])
        is_bad = is_untimed & (is_total | (is_placeless & is_spoilt))
        if not (is_bad.any() or is_placeless.any()):
            return None
        cells = [self._cells[name] for name in dict.fromkeys([label, *plan.needed()])]
        is_blank = ~np.any([arrays.are_known(tidied(array)) for array in cells], axis=0)
        lines = zip(*(array.filter(arrays.mask(is_bad)).to_pylist() for array in cells), strict=True)
        self.bad_rows += [",".join(cell or "" for cell in line) for line in lines]
        is_kept: Array = ~(is_blank | is_bad)
        return is_kept

    def _possible(self, name: str, values: Array, given: str) -> Array:
        dtype = np.dtype(self._plan.schema.columns[name])
        if dtype.kind == "i":
            is_bad = ~(np.abs(values) <= min(np.iinfo(dtype).max, _EXACT_IN_FLOAT)) | (values != np.floor(values))
        else:
            is_bad = np.abs(values) > LIMITS.get(name.rpartition("_")[2], _FLOAT32)
        self._bad[name] = is_bad, given
        if dtype.kind == "b":
            return (values > 0) & ~is_bad  # type: ignore[no-any-return]
        values[is_bad] = 0 if dtype.kind == "i" else np.nan
        return values.astype(dtype, copy=False)

    def _times(self, name: str, given: str) -> Array:
        if self._plan.has_serial_dates and name == "time":
            found, is_bad, notes = serial_times(numbers(self._cells[given], self._plan.has_decimal_comma))
        else:
            found, is_bad, notes = times(self._cells[given], self._plan.is_day_first)
        if self._plan.clock:
            clock = clocks(self._cells[self._plan.clock])
            found = found + (clock.values - np.datetime64(0, "us"))
            notes = (*(note for note in notes if note != WITHOUT_ZONE), *clock.notes)
            is_bad, given = is_bad | clock.are_bad, given if is_bad.any() else self._plan.clock
        if WITHOUT_ZONE in notes and (zone := self._plan.zone):
            found = in_utc(found, self._cells[self._plan.clock or given], zone)
            taken = f"times without a zone were taken to be in {zone}, as their column's name says"
            notes = tuple(taken if note == WITHOUT_ZONE else note for note in notes)
        self._bad[name] = is_bad, given
        self.notes += notes
        return found

    def _texts(self, array: Any) -> Array:
        array = _as_strings(array)
        if self._is_text and self._plan.is_own and arrays.flags(pc.starts_with(array, "'")).any():
            array = pc.replace_substring_regex(array, _GUARD, r"\1")
        return arrays.texts(array)

    def _column(self, name: str, measure: Measure) -> Array:
        array, dtype = self._cells[measure.name], self._plan.schema.columns[name]
        if dtype == TIME:
            return self._times(name, measure.name)
        if dtype[0] == TEXT[0]:
            return self._texts(array)
        letters = LETTERS.get(name.rpartition("_")[2], "")
        values = truths(array) if dtype == "?" else numbers(array, self._plan.has_decimal_comma, letters)
        if measure.zero:
            values -= measure.zero
        if measure.scale != 1:
            values /= 1 / measure.scale
        if measure.hemisphere:
            is_negative = arrays.matches(_as_strings(self._cells[measure.hemisphere]), rf"\s*{letters[1]}[a-z]*\s*")
            values = np.where(is_negative, -np.abs(values), values)
        return self._possible(name, values, measure.name)

    def _spelled(self, texts: Any) -> Array | None:
        """The numbers, flags or times that all the texts spell."""
        if (values := plain_numbers(texts, self._plan.has_decimal_comma)) is None:
            texts = tidied(texts)
            values = plain_numbers(texts, self._plan.has_decimal_comma)
        if values is not None:
            is_long = (np.abs(values) >= _EXACT_IN_FLOAT).any() and arrays.matches(texts, r"[-+]?\d{16,}").any()
            return None if is_long or arrays.matches(texts, _ID).any() else values
        if (arrays.matches(texts, "true|false") == arrays.are_known(texts)).all():
            return truths(texts)
        if (arrays.matches(texts, r"\d{4}-\d\d-\d\d[T ]\d.*") == arrays.are_known(texts)).all():
            found = times(texts)
            return None if found.are_bad.any() else found.values
        return None

    def _add_other(self, name: str, array: Any) -> None:
        if name in self._plan.measures_of_fixes:
            measure = numbers(array, self._plan.has_decimal_comma)
            self._bad[name] = np.abs(measure) > _FLOAT32, name
            self.extra[name] = np.where(self._bad[name][0], np.nan, measure).astype("f4")
            return
        values, kind = None, array.type
        if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
            values = times(array).values
        elif pa.types.is_duration(kind):
            values = arrays.values(array, f"m8[{kind.unit}]", "NaT") / np.timedelta64(1, "s")
        elif arrays.is_string(array):
            values = self._spelled(array) if self._is_text else None
        else:
            with suppress(pa.ArrowException):
                values = arrays.floats(array)
                if kind in (pa.float32(), pa.float16(), pa.bool_()):
                    values = values.astype("f4")
                elif not pa.types.is_floating(kind) and (np.abs(values) >= _EXACT_IN_FLOAT).any():
                    values = None
        self.extra[name] = self._texts(array) if values is None else values
        if (
            values is not None
            and values.dtype.kind == "f"
            and (arrays.is_string(array) or kind in (pa.int64(), pa.uint64()))
        ):
            self.as_written[name] = self._texts(array)
