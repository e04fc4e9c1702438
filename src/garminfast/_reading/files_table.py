"""The table `files`: a row for each file or member that a read meets."""

import math
from typing import Any

import numpy as np

from .._engine.batches import Batch
from .._engine.files import File
from .._engine.ledger import Ledger, cause_of_skipping
from .._engine.reading import Progress, Reading
from .._records.columns import TEXT, TIME, Array, Columns, text_column
from .._records.schemas import FILES, POINTS
from .._sources.listing import Origins
from .._tables.filtering import best_times
from .._tables.options import Options
from .._tables.report import gravest_first, problems_of
from .survey import STEP

_NO_TIME, _LATEST_TIME = np.iinfo("i8").min, np.iinfo("i8").max
_DESCRIBED = ("path", "format", "kind", "device", "serial_number", "datum", "damaged_bytes", "problem")


def _described(file: File) -> tuple[Any, ...]:
    origin, facts, findings = file.entry.origin, file.facts, file.findings
    if file.error or not (file.format and findings):
        cause = cause_of_skipping(origin.name, file.error) if file.error else ""
        return origin.path, "", "", "", math.nan, "", 0, cause.removeprefix(origin.name).removeprefix(":").strip()
    if not (file.size or findings.has_problems or (file.format.is_export and origin.size)):
        return origin.path, "", "", "", math.nan, "", 0, "is empty"
    counts, device = findings.counts, facts.device
    return (
        origin.path,
        file.format.label(counts) if file.format.label else file.format.name,
        facts.kind,
        (device and device.name) or facts.creator,
        math.nan if not device or device.serial_number is None else min(device.serial_number, 2**64),
        " and ".join(findings.datums),
        counts["damaged_bytes"],
        gravest_first(problems_of(findings))[0].text if findings.has_problems else "",
    )


def _extremes(batch: Batch) -> tuple[Array, Array, Array, Array]:
    """Lists the files that have points in the batch: their numbers, counts, and earliest and latest times."""
    counts = batch.rows_by_span(POINTS.name)
    numbers = np.array([span.file.number for span in batch.spans])[counts > 0]
    starts, times = (np.cumsum(counts) - counts)[counts > 0], best_times(batch.tables[POINTS.name]).view("i8")
    earliest = np.minimum.reduceat(np.where(times == _NO_TIME, _LATEST_TIME, times), starts)
    return numbers, counts[counts > 0], earliest, np.maximum.reduceat(times, starts)


def read_files_table(origins: Origins, options: Options, progress: Progress | None = None) -> tuple[Columns, Ledger]:
    """Reads the table `files`. It gives no warning, since the table tells of each problem."""
    rows: list[tuple[Any, ...]] = []
    selection = {POINTS.name: ("time", "host_time")}
    reading = Reading(origins._replace(is_collection=True), options, selection, progress=progress)
    reading.has_many = origins.is_collection  # so that `format` still forces the read of a lone file
    reading.on_file = lambda file: rows.append(_described(file))
    extremes = [_extremes(batch) for batch in reading.batches(STEP) if POINTS.name in batch.tables]
    points, start, end = (np.full(len(rows), first, "i8") for first in (0, _LATEST_TIME, _NO_TIME))
    for numbers, counts, earliest, latest in extremes:
        points[numbers] += counts
        start[numbers], end[numbers] = np.minimum(start[numbers], earliest), np.maximum(end[numbers], latest)
    columns = {
        "file": np.arange(len(rows), dtype="i4"),
        "start": np.where(start == _LATEST_TIME, _NO_TIME, start).view(TIME),
        "end": end.view(TIME),
        "points": points,
    }
    for place, name in enumerate(_DESCRIBED):
        values, dtype = [row[place] for row in rows], FILES.columns[name]
        columns[name] = text_column(values) if dtype == TEXT else np.array(values, dtype)
    return {name: columns[name] for name in FILES.columns}, reading.ledger
