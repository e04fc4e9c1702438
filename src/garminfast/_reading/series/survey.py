"""Two passes over a source, for output whose columns must be fixed before its first row is written."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ... import _core
from ..._errors import FormatError
from ..._messages import Message, Option
from ..._records.columns import Array, Columns, join, with_columns
from ..._records.schemas import SCHEMAS, SENTENCES, checked_columns
from ..contents import warn_of_other_table
from ..engine.buffers import ColumnBuffer
from ..engine.engine import Dating
from ..options import Options
from ..report import notes_of, remarks_of
from ..sources.listing import Origins, rereadable
from ..sources.walk import Key
from .filtering import TableFilter
from .series import Part, Progress, Series

MAIN_TABLES = ("track", "pvt")
STEP = 6 << 20
_NEVER_THE_DEFAULT = ("track_headers", "route_headers", "satellites", "events")


def decimals_of(times: Array) -> int:
    """The digits of a second that these times need."""
    return _core.decimals_needed(np.require(times.view("i8"), requirements="A"))


def surveyed_columns(table: str) -> tuple[str, ...] | None:
    """A sentence table's unreadable fields are noticed only in the columns that are decoded, so it needs them all."""
    return None if SCHEMAS[table].slot is None or table in SENTENCES else ("time",)


def default_table(rows: Mapping[str, int]) -> str:
    """The one of track and pvt that has rows, or else the only other table that has."""
    filled = [name for name in MAIN_TABLES if rows.get(name)]
    filled = filled or [name for name in rows if rows[name] and name.islower() and name not in _NEVER_THE_DEFAULT]
    if len(filled) > 1:
        found = " and ".join(f"{name} ({rows[name]:,} rows)" for name in filled)
        raise ValueError(Message(f"the data holds {found}; choose one with ", Option("table")))
    return filled[0] if filled else "track"


class Survey:
    """The first pass, which decodes only the times of track, pvt and satellites. It keeps the tables in `keep`.

    `progress` covers both passes.
    """

    def __init__(
        self,
        origins: Origins,
        options: Options,
        tables: Collection[str],
        keep: Collection[str] = (),
        progress: Progress | None = None,
    ) -> None:
        self._origins = rereadable(origins)
        self._options = options
        self._progress = progress
        self.decimals: dict[str, int] = {}
        kept: dict[str, list[Columns]] = {name: [] for name in keep}
        selection = {name: surveyed_columns(name) for name in (*tables, *keep)}
        self._series = series = Series(
            self._origins, replace(options, bounds=None), selection, ColumnBuffer, progress=self._half(0)
        )
        self._datings: dict[Key, Dating] = series.keep_datings()
        for part in series.parts(STEP, waits_for_dates=False):
            for name, columns in part.tables.items():
                if "time" in columns:
                    self.decimals[name] = max(self.decimals.get(name, 0), decimals_of(columns["time"]))
                if name in keep:
                    kept[name].append(
                        TableFilter(options.bounds, False).apply(columns)[0] if options.bounds else columns
                    )
        series.complain()
        self.rows = series.rows_met
        self.kept = {name: join(parts) for name, parts in kept.items()}
        self.notes = notes_of(findings := series.findings())
        self.remarks = remarks_of(findings)

    def _half(self, earlier_passes: int) -> Progress | None:
        show = self._progress
        return (lambda done, total: show((earlier_passes * total + done) // 2, total)) if show else None

    def warn_if_empty(self, table: str | None) -> None:
        if not (self.rows.get(table) if table else self.rows) and self._options.errors != "ignore":
            warn_of_other_table(table, self._series.engine.contents(), self._origins.name)

    def empty(self, table: str, columns: Iterable[str] | None) -> Columns:
        """The columns of every batch, with no rows."""
        schema, bounds = SCHEMAS[table], self._options.bounds
        if bounds:
            bounds.check_table(schema)
        types = schema.types(checked_columns(schema, columns) or self._series.engine.seen_columns(table))
        if bounds and bounds.marks_breaks_in(table) and columns is None:
            types["new_segment"] = "?"
        return with_columns({}, types, 0)

    def parts(self, table: str, names: tuple[str, ...], spans: bool = False) -> Iterator[Part]:
        """The second pass. Each part has rows."""
        quiet = replace(self._options, errors="ignore")
        series = Series(
            self._origins, quiet, {table: names}, ColumnBuffer, datings=self._datings, progress=self._half(1)
        )
        for part in series.parts(STEP, spans=spans):
            if table in part.tables:
                yield part
        if series.engine.seen_columns(table) != self._series.engine.seen_columns(table):
            raise FormatError(f"{self._origins.name} changed while it was being read; try again")
