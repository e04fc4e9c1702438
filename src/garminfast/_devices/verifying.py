"""Compares what was sent to a unit with what it then holds.

The unit may hold more. It may drop the times of a track, and round positions and heights: that is told, but is no
difference. A value that was sent as unknown may come back as anything.
"""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from .._errors import counted
from .._records.columns import Array, Columns, row_count, select_rows, to_columns, with_columns
from .._tables.log import Log, table_of
from .uploads import rows_by_number

# A saved track may keep only 24 bits of a position, which is 2.4 m, and old units keep whole metres.
_ROUNDING = {"lat": 360 / 2**24, "lon": 360 / 2**24, "alt": 1.0, "depth": 1.0}
_INDEXES = ("track", "route")
_PROBES = 16  # rows of a track by which it is looked for
_MOST_PLACES_TRIED = 20


@dataclass
class Verdict:
    differences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Match:
    """How some rows compare with those that the unit has in their place."""

    differences: list[str] = field(default_factory=list)
    rounded: int = 0
    undated: int = 0
    first_wrong: float = math.inf  # the row

    def rank(self) -> tuple[float, ...]:
        """The best match goes right for longest, since all rows are shifted behind one that was lost or doubled."""
        return -self.first_wrong, len(self.differences), self.rounded, self.undated


def _is_unknown(column: Array) -> Array:
    marks: Array = np.isnan(column) if column.dtype.kind in "fM" else np.zeros(len(column), bool)
    return marks


def _shown(value: np.generic) -> str:
    return repr(str(value)) if isinstance(value, str) else str(value)


def _places(track: Columns, rows: Array) -> Array:
    places: Array = track["lon"][rows] + 1j * track["lat"][rows]
    return places


def _looks_rounded(sent: Array, held: Array) -> bool:
    """Whether most of a track's points have new positions. After a lost or doubled point, they have each other's."""
    return bool(np.isin(held, sent).sum() * 2 < len(held))


class _Comparison:
    def __init__(self, sent: Log, held: Log, assigned: Collection[str]) -> None:
        self.sent, self.held = sent, held
        self.ignored = {*assigned, *_INDEXES}

    def tables(self, table: str) -> tuple[Columns, Columns]:
        """The sent rows and the held ones, under the same columns."""
        sent, held = to_columns(table_of(self.sent, table)), table_of(self.held, table)
        return sent, with_columns(to_columns(held), {name: each.dtype for name, each in sent.items()}, len(held))

    def compare(self, table: str, sent: Columns, rows: Array, held: Columns, places: Array) -> _Match:
        """Compares these rows of `sent`, as far as `places` go, with those of `held`."""
        match, lacking, rows = _Match(), rows[len(places) :], rows[: len(places)]
        wrong: dict[int, str] = {}
        rounded = np.zeros(len(rows), bool)
        may_round = table != "track" or _looks_rounded(_places(sent, rows), _places(held, places))
        for name in (name for name in sent if name not in self.ignored):
            ours, theirs = sent[name][rows], held[name][places]
            differs = (ours != theirs) & ~_is_unknown(ours)
            if name in _ROUNDING and (may_round or name not in ("lat", "lon")):
                is_near = np.abs(ours - theirs) <= _ROUNDING[name]
                rounded |= differs & is_near
                differs &= ~is_near
            elif (table, name) == ("track", "time"):
                match.undated = int((differs & np.isnat(theirs)).sum())
                differs &= ~np.isnat(theirs)
            elif name == "new_segment":  # a track may have been added to the unit's latest segment
                differs[:1] = False
            for at in np.flatnonzero(differs).tolist():
                wrong.setdefault(int(rows[at]), f"{name} is {_shown(theirs[at])}, and not {_shown(ours[at])}")
        wrong |= dict.fromkeys(lacking.tolist(), "the unit lacks it")
        match.differences = [f"{table} row {row}{_label(sent, row)}: {wrong[row]}" for row in sorted(wrong)]
        match.first_wrong, match.rounded = min(wrong, default=math.inf), 0 if wrong else int(rounded.sum())
        return match

    def single_rows(self, table: str, key: str) -> list[_Match]:
        """For a table whose rows stand alone. `key` is the column by which they are found."""
        sent, held = self.tables(table)
        rows = np.flatnonzero(sent["week"] >= 0) if table == "almanac" else np.arange(row_count(sent))
        matches = []
        for row in rows.reshape(-1, 1):
            places = np.flatnonzero(held[key] == sent[key][row]).reshape(-1, 1)
            tried = (self.compare(table, sent, row, held, place) for place in (places if len(places) else [row[:0]]))
            matches.append(min(tried, key=_Match.rank))
        return matches

    def header(self, table: str, index: str, ours: int, theirs: int) -> list[str]:
        """The differences between the headers of two routes or tracks."""
        sent, held = self.tables(table)
        rows, places = np.flatnonzero(sent[index] == ours), np.flatnonzero(held[index] == theirs)
        return self.compare(table, sent, rows[:1], held, places[: len(rows[:1])]).differences

    def routes(self) -> list[_Match]:
        sent, held = self.tables("routes")
        held_routes = rows_by_number("routes", held, "route")
        matches = []
        for route, rows in rows_by_number("routes", sent, "route").items():
            tried = []
            for other, places in held_routes.items():
                if not self.header("route_headers", "route", route, other):
                    tried.append(match := self.compare("routes", sent, rows, held, places[: len(rows)]))
                    if len(places) > len(rows):
                        more = counted(len(places) - len(rows), "more point")
                        match.differences.append(f"routes row {rows[-1]}: the unit has {more} behind it")
            lacking = _Match([f"routes row {rows[0]}: the unit lacks the route that starts there"])
            matches.append(min(tried, key=_Match.rank, default=lacking))
        return matches

    def tracks(self) -> list[_Match]:
        sent, held = self.tables("track")
        matches = []
        for track, rows in rows_by_number("track", sent, "track").items():
            tried = []
            for start in _likely_starts(select_rows(sent, rows), held):
                places = np.arange(start, min(start + len(rows), row_count(held)))
                tried.append(match := self.compare("track", sent, rows, held, places))
                match.differences += self.header("track_headers", "track", track, held["track"][start])
                match.differences += _doubled_ends(rows, held, places) if len(sent["track"]) > 1 else []
                if not match.differences and not match.rounded:
                    break
            lacking = _Match([f"track row {rows[0]}: the unit lacks the track that starts there"])
            matches.append(min(tried, key=_Match.rank, default=lacking))
        return matches


def _label(rows: Columns, row: int) -> str:
    return f" ({rows['name'][row]})" if "name" in rows and rows["name"][row] else ""


def _doubled_ends(rows: Array, held: Columns, places: Array) -> list[str]:
    """Finds a first or last point that the unit has stored twice, which would otherwise pass for its other data."""
    doubled = []
    for row, place, beside in ((rows[0], places[0], places[0] - 1), (rows[-1], places[-1], places[-1] + 1)):
        if 0 <= beside < row_count(held) and len(rows) > 1:
            names = ("track", "lat", "lon", "new_segment")
            is_same = all(held[name][place] == held[name][beside] for name in names)
            if is_same and np.isnat(held["time"][beside]):
                doubled.append(f"track row {row}: the unit has it twice")
    return doubled


def _likely_starts(track: Columns, held: Columns) -> list[int]:
    """Lists the rows of `held` at which the track may start, the likeliest first. Among equals, that is the latest."""
    count = row_count(held)
    votes = np.zeros(count, int)
    for row in np.unique(np.linspace(0, row_count(track) - 1, _PROBES).astype(int)).tolist():
        apart = np.maximum(*(np.abs(held[name][row:] - track[name][row]) for name in ("lat", "lon")))
        weight = _PROBES if row == 0 else 1  # so that a lost or doubled row is reported where it is
        votes[: max(count - row, 0)] += weight * ((apart <= _ROUNDING["lat"]).astype(int) + (apart == 0))
    ranked = np.argsort(votes, kind="stable")[::-1][:_MOST_PLACES_TRIED]
    best = ranked[votes[ranked] * 2 > votes.max(initial=0)]
    return [int(start) for start in best]


def verdict_on(sent: Log, held: Log, tables: Collection[str], assigned: Collection[str]) -> Verdict:
    """`assigned` names the columns whose values the unit chooses itself. Rows are counted in `sent`."""
    comparison, verdict = _Comparison(sent, held, assigned), Verdict()
    for table in tables:
        if table == "track":
            matches = comparison.tracks()
        elif table == "routes":
            matches = comparison.routes()
        else:
            matches = comparison.single_rows(table, "prn" if table == "almanac" else "name")
        totals: Counter[str] = Counter()
        for match in matches:
            verdict.differences += match.differences
            totals.update(rounded=match.rounded, undated=match.undated)
        if totals["undated"]:
            verdict.notes.append(f"{table}: the unit has dropped the times of {counted(totals['undated'], 'row')}")
        if totals["rounded"]:
            rows = counted(totals["rounded"], "row")
            verdict.notes.append(f"{table}: the unit has rounded the positions or heights of {rows}")
        others = len(table_of(held, table)) - len(table_of(sent, table))
        if others > 0 and table != "almanac":
            verdict.notes.append(f"{table}: the unit holds {counted(others, 'other row')} too")
    return verdict
