"""Separates the live fixes of a `points` table from its stored points.

A receiver may go on sending fixes while its track is downloaded. Their rows then alternate in one file, but they are
two journeys. So whatever follows a path takes each file's stored points first, and then its live fixes.
"""

import pickle
from collections.abc import Iterable, Iterator
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from .._records.columns import Array, Columns, row_count, select_rows
from .points import differs

_MOST_BYTES_WAITING_IN_MEMORY = 32 << 20


def are_live(columns: Columns) -> Array:
    """Marks the rows of a `points` table that are live fixes."""
    if "track" not in columns or columns["track"].dtype.kind not in "if":
        return np.zeros(row_count(columns), bool)
    return np.asarray(columns["track"]) == -1  # type: ignore[no-any-return]


def is_points_table(columns: Columns) -> bool:
    return columns.keys() >= {"file", "track"} and ("new_segment" in columns or bool(are_live(columns).any()))


def _places(files: Array, is_live: Array) -> Array:
    """Makes sort keys: twice the number of files before each row's own, plus one for a live fix."""
    places: Array = 2 * np.cumsum(np.append(False, differs(files[:-1], files[1:]))) + is_live
    return places


def travel_order(columns: Columns) -> Array | None:
    """The indexes that put each file's stored points before its live fixes, or None if the rows are in that order."""
    if "file" not in columns or not (is_live := are_live(columns)).any() or is_live.all():
        return None
    places = _places(columns["file"], is_live)
    return np.argsort(places, kind="stable") if (places[1:] < places[:-1]).any() else None


def in_travel_order(columns: Columns) -> Columns:
    order = travel_order(columns)
    return columns if order is None else select_rows(columns, order)


def _drained(waiting: IO[bytes]) -> Iterator[Columns]:
    end = waiting.tell()
    waiting.seek(0)
    while waiting.tell() < end:
        yield pickle.load(waiting)
    waiting.seek(0)


def batches_in_travel_order(batches: Iterable[Columns]) -> Iterator[Columns]:
    """Does what `in_travel_order` does, in bounded memory: live fixes wait in a temporary file for their file's end."""
    last_file = None
    with SpooledTemporaryFile(_MOST_BYTES_WAITING_IN_MEMORY) as waiting:
        for batch in map(in_travel_order, filter(row_count, batches)):
            files = batch.get("file", np.zeros(row_count(batch), "i1"))
            if last_file is not None and differs(last_file, files[:1])[0]:
                yield from _drained(waiting)
            last_file, places = files[-1:].copy(), _places(files, are_live(batch))
            first_fixes, last_fixes = np.searchsorted(places, [1, places[-1] | 1])
            yield select_rows(batch, slice(first_fixes))
            if places[-1] > 1:  # the first file ends within the batch
                yield from _drained(waiting)
                yield select_rows(batch, slice(first_fixes, last_fixes))
            if last_fixes < len(places):
                pickle.dump(select_rows(batch, slice(last_fixes, None)), waiting, pickle.HIGHEST_PROTOCOL)
        yield from _drained(waiting)
