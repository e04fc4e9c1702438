"""Makes a row of `activities` from each run record, and from the laps and the track that follow it in a download."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._records.columns import Array, Columns, row_count, with_columns
from ..._records.layouts.codec import Codec
from ..._records.schemas import LAYOUTS, TABLES
from ..pending import PendingTable
from .records.packets import number

_TOTALS = ("duration", "distance", "calories")
_PEAKS = ("max_speed", "max_heart_rate")


class _Record(NamedTuple):
    layout: str  # by name, since the collector's state is pickled
    payload: bytes


def _decoded(records: Sequence[_Record]) -> Columns:
    pending = PendingTable("laps")
    for layout, payload in records:
        pending.add(LAYOUTS[layout], payload)
    return pending.decode(Codec("activities")) if records else {}


@dataclass
class RunDownload:
    """The runs of one download, and what has come since. A unit's numbers mean nothing in another download."""

    first_lap: int  # the row that the next lap had when the first run came
    runs: dict[_Record, None] = field(default_factory=dict)  # a resend is no second run
    laps: list[_Record] = field(default_factory=list)
    tracks: dict[int, int] = field(default_factory=dict)  # the track index for each of the unit's numbers

    def add_run(self, layout: str, payload: bytes) -> None:
        self.runs[_Record(layout, payload)] = None

    def add_lap(self, layout: str, payload: bytes) -> None:
        self.laps.append(_Record(layout, payload))

    def add_track(self, header: bytes, index: int) -> None:
        self.tracks[number(header)] = index

    def has_all_runs(self) -> bool:
        return bool(self.laps or self.tracks)

    def activities(self) -> tuple[Columns, list[str]]:
        """Returns the table of activities, and notes on what is missing."""
        runs = _decoded(list(self.runs))
        laps = with_columns(_decoded(self.laps), TABLES["laps"].columns, len(self.laps))
        rows = with_columns(
            dict.fromkeys(("sport", "sport_name"), runs["sport"]), TABLES["activities"].columns, row_count(runs)
        )
        rows["track"][:] = [self.tracks.get(each, np.nan) for each in runs["track_number"].tolist()]
        rows["first_lap"][:] = self.first_lap
        # A transfer that was fetched again replaces the one before, so the last lap of each number counts.
        backwards = laps["number"][::-1]
        numbers, places = np.unique(backwards, return_index=True)
        places = len(backwards) - 1 - places
        notes: dict[str, None] = {}
        for row, (first, last) in enumerate(zip(runs["first_lap_number"], runs["last_lap_number"], strict=True)):
            own = places[np.searchsorted(numbers, first) : np.searchsorted(numbers, last, "right")]
            if len(own) and laps["number"][own[0]] == first:
                rows["time"][row] = laps["time"][own[0]]
            if len(own) and len(own) == last - first + 1:
                for name in _TOTALS:
                    rows[name][row] = laps[name][own].sum(dtype="f8")
                for name in _PEAKS:
                    rows[name][row] = np.fmax.reduce(laps[name][own])
                rows["mean_heart_rate"][row] = _mean(laps["mean_heart_rate"][own], laps["duration"][own])
            else:
                notes["some activities came without all their laps, so their totals are unknown"] = None
            if len(own):
                start, count = _stretch(laps["number"], own, first, last)
                rows["first_lap"][row], rows["laps"][row] = self.first_lap + start, count
                if start + count <= own.max():
                    notes["the laps of some activities lie apart, so `laps` counts only the first of them"] = None
        return rows, list(notes)


def _mean(values: Array, durations: Array) -> float:
    known = ~np.isnan(values) & (durations > 0)
    return float(np.average(values[known], weights=durations[known])) if known.any() else np.nan


def _stretch(numbers: Array, own: Array, first: float, last: float) -> tuple[int, int]:
    """Finds where a run's laps start, and how many rows follow before a lap of another run."""
    between = numbers[own.min() : own.max() + 1]
    others = np.flatnonzero(~((between >= first) & (between <= last)))
    return int(own.min()), int(others[0]) if len(others) else len(between)
