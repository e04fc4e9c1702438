"""A first pass over a source, for output whose columns must be fixed before its first row is written."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .. import _core
from .._messages import Message, Option
from .._records.columns import Array, Columns, row_count
from .._records.schemas import SCHEMAS, SENTENCES
from .contents import Contents
from .engine.buffers import ColumnBuffer
from .engine.engine import Dating
from .options import Options
from .readers import opened
from .report import Problem, problems_of
from .sources.source import SourceLike

MAIN_TABLES = ("track", "pvt")
_NEVER_THE_DEFAULT = ("track_headers", "route_headers", "satellites", "events")


@dataclass
class Step:
    """A byte range that can be read by itself, from the engine's checkpoint."""

    start: int
    checkpoint: bytes | None
    rows: dict[str, int]


@dataclass
class Survey:
    name: str
    framing: int
    is_plain: bool  # not compressed or transcoded, so that offsets are the file's own
    rows: dict[str, int] = field(default_factory=dict)
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    decimals: dict[str, int] = field(default_factory=dict)
    kept: dict[str, list[Columns]] = field(default_factory=dict)
    indexes: dict[str, int] = field(default_factory=dict)  # how many tracks and routes there are
    dating: Dating = _core.DATE_AT_ONCE  # for the second pass
    steps: list[Step] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    contents: Contents = field(init=False)


def _are_multiples(values: Array, unit: int) -> bool:
    """numpy divides by a constant several times as fast as it takes a remainder."""
    rounded = values // unit
    rounded *= unit
    return np.array_equal(rounded, values)


def decimals_of(times: Array) -> int:
    """The digits of a second that these times need."""
    microseconds = times.view("i8")
    if microseconds.min(initial=0) == np.iinfo("i8").min:
        microseconds = microseconds[~np.isnat(times)]
    return 0 if _are_multiples(microseconds, 1_000_000) else 3 if _are_multiples(microseconds, 1000) else 6


def _surveyed_columns(table: str) -> tuple[str, ...] | None:
    """A sentence table's unreadable fields are noticed only in the columns that are decoded, so it needs them all."""
    return None if SCHEMAS[table].slot is None or table in SENTENCES else ("time",)


def survey(
    source: SourceLike,
    options: Options,
    tables: Collection[str],
    step: int,
    *,
    keep: Collection[str] = (),
    checkpoints: bool = False,
    progress: Callable[[int], object] | None = None,
) -> Survey:
    """Of track, pvt and satellites it decodes only the times. The rows of the tables in `keep` are kept."""
    selection = {name: _surveyed_columns(name) for name in (*tables, *keep)}
    total = _core.Findings()
    with opened(source, options, selection, ColumnBuffer, _core.DATE_NEVER) as (bytes_, engine):
        found = Survey(bytes_.name, engine.framing, bytes_.origin is bytes_)
        start, checkpoint = 0, None
        for taken in engine.steps(bytes_, step):
            total.add(engine.take_findings())
            for name, columns in taken.items():
                found.rows[name] = found.rows.get(name, 0) + row_count(columns)
                if "time" in columns:
                    found.decimals[name] = max(found.decimals.get(name, 0), decimals_of(columns["time"]))
                if name in keep:
                    found.kept.setdefault(name, []).append(columns)
            if checkpoints and found.is_plain:
                found.steps.append(Step(start, checkpoint, {name: row_count(taken[name]) for name in taken}))
                start, checkpoint = bytes_.consumed, engine.checkpoint()
            if progress:
                progress(bytes_.origin.consumed)
    found.columns = {name: engine.seen_columns(name) for name in selection}
    found.dating = engine.anchors()
    found.indexes = engine.index_counts()
    found.contents = engine.contents()
    found.problems = problems_of(total)
    return found


def default_table(rows: Mapping[str, int]) -> str:
    """The one of track and pvt that has rows, or else the only other table that has."""
    filled = [name for name in MAIN_TABLES if rows.get(name)]
    filled = filled or [name for name in rows if rows[name] and name.islower() and name not in _NEVER_THE_DEFAULT]
    if len(filled) > 1:
        found = " and ".join(f"{name} ({rows[name]:,} rows)" for name in filled)
        raise ValueError(Message(f"the data holds {found}; choose one with ", Option("table")))
    return filled[0] if filled else "track"


def total_rows(surveys: Sequence[Survey]) -> dict[str, int]:
    names = dict.fromkeys(name for found in surveys for name in found.rows)
    return {name: sum(found.rows.get(name, 0) for found in surveys) for name in names}


def union_of_columns(surveys: Sequence[Survey], table: str) -> tuple[str, ...]:
    with_rows = [found for found in surveys if found.rows.get(table)] or surveys
    return SCHEMAS[table].ordered(name for found in with_rows for name in found.columns[table])
