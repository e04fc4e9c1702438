"""The points whose distances and times the commands add up: all but those of planned courses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .. import _core
from .._engine.batches import IS_COURSE, Batch
from .._engine.files import File
from .._engine.reading import Progress, Reading
from .._motion.live_fixes import are_live, batches_in_travel_order, in_travel_order
from .._records.columns import Columns, join, select_rows, with_columns
from .._records.schemas import MAIN, POINTS
from .._sources.listing import Origins, rereadable
from .._tables.choosing import MAIN_TABLES
from .._tables.found import types_of
from .._tables.options import Options
from .survey import STEP

PATH_COLUMNS = ("time", "lat", "lon", "speed", "track", "new_segment")
MEASURED_COLUMNS = (*PATH_COLUMNS, "alt", "fix")


class Courses:
    """Counts the planned courses in batches of the table MAIN."""

    def __init__(self) -> None:
        self._files: dict[int, File] = {}
        self._tracks: set[int] = set()

    def add(self, batch: Batch) -> None:
        self._files |= {span.file.number: span.file for span in batch.spans if span.file.facts.courses}
        if IS_COURSE in (rows := batch.tables.get(MAIN.name, {})):
            self._tracks.update(np.unique(rows["track"][rows[IS_COURSE]]).tolist())

    @property
    def count(self) -> int:
        return len(self._tracks)

    def are_all_of(self, reading: Reading) -> bool:
        """Whether the source has no other points. Bounds play no part, or a day without a ride would get a course."""
        rows = reading.rows()
        return sum(file.course_rows(MAIN.name) for file in self._files.values()) == sum(rows[n] for n in MAIN_TABLES)


class Travel:
    """Reads the points to measure, as often as it is asked to. Only the first time warns.

    With no `table`, it reads `points`, unless the source has nothing but courses. `more` names further columns.
    """

    findings: _core.Findings

    def __init__(
        self, origins: Origins, table: str | None, options: Options, progress: Progress, more: Sequence[str] = ()
    ) -> None:
        self._origins, self._table, self._progress = rereadable(origins), table, progress
        self._options = replace(options, extra=any(name not in MAIN.columns for name in more))
        self._names = tuple(dict.fromkeys((*MEASURED_COLUMNS, *more)))
        self._takes_courses = table in MAIN_TABLES
        self.paths: dict[int, str] = {}  # by `file`
        self.courses_left_out = 0

    def batches(self) -> Iterator[Columns]:
        return batches_in_travel_order(self._read(STEP))

    def whole(self) -> Columns:
        parts = list(self._read(STEP if self._options.bounds else None))
        empty = with_columns({}, self._types | {"file": "i4"}, 0)
        return in_travel_order(join([empty, *(MAIN.in_types(part, self._types | {"file": "i4"}) for part in parts)]))

    def _read(self, step: int | None) -> Iterator[Columns]:
        reading = Reading(self._origins, self._options, {MAIN.name: self._names}, progress=self._progress)
        courses = Courses()
        for batch in reading.batches(step):
            courses.add(batch)
            self.paths |= {span.file.number: span.file.entry.origin.path for span in batch.spans}
            if MAIN.name in batch.tables:
                yield self._chosen(batch.tables[MAIN.name] | {"file": batch.file_numbers(MAIN.name)})
        reading.report_problems()
        self.findings, self._options = reading.ledger.findings(), replace(self._options, errors="ignore")
        self._types = types_of(POINTS.name, self._names, [reading.found_columns()], self._options)
        if courses.count and not (self._table or self._takes_courses) and courses.are_all_of(reading):
            self._takes_courses = True
            yield from self._read(step)
        self.courses_left_out = 0 if self._takes_courses else courses.count

    def _chosen(self, points: Columns) -> Columns:
        is_course = points.pop(IS_COURSE, None)
        if self._table in MAIN_TABLES:
            return select_rows(points, are_live(points) == (self._table == "pvt"))
        return points if is_course is None or self._takes_courses else select_rows(points, ~is_course)
