"""What a source holds, found in bounded memory. The keys are those of `garminfast info --json`."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine.batches import IS_COURSE, Batch
from .._engine.files import File
from .._engine.reading import Progress, Reading
from .._engine.tables import EVERY_TABLE
from .._motion.live_fixes import are_live
from .._motion.streams import Extent
from .._records.columns import TIME, Array, Columns, row_count, select_rows
from .._records.schemas import MAIN, OTHER, SCHEMAS, SENTENCES
from .._sources.listing import Origins
from .._tables.choosing import MAIN_TABLES
from .._tables.options import Options
from .._tables.report import notes_of, report_of
from .totals import DeviceDistance, MotionTotals
from .travel import PATH_COLUMNS, Courses

_STEP = 4 << 20
_LESSER_TABLES = {name: None for name in EVERY_TABLE if name not in MAIN_TABLES}
_DECODED = {MAIN.name: (*PATH_COLUMNS, "distance", "host_time"), **_LESSER_TABLES, OTHER.name: ("address",)}
_PLACED_TABLES = (MAIN.name, "waypoints", "proximity", "routes")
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
        self.times: list[Any] = []  # the earliest and the latest of the files that have ended
        self.file_times: list[Any] = []
        self.extent = Extent()
        self.motion = {name: MotionTotals(self.extent) for name in ("track", "pvt", "courses")}
        self.device_distance = DeviceDistance()
        self.talkers: Counter[str] = Counter()
        self.other_addresses: Counter[str] = Counter()
        self.intervals: Counter[int] = Counter()  # between fixes, in milliseconds
        self.has_stamps = False

    def add(self, name: str, batch: Batch) -> None:
        table: Columns = batch.tables[name]
        self.rows[name] += row_count(table)
        if "host_time" in table and not self.has_stamps:  # the column may be left from an earlier file
            self.has_stamps = not np.isnat(table["host_time"]).all()
        if name in _PLACED_TABLES:
            self.file_times += list(_time_extremes(table["time"]))
        if name == MAIN.name:
            self._add_points(table | {"file": batch.file_numbers(name)})
        elif name in _PLACED_TABLES:
            self.extent.add(table["lat"], table["lon"])
        elif name == "activities":
            self.device_distance.add_activities(table)
        elif name == OTHER.name:
            _count(self.other_addresses, table["address"])
        elif name in SENTENCES and "talker" in table:
            _count(self.talkers, table["talker"])

    def _add_points(self, points: Columns) -> None:
        is_live = are_live(points)
        is_course = points.get(IS_COURSE, np.zeros_like(is_live))
        for kind, is_of_kind in {"track": ~(is_live | is_course), "pvt": is_live, "courses": is_course}.items():
            rows = points if is_of_kind.all() else select_rows(points, np.flatnonzero(is_of_kind))
            self.rows["pvt" if kind == "pvt" else "track"] += row_count(rows)
            self.motion[kind].add(rows)
            if kind == "track":
                self.device_distance.add_points(rows)
            if kind == "pvt":
                intervals = np.rint(np.diff(rows["time"]) / np.timedelta64(1, "ms"))
                _count(self.intervals, intervals[(intervals > 0) & (np.diff(rows["file"]) == 0)])

    def travel(self, has_only_courses: bool) -> dict[str, float | None]:
        """Segments without times are kept out of the distance, unless there are no others."""
        for kind in self.motion.values():
            kind.finish()
        kinds = [self.motion[kind] for kind in (("courses",) if has_only_courses else MAIN_TABLES)]
        sums = {name: sum(kind.sums[name] for kind in kinds) for name in kinds[0].sums}
        has_rows, has_both = self.rows[MAIN.name] > 0, 0 < sums["untimed_segments"] < sums["segments"]
        return {
            "distance": sums["timed_distance"] + (0 if has_both else sums["untimed_distance"]) if has_rows else None,
            "moving_time": sums["moving_time"] if has_rows else None,
            "untimed_distance": sums["untimed_distance"] if has_both else None,
            "segments": int(sums["segments"]),
            "outliers": int(sums["outliers"]),
            "jump_distance": sums["jump_distance"],
            "device_distance": self.device_distance.total(),
        }

    def doubt(self) -> str | None:
        return next(filter(None, (kind.doubt() for kind in self.motion.values())), None)

    def settle_times(self, anchored: Callable[[int], int]) -> None:
        settled = [anchored(time) for time in np.array(self.file_times, TIME).view("i8").tolist()]
        times = np.append(np.array(settled, "i8").view(TIME), np.array(self.times, TIME))
        self.times, self.file_times = list(_time_extremes(times)), []

    def time_span(self) -> dict[str, str] | None:
        if not self.times:
            return None
        return {end: f"{pick(self.times).item().isoformat()}Z" for end, pick in (("start", min), ("end", max))}

    def bounds(self) -> dict[str, float] | None:
        if not (edges := self.extent.bounds()):
            return None
        west, south, east, north = edges
        return {"south": south, "west": west, "north": north, "east": east}

    def all_talkers(self) -> dict[str, int]:
        talkers = self.talkers.copy()
        for address, count in self.other_addresses.items():
            if len(address) == 5 and not address.startswith("P"):
                talkers[address[:2]] += count
        return dict(talkers.most_common())


def summarize(origins: Origins, options: Options, progress: Progress) -> dict[str, Any]:
    totals, courses = _Totals(), Courses()
    reading = Reading(origins, options, _DECODED, progress=progress)

    def settle_open_file(_: File) -> None:
        totals.settle_times(reading.decoder.parser.anchored)
        reading.on_file = None

    for batch in reading.batches(_STEP, waits_for_dates=bool(options.bounds and options.bounds.has_times)):
        for name in batch.tables:
            totals.add(name, batch)
        courses.add(batch)
        if reading.open_file:  # its times may still wait for their date
            reading.on_file = settle_open_file
        else:
            totals.settle_times(int)
    reading.report_problems()
    ledger, findings = reading.ledger, reading.ledger.findings()
    report, counts = report_of(findings, ledger.format), findings.counts
    has_only_courses = courses.are_all_of(reading)
    travel = totals.travel(has_only_courses)
    held = {"NMEA": "sentences", "binary": "packets", "AIS": "ais", "UBX": "ubx", "RTCM": "rtcm"}
    return {
        "format": report.format,
        "device": ledger.device,
        "rows": {name: totals.rows[name] for name in SCHEMAS if totals.rows[name] and name != OTHER.name},
        "time_span": totals.time_span(),
        "bounds": totals.bounds(),
        **vars(report),
        "notes": notes_of(findings),
        "damage": [gap._asdict() for gap in report.damage],
        "holds": {name: counts[key] for name, key in held.items() if counts[key]},
        "talkers": totals.all_talkers(),
        "other_sentences": dict(totals.other_addresses.most_common()),
        "fix_interval": totals.intervals.most_common(1)[0][0] / 1000 if totals.intervals else None,
        "has_host_time": totals.has_stamps,
        "has_problems": ledger.has_damage,
        "files": ledger.files,
        **travel,
        "courses_left_out": 0 if has_only_courses else courses.count,
        "datum": " and ".join(findings.datums) or None,
        "doubt": totals.doubt(),
    }
