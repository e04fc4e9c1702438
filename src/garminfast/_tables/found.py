"""Settles a table's columns and their types, from those that a read has found."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .._records.schemas import FILLABLE, MAIN, can_have_extras, checked_columns, columns_so_far, unknown_name
from .extras import Types, add_types, check_count
from .options import Options


class FoundColumns(NamedTuple):
    seen: Mapping[str, tuple[str, ...]]  # the regular columns that each table's records have had
    record: str | None  # the type of track point to expect
    extras: Mapping[str, Types]


def types_of(table: str, chosen: Iterable[str] | None, found: Sequence[FoundColumns], options: Options) -> Types:
    """Returns the chosen columns, or else all. `found` comes from reads of the parts of one source."""
    schema, bounds = FILLABLE[table], options.bounds
    extras: Types = {}
    for each in found if can_have_extras(schema) else ():
        add_types(extras, each.extras.get(table) or each.extras.get(MAIN.name, {}))
    if names := checked_columns(schema, chosen, options.extra):
        known = schema.columns | extras
        if absent := [name for name in names if name not in known]:
            raise unknown_name(f"{table} column", absent[0], known)
        return {name: known[name] for name in names}
    check_count(extras)
    seen = schema.ordered(name for each in found for name in columns_so_far(table, each.seen, each.record))
    return schema.types(seen) | ({"new_segment": "?"} if bounds and bounds.marks_breaks_in(table) else {}) | extras
