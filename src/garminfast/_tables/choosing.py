"""Which table a caller gets who names none."""

from collections.abc import Iterable, Mapping

from .._messages import Message, Option
from .._records.schemas import POINTS, TABLES

MAIN_TABLES = ("track", "pvt")
_NEVER_THE_DEFAULT = ("track_headers", "route_headers", "satellites", "events")


def only_table(rows: Mapping[str, int]) -> str:
    """The one of track and pvt that has rows, or else the only other table that has."""
    filled = [name for name in MAIN_TABLES if rows.get(name)]
    filled = filled or [name for name in rows if rows[name] and name.islower() and name not in _NEVER_THE_DEFAULT]
    if len(filled) > 1:
        found = " and ".join(f"{name} ({rows[name]:,} rows)" for name in filled)
        raise ValueError(Message(f"the data holds {found}; choose one with ", Option("table")))
    return filled[0] if filled else "track"


def default_table(rows: Mapping[str, int], columns: Iterable[str] | None = None) -> str:
    """Chooses a reader's table. It is `points` where both track and pvt have rows, or its column `file` is chosen."""
    chosen = set(columns or ())
    fitting = [name for name in MAIN_TABLES if TABLES[name].columns.keys() - TABLES[name].only_extra >= chosen]
    if all(rows.get(name) for name in MAIN_TABLES) or "file" in chosen:
        return POINTS.name
    return only_table(rows) if any(rows.values()) else (fitting or MAIN_TABLES)[0]
