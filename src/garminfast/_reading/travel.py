"""The points whose distances and times the commands add up: all but those of planned courses."""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._engine.batches import IS_COURSE, Batch
from .._engine.files import File
from .._engine.reading import Progress, Reading
from .._motion.live_fixes import are_live, in_travel_order
from .._records.columns import Columns, join, select_rows, with_columns
from .._records.schemas import MAIN
from .._sources.listing import Origins
from .._tables.choosing import MAIN_TABLES
from .._tables.options import Options
from .survey import STEP

PATH_COLUMNS = ("time", "lat", "lon", "track", "new_segment")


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


class Travel(NamedTuple):
    points: Columns
    courses_left_out: int
    findings: _core.Findings


def read_travel(origins: Origins, table: str | None, options: Options, progress: Progress) -> Travel:
    """Reads the points to measure. With no `table`, it reads `points`, unless the source has nothing but courses."""
    names = (*PATH_COLUMNS, "alt")
    reading, courses = Reading(origins, options, {MAIN.name: names}, progress=progress), Courses()
    parts = []
    for batch in reading.batches(STEP if reading.filter else None):
        courses.add(batch)
        if MAIN.name in batch.tables:
            parts.append(batch.tables[MAIN.name] | {"file": batch.file_numbers(MAIN.name)})
    reading.report_problems()
    points = parts[0] if len(parts) == 1 else join([with_columns({}, MAIN.types(names), 0), *parts])
    left_out = 0
    if table in MAIN_TABLES:
        points = select_rows(points, are_live(points) == (table == "pvt"))
    elif courses.count and (table or not courses.are_all_of(reading)):
        points, left_out = select_rows(points, ~points[IS_COURSE]), courses.count
    return Travel(in_travel_order(points), left_out, reading.ledger.findings())
