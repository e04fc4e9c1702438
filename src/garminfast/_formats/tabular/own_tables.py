"""Knows a table that garminfast wrote by the names of its columns, which is all that CSV keeps."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ..._records.schemas import POINTS, SCHEMAS, Schema

_ADDED_BY_WRITERS = {"geometry", "path", ""}
_FEWEST_TELLING_NAMES = 3
# A box marks where it has cut live fixes.
_PVT = replace(SCHEMAS["pvt"], columns=SCHEMAS["pvt"].columns | {"new_segment": "?"})
_PLACED = (SCHEMAS["track"], _PVT, POINTS, SCHEMAS["waypoints"], SCHEMAS["routes"])
_OTHERS = tuple(each for name, each in SCHEMAS.items() if name not in ("proximity", *(one.name for one in _PLACED)))


def own_name(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _whole_table(names: set[str]) -> Schema | None:
    """Finds a table that has all its usual columns. One with positions may have further ones."""
    schemas = [POINTS, SCHEMAS["routes"], *_PLACED, *(each for each in _OTHERS if names <= each.columns.keys())]
    return next((schema for schema in schemas if names >= set(schema.always)), None)


def _part_of_table(names: set[str]) -> Schema | None:
    """Finds the table of which `columns=` chose some, or which an earlier release wrote with fewer."""
    if not names >= {"lat", "lon"}:
        fitting = [schema for schema in _OTHERS if names <= schema.columns.keys()]
        return fitting[0] if len(fitting) == 1 and len(names) >= _FEWEST_TELLING_NAMES else None
    # With times, a name may as well be that of the one who moved.
    are_places = "name" in names and ("time" not in names or names & {"symbol", "route"})
    return next((schema for schema in _PLACED[: None if are_places else 3] if names <= schema.columns.keys()), None)


def is_whole(schema: Schema, given: Iterable[str]) -> bool:
    return {own_name(name) for name in given} >= set(schema.always)


def is_summary(given: Iterable[str]) -> bool:
    """Knows the tables `files` and `segments`, which are computed from a source and so cannot be one."""
    names = set(given)
    return names >= {"start", "end", "points"} and not names.isdisjoint(("segment", "damaged_bytes"))


def own_table(given: Iterable[str]) -> Schema | None:
    """`proximity` has the columns of `waypoints`, and is taken for it."""
    exact = set(given) - _ADDED_BY_WRITERS
    # A few names prove little: someone else's "Speed" may be in any unit.
    return _whole_table({own_name(name) for name in exact} - _ADDED_BY_WRITERS) or _part_of_table(exact)
