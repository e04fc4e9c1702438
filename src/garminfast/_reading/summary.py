"""What a source holds, found in bounded memory. The keys are those of `garminfast info --json`."""

from collections import Counter
from typing import Any

import numpy as np

from .. import _core
from .._records.columns import TIME, Array
from .._records.schemas import OTHER, SCHEMAS, SENTENCES
from .engine.engine import EVERY_TABLE
from .log import filled_tables
from .options import Options
from .readers import opened, read_stepwise
from .report import notes_of, report_of
from .sources.source import SourceLike

_STEP = 4 << 20
_EXTENT = {"time": ("start", "end"), "lat": ("south", "north"), "lon": ("west", "east")}
_PLACED_TABLES = ("track", "pvt", "waypoints", "proximity", "routes")
_MOST_DISTINCT = 1000  # of intervals, and of addresses


def _count(counter: Counter[Any], values: Array) -> None:
    distinct, counts = np.unique(values, return_counts=True)
    counter.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))
    for rare, _ in counter.most_common()[_MOST_DISTINCT:]:
        del counter[rare]


def _time_extremes(times: Array) -> Array:
    """Times that still wait for their date lie in eras of their own, and each of those has its own extremes."""
    known = times[~np.isnat(times)].view("i8")
    eras = known >> 59
    ends = [end for era in np.unique(eras) for end in (known[eras == era].min(), known[eras == era].max())]
    return np.array(ends, "i8").view(TIME)


class _Totals:
    def __init__(self) -> None:
        self.rows: Counter[str] = Counter()
        self.extremes: dict[str, list[Any]] = {name: [] for name in _EXTENT}
        self.talkers: Counter[str] = Counter()
        self.other_addresses: Counter[str] = Counter()
        self.intervals: Counter[int] = Counter()  # between fixes, in milliseconds
        self.has_stamps = False

    def add(self, name: str, table: Array) -> None:
        columns = table.dtype.names or ()
        self.rows[name] += len(table)
        self.has_stamps |= "host_time" in columns
        if name in _PLACED_TABLES:
            self.extremes["time"] += list(_time_extremes(table["time"]))
            for column in ("lat", "lon"):
                self.extremes[column] += [np.fmin.reduce(table[column]), np.fmax.reduce(table[column])]
        if name == "pvt":
            intervals = np.rint(np.diff(table["time"]) / np.timedelta64(1, "ms"))
            _count(self.intervals, intervals[intervals > 0])
        elif name == OTHER.name:
            _count(self.other_addresses, table["address"])
        elif name in SENTENCES and "talker" in columns:
            _count(self.talkers, table["talker"])

    def extent(self, times: Array) -> dict[str, Any]:
        extent = {}
        for column, found in (self.extremes | {"time": list(times)}).items():
            if known := [value for value in found if value == value]:
                for end, value in zip(_EXTENT[column], (min(known).item(), max(known).item()), strict=True):
                    extent[end] = f"{value.isoformat()}Z" if column == "time" else value
        return extent

    def all_talkers(self) -> dict[str, int]:
        talkers = self.talkers.copy()
        for address, count in self.other_addresses.items():
            if len(address) == 5 and not address.startswith("P"):
                talkers[address[:2]] += count
        return dict(talkers.most_common())


def summarize(source: SourceLike, options: Options) -> dict[str, Any]:
    totals = _Totals()
    findings = _core.Findings()
    selection = {**EVERY_TABLE, OTHER.name: ("address",)}
    with opened(source, options, selection, dating=_core.DATE_NEVER) as (bytes_, engine):
        for log in read_stepwise(bytes_, engine, _STEP, findings):
            for name, table in filled_tables(log).items():
                totals.add(name, table)
    extent = totals.extent(engine.anchored(np.array(totals.extremes["time"], TIME)))
    report = report_of(findings, engine.format)
    contents = engine.contents()
    return {
        "format": report.format,
        "device": engine.device,
        "rows": {name: totals.rows[name] for name in SCHEMAS if totals.rows[name] and name != OTHER.name},
        "time_span": {end: extent[end] for end in _EXTENT["time"] if end in extent} or None,
        "bounds": {end: extent[end] for end in ("south", "west", "north", "east") if end in extent} or None,
        **vars(report),
        "notes": notes_of(findings),
        "damage": [gap._asdict() for gap in report.damage],
        "holds": {
            name: count for name, count in {"NMEA": contents.sentences, "binary": contents.packets}.items() if count
        }
        | contents.undecoded(),
        "talkers": totals.all_talkers(),
        "other_sentences": dict(totals.other_addresses.most_common()),
        "fix_interval": totals.intervals.most_common(1)[0][0] / 1000 if totals.intervals else None,
        "has_host_time": totals.has_stamps,
    }
