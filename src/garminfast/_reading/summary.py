"""What a source holds, found in bounded memory. The keys are those of `garminfast info --json`."""

from typing import Any

import numpy as np

from .. import _core
from .._records.schemas import SCHEMAS
from .engine.engine import EVERY_TABLE
from .log import filled_tables
from .options import Options
from .readers import DEFAULT_STEP, opened, read_stepwise
from .report import notes_of, report_of
from .sources.source import SourceLike

_EXTENT = {"time": ("start", "end"), "lat": ("south", "north"), "lon": ("west", "east")}
_PLACED_TABLES = ("track", "pvt", "waypoints", "proximity", "routes")


def summarize(source: SourceLike, options: Options) -> dict[str, Any]:
    rows: dict[str, int] = {}
    extremes: dict[str, list[Any]] = {name: [] for name in _EXTENT}
    total = _core.Findings()
    with opened(source, options, EVERY_TABLE) as (bytes_, engine):
        for log in read_stepwise(bytes_, engine, DEFAULT_STEP, total):
            for name, table in filled_tables(log).items():
                rows[name] = rows.get(name, 0) + len(table)
                for column, found in extremes.items() if name in _PLACED_TABLES else ():
                    found += [np.fmin.reduce(table[column]), np.fmax.reduce(table[column])]
    extent: dict[str, Any] = {}
    for column, found in extremes.items():
        if known := [value for value in found if value == value]:
            for end, value in zip(_EXTENT[column], (min(known).item(), max(known).item()), strict=True):
                extent[end] = f"{value.isoformat()}Z" if column == "time" else value
    report = report_of(total, engine.format)
    return {
        "format": report.format,
        "device": engine.device,
        "rows": {name: rows[name] for name in SCHEMAS if name in rows},
        "time_span": {end: extent[end] for end in _EXTENT["time"] if end in extent} or None,
        "bounds": {end: extent[end] for end in ("south", "west", "north", "east") if end in extent} or None,
        **vars(report),
        "notes": notes_of(total),
        "damage": [gap._asdict() for gap in report.damage],
    }
