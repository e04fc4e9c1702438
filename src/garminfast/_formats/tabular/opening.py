"""Settles all that could refuse a table while its format is detected, so that among many files it costs only itself."""

import re
import tempfile
import weakref
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._errors import FormatError
from ..._records.usual_names import columns_found
from ..._sources.source import Source, file_source
from .arrays import is_string
from .csv_file import CsvFile
from .files import FeatherFile, ParquetFile, TableFile
from .header import header_of
from .numbers import numbers
from .own_tables import own_name
from .plan import Plan, plan_of, time_columns
from .times import Evidence, evidence_in

PIECE = 1 << 20  # bytes


class Table(NamedTuple):
    file: TableFile
    plan: Plan
    copy: Source | None  # to be read in place of a source that cannot go back


OPENED: weakref.WeakKeyDictionary[Source, Table] = weakref.WeakKeyDictionary()


def _copy_of(source: Source) -> Source:
    """Moves the bytes to a temporary file, which lasts as long as the source."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    weakref.finalize(source, file.close)
    while piece := source.read(PIECE):
        file.write(piece)
    file.seek(0)
    return file_source(file, source.name)


def _order_in_name(name: str) -> bool | None:
    """Reads a name such as "Date (dd/mm/yyyy)"."""
    found = re.search(r"\b(?:(d)d?[-/.]mm?|mm?[-/.]dd?)[-/.]yy", name, re.IGNORECASE)
    return bool(found[1]) if found else None


def _is_day_first(evidence: Evidence, name: str, table: Table) -> bool | None:
    day_first, month_first, doubtful = evidence
    if day_first > 10 * month_first or month_first > 10 * day_first:
        return day_first > month_first
    if re.match(r"\d+\.", doubtful) and not month_first:
        table.plan.notes.append(f"dates with dots, such as {doubtful!r}, were taken to have the day before the month")
        return True
    if not doubtful:
        return None
    cause = f"day and month could be swapped in column {name!r}, as in {doubtful!r}"
    advice = "write the dates as year-month-day, or add (dd/mm/yyyy) or (mm/dd/yyyy) to that column's name"
    raise FormatError(f"{cause}; {advice}; {columns_found(table.file.names)}")


def _with_order_of_dates(table: Table, source: Source, sample: dict[str, Any]) -> Table:
    """Where the first rows leave the order of day and month open, it looks for a later date that proves it."""
    file, plan, copy = table
    if not (names := time_columns(plan)) or not is_string(first := sample[name := names[0]]):
        return table
    plan.is_day_first = _order_in_name(name)
    evidence, has_years_last = (
        evidence_in(first),
        any(re.match(r"\s*\d\d?[-/. ]", each or "") for each in first.to_pylist()),
    )
    if plan.is_day_first is not None:
        return table
    if not (evidence.day_first or evidence.month_first) and (has_years_last or first.null_count == len(first) > 0):
        copy = copy or (None if source.can_move else _copy_of(source))
        for piece in file.pieces(copy or source, [name], PIECE):
            if columns := piece().columns:
                later = evidence_in(columns[name])
                evidence = later._replace(doubtful=evidence.doubtful or later.doubtful)
            if evidence.day_first or evidence.month_first:
                break
        (copy or source).move_to(0)
    plan.is_day_first = _is_day_first(evidence, name, table)
    return table._replace(copy=copy)


def _count_tracks(pieces: Iterable[Any]) -> bool:
    """Ours start at 0, never fall, and mostly stay the same from row to row, unlike a heading. -1 marks a live fix."""
    latest, rows, changes = 0.0, 0, 0
    for tracks in map(numbers, pieces):
        tracks = tracks[tracks != -1]
        if not (np.isfinite(tracks) & (tracks == np.floor(tracks))).all():
            return False
        if len(steps := np.diff(tracks, prepend=latest)):
            if (steps < 0).any() or (not rows and tracks[0]):
                return False
            latest, rows, changes = tracks[-1], rows + len(steps), changes + int(np.count_nonzero(steps))
    return changes * 2 < max(rows, 1)


def _opened(source: Source, kind: str) -> Table:
    file: TableFile
    copy = None
    if kind != "CSV":
        copy = None if source.view is not None or source.read_at else _copy_of(source)
        file = (ParquetFile if kind == "Parquet" else FeatherFile)(copy or source)
        if len(set(file.names)) < len(file.names):
            raise FormatError(f"two columns have the same name; {columns_found(file.names)}")
    elif header := header_of(source):
        file = CsvFile(header)
    else:
        raise FormatError("it is not CSV with a header, so no column is a position")
    sample = file.sample(copy or source)
    given = {own_name(name): name for name in reversed(sample)}
    has_track_numbers = given.keys() >= {"track", "new_segment"}
    if "track" in given and not has_track_numbers and _count_tracks([sample[name := given["track"]]]):
        # The heading of a vehicle at rest may be 0 for any number of rows, so all of them are looked at.
        copy = copy or (None if kind != "CSV" or source.can_move else _copy_of(source))
        pieces = (piece().columns for piece in file.pieces(copy or source, [name], PIECE))
        has_track_numbers = _count_tracks(columns[name] for columns in pieces if columns)
        if kind == "CSV":
            (copy or source).move_to(0)
    plan = plan_of(file, sample, has_track_numbers)
    if isinstance(file, CsvFile):
        located = [each.name for name, each in plan.columns.items() if name in ("time", "lat", "lon")]
        file.fewest_cells = max(map(file.names.index, located), default=0) + 1
    return _with_order_of_dates(Table(file, plan, copy), source, sample)


def open_table(source: Source, kind: str) -> None:
    """Leaves the table in OPENED for the collector, or raises FormatError."""
    try:
        OPENED[source] = _opened(source, kind)
    except FormatError as error:
        raise FormatError("; ".join([f"{source.name}: {error}", *source.problems[:1]])) from None
